//! A course of the real variables alone, from a point whose integers and choices are held.

use serde::{Deserialize, Serialize};

use super::Run;
use crate::Stop;
use crate::auto::course::Course;
use crate::oracle::{Halt, Oracle};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Polish {
    held: Vec<f64>,
    pub(super) course: Box<Course>,
}

impl Polish {
    pub(super) fn new(x: &[f64], run: &Run<'_>, oracle: &Oracle<'_>) -> Self {
        let start = oracle.space.holding_discrete(x).start;
        Self { held: x.to_vec(), course: Course::new(&start, run.samples.rows().is_some()).into() }
    }

    /// Takes a step that leaves so many evaluations `kept`, and gives the point that it has come to.
    pub(super) fn advance(
        &mut self,
        kept: u64,
        run: &mut Run<'_>,
        oracle: &mut Oracle<'_>,
    ) -> (Vec<f64>, Result<(), Halt>) {
        let (reals, course) = (oracle.space.holding_discrete(&self.held), &mut self.course);
        let before = course.diagnosis.evaluations();
        let step = |oracle: &mut Oracle<'_>| course.step(run.samples, run.switched_off, oracle);
        let outcome = match oracle.within(&reals, kept, true, step) {
            // The reals may mean nothing to these options, and these options may always fail.
            Err(Halt::Stop(Stop::Flat) | Halt::Error(crate::Error::FailedAtStart { .. })) => {
                Err(Stop::Converged.into())
            }
            outcome => outcome,
        };
        run.course.diagnosis.count(course.diagnosis.evaluations() - before);
        (oracle.space.coordinates(&reals.to_user(&course.x)), outcome)
    }
}
