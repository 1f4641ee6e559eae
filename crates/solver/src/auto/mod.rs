//! The default method, which finds its own scaling, radius, step and sample size.
//!
//! A [`search`] proposes points, the [`referee`] decides on them, and the [`diagnosis`] learns from
//! every batch what kind of function this is. [`contest`] has the step that joins them.

mod bounds;
mod contest;
mod course;
mod diagnosis;
mod discrete;
mod evaluator;
mod math;
mod outputs;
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
use crate::oracle::{Goal, Halt, Oracle};
use crate::problem::Space;
use crate::report::{Findings, Phase, Spell, Status};
use course::Course;
use discrete::{Leg, Run};
use evaluator::Evaluator;
pub(crate) use math::eigen::eigen;
pub use rule::Rule;
use samples::Samples;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    course: Course,
    samples: Samples,
    /// `None` if every variable is real.
    leg: Option<Leg>,
    /// Under limits on outputs, or in a fit, this takes the place of the legs and their contests.
    outputs: Option<outputs::Contest>,
    spells: Vec<Spell>,
}

impl State {
    pub(crate) fn new(space: &Space, population: Population, seed: u64) -> Result<Self, Error> {
        Ok(Self {
            course: Course::new(&space.start, population != Population::Endless),
            samples: Samples::new(population, seed)?,
            leg: (space.discrete_count() > 0).then(Leg::default),
            outputs: None,
            spells: Vec::new(),
        })
    }

    pub(crate) fn step(
        &mut self,
        switched_off: &[Rule],
        oracle: &mut Oracle<'_>,
    ) -> Result<(), Halt> {
        let (phase, from) = (self.phase(), oracle.spent());
        let outcome = self.advance(switched_off, oracle);
        let (until, value) = (oracle.spent(), self.status().value);
        Spell { phase, from, until, value }.append_to(&mut self.spells);
        outcome
    }

    /// The part that takes the next step.
    fn phase(&self) -> Phase {
        match (&self.outputs, &self.leg) {
            (Some(_), _) => Phase::Outputs,
            (_, Some(leg)) => leg.phase(&self.course),
            _ => self.course.phase(),
        }
    }

    fn advance(&mut self, switched_off: &[Rule], oracle: &mut Oracle<'_>) -> Result<(), Halt> {
        let Self { course, samples, leg, outputs, .. } = self;
        if !matches!(oracle.goal(), Goal::Value) {
            let Course { x, diagnosis, .. } = course;
            let evaluator = &mut Evaluator { oracle, diagnosis, samples, switched_off, reserve: 0 };
            let contest = match outputs {
                Some(contest) => contest,
                None => outputs.insert(outputs::Contest::open(x, evaluator)?),
            };
            // A step that is cut short may have moved the point first.
            let outcome = contest.step(evaluator);
            contest.leader().clone_into(x);
            return outcome;
        }
        match leg {
            Some(leg) => leg.step(&mut Run { course, samples, switched_off }, oracle),
            None => course.step(samples, switched_off, oracle),
        }
    }

    pub(crate) fn findings(&self) -> Findings {
        let Self { course, leg, outputs, spells, .. } = self;
        let is_improving =
            leg.as_ref().map_or(course.is_improving(), |leg| leg.is_improving(course));
        let findings = match outputs {
            Some(contest) => contest.findings(course.diagnosis.evaluations()),
            None => course.diagnosis.findings(is_improving),
        };
        Findings { spells: spells.clone(), ..findings }
    }

    pub(crate) fn status(&self) -> Status<'_> {
        let Course { x, diagnosis, .. } = &self.course;
        let own = self.outputs.as_ref().map(outputs::Contest::estimate);
        let own = own.or_else(|| self.leg.as_ref().and_then(Leg::estimate));
        let (value, sample_size) = own.unwrap_or(self.course.estimate());
        Status { x, value, sample_size, noise: diagnosis.noise.kind() }
    }
}
