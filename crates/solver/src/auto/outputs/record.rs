//! The means that have been paid for.

use crnopt_core::PointList;
use serde::{Deserialize, Serialize};

use crate::auto::evaluator::Evaluator;
use crate::oracle::{Goal, Halt};

/// The outputs asked for at once, so that memory does not grow with the sample size.
const CHUNK_NUMBERS: usize = 1 << 21;

/// The mean of each output at one point.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Observation {
    pub(super) z: Vec<f64>,
    /// The residuals, or the cost and then each limit's excess. Empty if the point failed.
    pub(super) means: Vec<f64>,
    /// Observations of one group have the same seeds, and others have none in common.
    pub(super) group: u64,
    /// The seeds that gave a value.
    pub(super) seeds: usize,
}

/// Some seeds, under which any number of points may be observed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Group {
    pub(super) number: u64,
    pub(super) seeds: Vec<u64>,
}

impl Group {
    /// Seeds that nothing has seen. The group is numbered by the evaluations so far, and so must
    /// be used before another is drawn.
    pub(super) fn fresh(size: usize, evaluator: &mut Evaluator<'_, '_>) -> Self {
        Self { number: evaluator.spent(), seeds: evaluator.samples.fresh(size) }
    }

    /// An observation of each of `points`, which have so many `outputs` at most.
    pub(super) fn observe(
        &self,
        points: &[Vec<f64>],
        outputs: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Vec<Observation>, Halt> {
        self.observe_each(points, outputs, evaluator, |_, _, _| ())
    }

    /// The same, and shows `visit` the seed's place, the point's and the outputs of each evaluation
    /// that works. A point at which most fail has failed, and one that lost a few is in a group of its own.
    pub(super) fn observe_each(
        &self,
        points: &[Vec<f64>],
        outputs: usize,
        evaluator: &mut Evaluator<'_, '_>,
        mut visit: impl FnMut(usize, usize, &[f64]),
    ) -> Result<Vec<Observation>, Halt> {
        evaluator.require(points.len(), self.seeds.len())?;
        let (coordinates, first) = (points.concat(), evaluator.spent());
        let list = PointList::new(&coordinates, evaluator.space().dimension())?;
        let mut observations =
            Vec::from_iter(points.iter().map(|z| Observation::empty(z, self.number)));
        let costs = usize::from(!matches!(evaluator.oracle.goal(), Goal::Fit));
        let chunk = (CHUNK_NUMBERS / outputs.max(16) / points.len()).max(1);
        for (index, seeds) in self.seeds.chunks(chunk).enumerate() {
            let rows = evaluator.rows(&list, seeds)?;
            for (position, value) in rows.values.iter().enumerate().filter(|it| !it.1.is_nan()) {
                let (row, point) =
                    ([&[*value][..costs], rows.row(position)].concat(), position % points.len());
                visit(index * chunk + position / points.len(), point, &row);
                observations[point].add(&row);
            }
        }
        for (k, observation) in observations.iter_mut().enumerate() {
            let is_finite = observation.means.iter().all(|mean| mean.is_finite());
            if 2 * observation.seeds < self.seeds.len() || !is_finite {
                observation.means.clear();
            } else if observation.seeds < self.seeds.len() {
                observation.group = first + 1 + k as u64;
            }
        }
        Ok(observations)
    }
}

impl Observation {
    pub(super) fn empty(z: &[f64], group: u64) -> Self {
        Self { z: z.into(), means: Vec::new(), group, seeds: 0 }
    }

    /// Takes in one more seed. The running mean leaves an output that does not vary exactly as it is.
    pub(super) fn add(&mut self, outputs: &[f64]) {
        self.seeds += 1;
        if self.seeds == 1 {
            outputs.clone_into(&mut self.means);
        }
        let share = (self.seeds as f64).recip();
        self.means.iter_mut().zip(outputs).for_each(|(mean, y)| *mean += share * (y - *mean));
    }

    pub(super) fn has_failed(&self) -> bool {
        self.means.is_empty()
    }
}
