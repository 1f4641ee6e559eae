//! A run at the start of a step, as it is stored: a part that every release can read, and the
//! method's state, which only some can.

use super::CheckpointFault as Fault;
use super::digest;
use super::format::{self, Entry, Stand};
use crate::history::History;
use crate::method::State;
use crate::oracle::Ledger;
use crate::run::Run;
use crate::settings::Plan;
use crate::{Progress, Record};

/// Raise this in any release that changes what a method's state holds, or what it means. Older
/// checkpoints then restart the method from their point, with their counts and history.
const STATE_VERSION: u32 = 1;

pub(super) fn append_step(
    run: &Run,
    plan: &Plan,
    next_id: u64,
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    let (x, mut state) = (run.point(plan), Vec::new());
    format::encode(&run.state, &mut state)?;
    let (stand, failures) = (run.progress(&x, plan).into(), run.ledger.failures);
    let (state_version, state_digest) = (STATE_VERSION, digest::of_bytes(&state));
    Entry::Step { stand, failures, next_id, state_version, state_digest, state: &state }
        .append_to(out)
}

/// Whether this version of the methods wrote `state`, and nothing has edited it since. A method
/// relies on more of its state's invariants than a reader can check.
pub(super) fn is_ours(version: u32, digest: u64, state: &[u8]) -> bool {
    version == STATE_VERSION && digest == digest::of_bytes(state)
}

pub(super) fn append_history(history: &History, out: &mut Vec<u8>) -> Result<(), Fault> {
    let records = history.records().iter().map(|record| record.as_progress().into()).collect();
    Entry::History { stride: history.stride(), records }.append_to(out)
}

/// A stored step, with its state still encoded.
pub(super) struct Snapshot {
    pub(super) record: Record,
    /// `None` unless it [`is_ours`].
    pub(super) state: Option<Vec<u8>>,
}

impl Snapshot {
    /// The run that goes on from here, or `None` if not even the point is of use.
    pub(super) fn resume(&self, plan: &Plan, fresh: &Run, ledger: Ledger) -> Option<Run> {
        let run = |state| Run { state, ledger, iterations: self.record.iteration };
        let stored = self.state.as_deref().and_then(format::decode);
        let stored = stored.filter(|state: &State| state.fits(&fresh.state)).map(run);
        stored.filter(|run| *run.point(plan) == *self.record.x).or_else(|| {
            tracing::warn!("the checkpoint is from another release; restarting from its point");
            let space = plan.space.starting_at(&self.record.x)?;
            plan.method.start(&space, plan.population, plan.seed).ok().map(run)
        })
    }
}

impl<'a> From<Progress<'a>> for Stand<'a> {
    fn from(Progress { iteration, evaluations, x, value, sample_size }: Progress<'a>) -> Self {
        Self { iteration, evaluations, x: x.into(), value, sample_size }
    }
}

impl Stand<'_> {
    pub(super) fn into_record(self) -> Record {
        let Self { iteration, evaluations, x, value, sample_size } = self;
        Record { iteration, evaluations, x: x.into_owned(), value, sample_size }
    }
}

#[cfg(test)]
mod tests {
    use crnopt_core::{IntoObjective, Population, Stream};
    use rand::RngExt;

    use super::*;
    use crate::oracle::{Cancel, Workers};
    use crate::settings::Settings;

    #[test]
    fn a_scrambled_state_is_either_sound_or_replaced() {
        let objective =
            (|x: &[f64], row: u64| x[0] * [1.0, 2.0, 3.0][row as usize % 3]).into_objective();
        let workers = Workers { objective: &objective, threads: None, cancel: Cancel::default() };
        let mut settings = Settings::new(&[1.0, 2.0]);
        (settings.method, settings.budget) = ("cRC,1,1e-6,1".parse().unwrap(), Some(100));
        let mut stream = Stream::new(0, "scramble");
        for population in [Population::Endless, Population::Finite(5)] {
            let plan = settings.plan(population, None).unwrap();
            let fresh = Run::new(&plan).unwrap();
            let mut sound = Vec::new();
            format::encode(&fresh.state, &mut sound).unwrap();
            for _ in 0..5_000 {
                let mut state = sound.clone();
                for _ in 0..stream.random_range(1..4) {
                    let (at, cut) =
                        (stream.random_range(0..state.len()), stream.random_range(0..2));
                    let byte = [stream.random(), stream.random_range(0..8), 253];
                    state.splice(at..at + cut, [byte[stream.random_range(0..3)]]);
                }
                let record = fresh.progress(&settings.start, &plan).into();
                let snapshot = Snapshot { record, state: Some(state) };
                let mut run = snapshot.resume(&plan, &fresh, Ledger::default()).unwrap();
                assert_eq!(*run.point(&plan), [1.0, 2.0]);
                let _ = run.step(&plan, workers.into());
                assert!(run.ledger.evaluations <= 100);
            }
        }
    }
}
