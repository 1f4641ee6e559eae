//! From a stored step back to a run.

use super::method::State;
use super::settings::Plan;
use super::state::Run;
use crate::checkpoint::Snapshot;
use crate::error::panic;

/// The run that goes on from `snapshot`, or `None` if not even its point is of use. All but the
/// state and the count of iterations is that of `fresh`.
pub(super) fn resume(snapshot: &Snapshot, plan: &Plan, fresh: &Run) -> Option<Run> {
    let run = |state| Run { state, iterations: snapshot.record.iteration, ..fresh.clone() };
    let stored = panic::catch_quietly(|| {
        let stored = snapshot.decode().filter(|state: &State| state.fits(&fresh.state)).map(run);
        stored.filter(|run| run.has_point(plan) && *run.point(plan) == *snapshot.record.x)
    });
    stored.ok().flatten().or_else(|| {
        tracing::warn!("the checkpoint is from another release; restarting from its point");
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
    use crate::run::settings::Settings;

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
                let snapshot = Snapshot { offset: 0, record, state: Some(state) };
                let mut run = resume(&snapshot, &plan, &fresh).unwrap();
                assert_eq!(*run.point(&plan), [1.0, 2.0]);
                let _ = run.step(&plan, workers.into());
                assert!(run.ledger.evaluations <= 100);
            }
        }
    }
}
