//! Calling the objective, on the caller's thread or on a pool.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crnopt_core::{Batch, Objective, ObjectiveError, Outputs};
use rayon::ThreadPool;
use rayon::prelude::*;

use super::Halt;
use super::cancel::Cancel;
use super::log::Log;
use super::replies::Slots;
use crate::Error;
use crate::error::panic;
use crate::problem::Schema;
use crate::report::{Ledger, Occupancy};

/// The most threads that a run may start.
const MAX_THREADS: usize = 4_096;
/// What a main thread usually has, so that an objective that fits there fits on a worker too.
const STACK_BYTES: usize = 8 << 20;
/// Threads take work in about this many pieces each, so that uneven pieces even out.
const PIECES_PER_THREAD: usize = 64;

/// A pool of `threads` threads, or of one per core if that is 0.
pub(crate) fn thread_pool(threads: usize) -> Result<ThreadPool, Error> {
    if threads > MAX_THREADS {
        return Err(Error::Invalid(format!("{threads} threads pass the limit of {MAX_THREADS}")));
    }
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
    builder
        .thread_name(|index| format!("crnopt-{index}"))
        .build()
        .map_err(|error| Error::Invalid(format!("could not start {threads} threads: {error}")))
}

/// A pool, with the objective as one that its threads may share.
#[derive(Clone, Copy)]
pub(crate) struct Threads<'a> {
    pub(crate) pool: &'a ThreadPool,
    pub(crate) objective: &'a (dyn Objective + Sync),
    pub(crate) occupancy: &'a Occupancy,
}

#[derive(Clone, Copy)]
pub(crate) struct Workers<'a> {
    pub(crate) objective: &'a dyn Objective,
    pub(crate) threads: Option<Threads<'a>>,
    pub(crate) cancel: Cancel<'a>,
}

impl Workers<'_> {
    /// The same workers, but they start no evaluation after `deadline`.
    pub(super) fn until(self, deadline: Option<Instant>) -> Self {
        Self { cancel: Cancel { deadline, ..self.cancel }, ..self }
    }

    /// Fills in the `slots` that `log` lacks, and returns what that cost even if it was cut short.
    /// Those that there was no time for are NaN.
    pub(super) fn fill(
        &self,
        batch: &Batch<'_>,
        slots: Slots<'_>,
        log: &impl Log,
    ) -> (Ledger, Result<(), Halt>) {
        let job = Job { batch, cancel: self.cancel, log, finished: 0.into(), failed: 0.into() };
        let outcome = guarded(|| {
            if log.is_empty() && self.cancel.check().is_ok() {
                if slots.schema.is_value() {
                    if let Some(outcome) = self.objective.batch(batch, slots.values) {
                        return job.accept(outcome, slots.values);
                    }
                } else if let Some(outcome) = self.objective.batch_outputs(batch, slots.outputs) {
                    return job.accept_outputs(outcome, slots);
                }
            }
            let lacking =
                slots.values.iter_mut().enumerate().filter(|(position, _)| !log.has(*position));
            lacking.for_each(|(_, value)| *value = f64::NAN);
            if let Some(Threads { pool, occupancy, .. }) = self.threads {
                occupancy.record(batch.len(), pool.current_num_threads());
            }
            match self.threads {
                Some(threads) if batch.len() > 1 => job.in_parallel(threads, slots),
                _ => job.in_turn(self.objective, 0, slots),
            }
        });
        let (evaluations, failures) = (job.finished.into_inner(), job.failed.into_inner());
        (Ledger { evaluations, failures }, outcome)
    }

    /// How many chunks [`map_chunks`](Self::map_chunks) should be given to keep everyone busy.
    pub(super) fn chunks_at_once(&self) -> usize {
        self.threads.map_or(1, |threads| threads.pool.current_num_threads() * PIECES_PER_THREAD)
    }

    /// Applies `work` to each chunk of `samples` and its offset; the results keep their order.
    pub(super) fn map_chunks<T: Send>(
        &self,
        samples: &[u64],
        chunk: usize,
        work: impl Fn(Workers<'_>, usize, &[u64]) -> T + Sync,
    ) -> Vec<T> {
        let cancel = self.cancel;
        match self.threads {
            Some(threads) if samples.len() > chunk => threads.pool.install(|| {
                let chunks = samples.par_chunks(chunk).enumerate().with_max_len(1);
                let on_pool =
                    || Workers { objective: threads.objective, threads: Some(threads), cancel };
                chunks.map(|(index, samples)| work(on_pool(), index * chunk, samples)).collect()
            }),
            _ => samples
                .chunks(chunk)
                .enumerate()
                .map(|(index, samples)| work(*self, index * chunk, samples))
                .collect(),
        }
    }
}

/// One batch, as it is being evaluated.
struct Job<'a, L> {
    batch: &'a Batch<'a>,
    cancel: Cancel<'a>,
    log: &'a L,
    finished: AtomicU64,
    failed: AtomicU64,
}

impl<L: Log> Job<'_, L> {
    /// Takes the `values` that the objective's batch path gave.
    fn accept(&self, outcome: Result<(), ObjectiveError>, values: &[f64]) -> Result<(), Halt> {
        let failed = values.iter().filter(|value| !value.is_finite()).count() as u64;
        self.cancel.screen(outcome.map(|()| failed == 0))?;
        self.failed.store(failed, Relaxed);
        self.finished.store(values.len() as u64, Relaxed);
        Ok(self.log.record(0, values, 0)?)
    }

    /// [`accept`](Self::accept) for a batch path that gave outputs.
    fn accept_outputs(
        &self,
        outcome: Result<(), ObjectiveError>,
        slots: Slots<'_>,
    ) -> Result<(), Halt> {
        if outcome.is_ok() {
            for (position, outputs) in slots.outputs.iter().enumerate() {
                slots.values[position] = self.read(position, outputs, slots.schema)?;
            }
        }
        self.accept(outcome, slots.values)
    }

    /// The value of the `outputs` at `position`, which the log hears of unless they failed.
    fn read(&self, position: usize, outputs: &Outputs, schema: &Schema) -> Result<f64, Halt> {
        // An interruption may have cut them short.
        let value = schema
            .read(outputs)
            .or_else(|error| self.cancel.screen(Ok(false)).and(Err(error.into())))?;
        if value.is_finite() {
            self.log.record_outputs(position, outputs)?;
        }
        Ok(value)
    }

    /// Fills `slots`, which are the batch's from position `first` on.
    fn in_turn(
        &self,
        objective: &dyn Objective,
        first: usize,
        slots: Slots<'_>,
    ) -> Result<(), Halt> {
        let (points, samples) = (self.batch.points(), self.batch.samples());
        let Slots { values, outputs, schema } = slots;
        let (mut x, mut finished) = (vec![0.0; points.dimension()], 0);
        let (mut point, mut sample) = (first % points.len(), first / points.len());
        // A sample's points are evaluated one after another, so that a function which drifts with
        // time does so least between the values that are compared.
        let outcome = (first..).zip(values).try_for_each(|(position, slot)| {
            let (this, seed) = (point, samples[sample]);
            (point, sample) =
                if point + 1 < points.len() { (point + 1, sample) } else { (0, sample + 1) };
            if self.log.has(position) {
                return Ok(());
            }
            self.cancel.check()?;
            if points.len() > 1 || finished == 0 {
                points.write(this, &mut x);
            }
            let failures = self.log.failures();
            let outcome = match outputs.get_mut(position - first) {
                None => objective.value(&x, seed),
                Some(slot) => match objective.outputs(&x, seed) {
                    Ok(outputs) => {
                        *slot = outputs;
                        Ok(self.read(position, slot, schema)?)
                    }
                    Err(error) => Err(error),
                },
            };
            let value = match outcome {
                Ok(value) if value.is_finite() => value,
                Ok(value) => self.cancel.screen(Ok(false)).map(|()| value)?,
                Err(error) => return self.cancel.screen(Err(error)),
            };
            self.log.record(position, &[value], failures)?;
            *slot = value;
            finished += 1;
            if !value.is_finite() {
                self.failed.fetch_add(1, Relaxed);
            }
            Ok(())
        });
        self.finished.fetch_add(finished, Relaxed);
        outcome
    }

    fn in_parallel(&self, threads: Threads<'_>, slots: Slots<'_>) -> Result<(), Halt> {
        let piece =
            slots.values.len().div_ceil(threads.pool.current_num_threads() * PIECES_PER_THREAD);
        // The bridge gives each idle thread the next piece, which suits evaluations of uneven length.
        let pieces = slots.pieces(piece).enumerate().par_bridge();
        threads.pool.install(|| {
            pieces.try_for_each(|(index, slots)| {
                // Caught here, a panic stops the other threads as an error does.
                guarded(|| self.in_turn(threads.objective, index * piece, slots))
            })
        })
    }
}

/// Turns a panic of the objective into an error.
fn guarded(work: impl FnOnce() -> Result<(), Halt>) -> Result<(), Halt> {
    panic::catch(work).unwrap_or_else(|message| Err(Error::Panicked(message).into()))
}
