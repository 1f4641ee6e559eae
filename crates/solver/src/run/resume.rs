//! Where a run begins: at the start point, or at a stored step.

use super::guard::Guard;
use super::method::State;
use super::settings::{Plan, Settings};
use super::state::Run;
use crate::checkpoint::{self, Journal, Saved, Snapshot};
use crate::error::panic;
use crate::problem::Schema;
use crate::report::History;
use crate::{CheckpointFault, Error, Record};

/// All that the loop takes over from earlier runs, if there were any.
pub(super) struct Outset {
    pub(super) start: Run,
    pub(super) history: History,
    pub(super) journal: Option<Journal>,
    pub(super) guard: Option<Guard>,
}

impl Outset {
    /// Reads the checkpoint that the settings name, or else `bytes`.
    pub(super) fn new(
        settings: &Settings,
        plan: &Plan,
        bytes: Option<&[u8]>,
    ) -> Result<Self, Error> {
        let (start, retries) = (Run::new(plan)?, settings.retries_unchecked_failures);
        let Saved { snapshot, ledger, history, mut journal, .. } =
            match (&settings.checkpoint, bytes) {
                (None, None) => {
                    return Ok(Self { start, history: plan.history(), journal: None, guard: None });
                }
                (None, Some(bytes)) => {
                    checkpoint::from_bytes(bytes, &settings.identity(plan), plan.history())?
                }
                (Some(path), None | Some([])) => {
                    checkpoint::open(path, &settings.identity(plan), || plan.history(), retries)?
                }
                (Some(_), Some(_)) => {
                    let message = "a run continues from saved bytes or from a checkpoint, not both";
                    return Err(Error::Invalid(message.into()));
                }
            };
        let mut start = Run { ledger, memory: journal.memory.clone(), ..start };
        if let Some(step) = &snapshot {
            start = resume(step, plan, &start).ok_or_else(|| Error::Checkpoint {
                path: journal.path(),
                fault: CheckpointFault::Damaged { offset: step.offset },
            })?;
        }
        if let (Schema::Residuals(count), Some(saved)) = (&plan.rules.schema, journal.residuals()) {
            count.get_or_init(|| saved);
        }
        if retries {
            journal.withdraw_failures()?;
        }
        let guard = snapshot.map(|step| Guard::new(step.offset));
        Ok(Self { start, history, journal: Some(journal), guard })
    }
}

/// The run that goes on from `snapshot`, or `None` if not even its point is of use. All but the
/// state and the count of iterations is that of `fresh`.
fn resume(snapshot: &Snapshot, plan: &Plan, fresh: &Run) -> Option<Run> {
    let Record { iteration: iterations, ref outputs, .. } = snapshot.record;
    let run = |state| Run { state, iterations, outputs: outputs.clone(), ..fresh.clone() };
    let stored = panic::catch_quietly(|| {
        let stored = snapshot
            .decode(fresh.state.oldest_version())
            .filter(|state: &State| state.fits(&fresh.state))
            .map(run);
        stored.filter(|run| run.has_point(plan) && *run.point(plan) == *snapshot.record.x)
    });
    stored.ok().flatten().or_else(|| {
        tracing::warn!("the checkpoint is from another release, or its state no longer fits; restarting from its point");
        let space = plan.space.starting_at(&snapshot.record.x)?;
        plan.method.start(&space, plan.rules.population, plan.rules.seed).ok().map(run)
    })
}

#[cfg(test)]
mod tests {
    use crnopt_core::{IntoObjective, Population, Stream};
    use rand::RngExt;

    use super::*;
    use crate::oracle::{Cancel, Workers};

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
            let sound =
                bincode::serde::encode_to_vec(&fresh.state, bincode::config::standard()).unwrap();
            for _ in 0..5_000 {
                let mut state = sound.clone();
                for _ in 0..stream.random_range(1..4) {
                    let (at, cut) =
                        (stream.random_range(0..state.len()), stream.random_range(0..2));
                    let byte = [stream.random(), stream.random_range(0..8), 253];
                    state.splice(at..at + cut, [byte[stream.random_range(0..3)]]);
                }
                let record = fresh.progress(&settings.start, &plan).into();
                let snapshot = Snapshot { offset: 0, record, version: 1, state: Some(state) };
                let mut run = resume(&snapshot, &plan, &fresh).unwrap();
                assert_eq!(*run.point(&plan), [1.0, 2.0]);
                let _ = run.step(&plan, workers.into());
                assert!(run.ledger.evaluations <= 100);
            }
        }
    }
}
