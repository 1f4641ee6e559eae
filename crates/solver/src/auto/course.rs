//! A survey and then a contest, from a start to a point that is as good as they can make it.

use serde::{Deserialize, Serialize};

use super::Rule;
use super::contest::{Contest, Stage};
use super::diagnosis::Diagnosis;
use super::evaluator::Evaluator;
use super::samples::Samples;
use crate::oracle::{Halt, Oracle};
use crate::problem::unscaled;
use crate::report::Phase;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Course {
    /// The point that the run would return now.
    pub(super) x: Vec<f64>,
    pub(super) diagnosis: Diagnosis,
    /// `None` until the survey has been taken.
    pub(super) contest: Option<Contest>,
}

impl Course {
    pub(super) fn new(start: &[f64], is_data_set: bool) -> Self {
        Self {
            x: start.to_vec(),
            diagnosis: Diagnosis::new(start.len(), is_data_set),
            contest: None,
        }
    }

    pub(super) fn step(
        &mut self,
        samples: &mut Samples,
        switched_off: &[Rule],
        oracle: &mut Oracle<'_>,
    ) -> Result<(), Halt> {
        let Self { x, diagnosis, contest } = self;
        let mut evaluator = Evaluator { oracle, diagnosis, samples, switched_off, reserve: 0 };
        let contest = match contest {
            Some(contest) => contest,
            None => contest.insert(Contest::open(x, &mut evaluator)?),
        };
        // A step that is cut short may have moved the point first.
        let outcome = contest.step(&mut evaluator);
        let leader = contest.referee.leader().iter().zip(&diagnosis.scale);
        *x = leader.map(|(&z, &scale)| unscaled(z, scale)).collect();
        self.contest.take_if(|contest| matches!(contest.stage, Stage::Failed));
        outcome
    }

    /// The part that takes the next step.
    pub(super) fn phase(&self) -> Phase {
        self.contest.as_ref().map_or(Phase::Opening, Contest::phase)
    }

    pub(super) fn is_improving(&self) -> bool {
        let spent = self.diagnosis.evaluations();
        self.contest.as_ref().is_some_and(|it| it.is_sure || it.referee.saw_a_late_gain(spent))
    }

    /// The last running value, and its sample size.
    pub(super) fn estimate(&self) -> (f64, usize) {
        self.contest.as_ref().map_or((f64::NAN, 0), |contest| contest.estimate)
    }
}
