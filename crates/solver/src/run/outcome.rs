//! What a run comes to in the end.

use super::assessment::Assessment;
use super::settings::Plan;
use super::state::Run;
use crate::report::{Ending, History, Ledger, warning};
use crate::{Error, Solution, Stop};

/// A run that has stopped, perhaps in the middle of a step.
#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) run: Run,
    pub(crate) ending: Ending,
    pub(crate) assessment: Option<Assessment>,
}

impl Outcome {
    /// Refuses to call it a result when every evaluation failed.
    pub(crate) fn check(self, plan: &Plan) -> Result<Self, Error> {
        let Ledger { evaluations, failures } = self.run.ledger;
        if failures > 0 && failures == evaluations && self.ending.stop != Stop::Interrupted {
            let start = plan.space.user_start().to_vec();
            return Err(Error::FailedAtStart { start, evaluations });
        }
        Ok(self)
    }

    pub(crate) fn report(&self, plan: &Plan, history: &History) -> Solution {
        let Self { run, ending, assessment } = self;
        let x = run.point(plan).into_owned();
        let last = run.progress(&x, plan);
        let history = history.records().to_vec();
        let (value, std_error) = match (assessment, history.last()) {
            (Some(fresh), _) => (plan.user_value(fresh.value), fresh.std_error),
            (None, _) if ending.stop == Stop::NoValue => (f64::NAN, f64::NAN),
            // A method that was restarted from a checkpoint's point has no estimate of its own yet.
            (None, Some(record)) if last.value.is_nan() && record.x == x => {
                (record.value, f64::NAN)
            }
            (None, _) => (last.value, f64::NAN),
        };
        let spent_seeds = plan.rules.seeds.filter(|_| run.memory.seeds_ran_out);
        let mut solution = Solution {
            value,
            std_error,
            evaluations: run.ledger.evaluations,
            iterations: run.iterations,
            failures: run.ledger.failures,
            sample_size: last.sample_size,
            noise: run.state.status().noise,
            stop: ending.stop,
            message: String::new(),
            warnings: Vec::from_iter(spent_seeds.map(|seeds| warning::seeds_ran_out(seeds.max()))),
            history,
            x,
        };
        solution.message = ending.describe(&solution, plan.rules.maximize);
        solution
    }
}
