//! Calling the objective, on the caller's thread or on a pool.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crnopt_core::{Batch, Objective, ObjectiveError};
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::stop::Halt;
use crate::{Error, Stop};

/// Threads take work in about this many pieces each, so that uneven pieces even out.
const PIECES_PER_THREAD: usize = 64;

/// What ends a batch from outside.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cancel<'a> {
    pub(crate) interrupt: Option<&'a AtomicBool>,
    pub(crate) deadline: Option<Instant>,
}

impl Cancel<'_> {
    #[inline]
    pub(crate) fn check(&self) -> Result<(), Halt> {
        if self.interrupt.is_some_and(|flag| flag.load(Relaxed)) {
            Err(Stop::Interrupted.into())
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time.into())
        } else {
            Ok(())
        }
    }

    /// An objective that is interrupted too usually fails because of it.
    fn explain(&self, error: ObjectiveError) -> Halt {
        let interrupt = Self { deadline: None, ..*self };
        interrupt.check().err().unwrap_or_else(|| Error::Objective(error).into())
    }
}

/// A pool, with the objective as one that its threads may share.
#[derive(Clone, Copy)]
pub(crate) struct Threads<'a> {
    pub(crate) pool: &'a ThreadPool,
    pub(crate) objective: &'a (dyn Objective + Sync),
}

#[derive(Clone, Copy)]
pub(crate) struct Workers<'a> {
    pub(crate) objective: &'a dyn Objective,
    pub(crate) threads: Option<Threads<'a>>,
    pub(crate) cancel: Cancel<'a>,
}

impl Workers<'_> {
    /// Fills `values`, and returns how many evaluations finished.
    pub(super) fn fill(&self, batch: &Batch<'_>, values: &mut [f64]) -> (u64, Result<(), Halt>) {
        let finished = AtomicU64::new(0);
        // After a panic the run ends, so nothing sees what it may have left half done.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            self.cancel.check()?;
            if let Some(outcome) = self.objective.batch(batch, values) {
                outcome.map_err(|error| self.cancel.explain(error))?;
                finished.store(values.len() as u64, Relaxed);
                return Ok(());
            }
            let job = Job { batch, cancel: self.cancel, finished: &finished };
            match self.threads {
                Some(threads) if values.len() > 1 => job.in_parallel(threads, values),
                _ => job.in_turn(self.objective, 0, values),
            }
        }));
        (finished.into_inner(), outcome.unwrap_or_else(|payload| Err(panicked(payload.as_ref()))))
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
        work: impl Fn(&Workers<'_>, usize, &[u64]) -> T + Sync,
    ) -> Vec<T> {
        let cancel = self.cancel;
        match self.threads {
            Some(threads) if samples.len() > chunk => threads.pool.install(|| {
                let chunks = samples.par_chunks(chunk).enumerate().with_max_len(1);
                let on_pool =
                    || Workers { objective: threads.objective, threads: Some(threads), cancel };
                chunks.map(|(index, samples)| work(&on_pool(), index * chunk, samples)).collect()
            }),
            _ => samples
                .chunks(chunk)
                .enumerate()
                .map(|(index, samples)| work(self, index * chunk, samples))
                .collect(),
        }
    }
}

/// A batch that is evaluated one value at a time.
struct Job<'a> {
    batch: &'a Batch<'a>,
    cancel: Cancel<'a>,
    finished: &'a AtomicU64,
}

impl Job<'_> {
    /// Fills `values`, which are the batch's from position `first` on.
    fn in_turn(
        &self,
        objective: &dyn Objective,
        first: usize,
        values: &mut [f64],
    ) -> Result<(), Halt> {
        let (points, samples) = (self.batch.points(), self.batch.samples());
        let (mut x, mut finished) = (vec![0.0; points.dimension()], 0);
        // Each point is written once, and then evaluated under its samples.
        let outcome = (0..points.len().min(values.len())).try_for_each(|offset| {
            points.write((first + offset) % points.len(), &mut x);
            let samples = &samples[(first + offset) / points.len()..];
            for (value, &sample) in values[offset..].iter_mut().step_by(points.len()).zip(samples) {
                self.cancel.check()?;
                *value = objective.value(&x, sample).map_err(|error| self.cancel.explain(error))?;
                finished += 1;
            }
            Ok(())
        });
        self.finished.fetch_add(finished, Relaxed);
        outcome
    }

    fn in_parallel(&self, threads: Threads<'_>, values: &mut [f64]) -> Result<(), Halt> {
        let piece = values.len().div_ceil(threads.pool.current_num_threads() * PIECES_PER_THREAD);
        // The bridge gives each idle thread the next piece, which suits evaluations of uneven length.
        let pieces = values.chunks_mut(piece).enumerate().par_bridge();
        threads.pool.install(|| {
            pieces.try_for_each(|(index, values)| {
                self.in_turn(threads.objective, index * piece, values)
            })
        })
    }
}

fn panicked(payload: &(dyn Any + Send)) -> Halt {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
    Error::Panicked(text.unwrap_or("no message").into()).into()
}
