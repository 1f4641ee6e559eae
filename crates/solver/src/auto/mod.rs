//! The default method, which finds its own scaling, radius, step and sample size.
//!
//! A [`search`] proposes points, the [`referee`] decides on them, and the [`diagnosis`] learns from
//! every batch what kind of function this is. [`contest`] has the step that joins them.

mod bounds;
mod contest;
mod diagnosis;
mod evaluator;
mod math;
mod parts;
mod referee;
mod rule;
mod samples;
mod search;
mod survey;
mod trial;

use crnopt_core::Population;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::oracle::{Halt, Oracle};
use crate::problem::{Space, unscaled};
use crate::report::{Findings, Status};
use contest::{Contest, Stage};
use diagnosis::Diagnosis;
use evaluator::Evaluator;
pub(crate) use math::eigen::eigen;
pub use rule::Rule;
use samples::Samples;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    /// The point that the run would return now.
    x: Vec<f64>,
    diagnosis: Diagnosis,
    samples: Samples,
    /// `None` until the survey has been taken.
    contest: Option<Contest>,
}

impl State {
    pub(crate) fn new(space: &Space, population: Population, seed: u64) -> Result<Self, Error> {
        Ok(Self {
            x: space.start.clone(),
            diagnosis: Diagnosis::new(space.dimension(), population != Population::Endless),
            samples: Samples::new(population, seed)?,
            contest: None,
        })
    }

    pub(crate) fn step(
        &mut self,
        switched_off: &[Rule],
        oracle: &mut Oracle<'_>,
    ) -> Result<(), Halt> {
        let Self { x, diagnosis, samples, contest } = self;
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

    pub(crate) fn findings(&self) -> Findings {
        let spent = self.diagnosis.evaluations();
        let is_improving =
            |contest: &Contest| contest.is_sure || contest.referee.saw_a_late_gain(spent);
        self.diagnosis.findings(self.contest.as_ref().is_some_and(is_improving))
    }

    pub(crate) fn status(&self) -> Status<'_> {
        let (value, sample_size) =
            self.contest.as_ref().map_or((f64::NAN, 0), |contest| contest.estimate);
        Status { x: &self.x, value, sample_size, noise: self.diagnosis.noise.kind() }
    }
}
