//! The one door through which every evaluation passes.
//!
//! It counts the budget, keeps points inside the bounds, marks failed evaluations and hands
//! batches to the workers. No method does any of that itself.

mod fit;
mod workers;

use crnopt_core::{Batch, Directions, Estimate, Points, Reduction, Scheme, Stencil};
use serde::{Deserialize, Serialize};

use crate::space::{Space, UserPoints};
use crate::stop::Halt;

pub(crate) use workers::{Cancel, Threads, Workers};

/// What a run has spent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ledger {
    pub(crate) evaluations: u64,
    pub(crate) failures: u64,
}

impl Ledger {
    fn add(&mut self, other: Self) {
        self.evaluations += other.evaluations;
        self.failures += other.failures;
    }
}

/// Where to probe for a gradient estimate, and how many of its samples give the variance.
#[derive(Clone, Copy)]
pub(crate) struct Probe<'a> {
    pub(crate) center: &'a [f64],
    pub(crate) directions: &'a Directions,
    pub(crate) radius: f64,
    pub(crate) scheme: Scheme,
    pub(crate) variance_samples: usize,
}

pub(crate) struct Oracle<'a> {
    pub(crate) space: &'a Space,
    workers: &'a Workers<'a>,
    ledger: &'a mut Ledger,
    /// The count of evaluations that the ledger may reach.
    budget: u64,
    maximize: bool,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(
        space: &'a Space,
        workers: &'a Workers<'a>,
        ledger: &'a mut Ledger,
        budget: u64,
        maximize: bool,
    ) -> Self {
        Self { space, workers, ledger, budget, maximize }
    }

    /// The evaluations that are left.
    pub(crate) fn remaining(&self) -> u64 {
        self.budget.saturating_sub(self.ledger.evaluations)
    }

    /// How many more samples the budget can pay for, at `points` evaluations each.
    pub(crate) fn affordable(&self, points: usize) -> usize {
        usize::try_from(self.remaining() / points as u64).unwrap_or(usize::MAX)
    }

    /// The values of `points` under `samples`, a sample at a time. A failed evaluation is NaN.
    pub(crate) fn values(
        &mut self,
        points: &dyn Points,
        samples: &[u64],
    ) -> Result<Vec<f64>, Halt> {
        self.require_budget(points.len(), samples.len())?;
        let points = UserPoints { space: self.space, points };
        let (spent, values) = self.evaluate(&Batch::new(&points, samples));
        self.ledger.add(spent);
        values
    }

    /// The gradient estimate over `samples`, in memory that does not grow with their number.
    pub(crate) fn estimate(
        &mut self,
        probe: Probe<'_>,
        mut samples: impl ExactSizeIterator<Item = u64>,
    ) -> Result<Estimate, Halt> {
        let (center, radius) = fit::inside(self.space, &probe);
        let stencil = Stencil::new(&center, probe.directions, radius, probe.scheme)?;
        let count = samples.len();
        self.require_budget(stencil.len(), count)?;

        let mapped = UserPoints { space: self.space, points: &stencil };
        // Unmapped, the stencil's structure stays visible to the objective's batch path.
        let points: &dyn Points = if self.space.is_identity() { &stencil } else { &mapped };
        let reduction = Reduction::new(stencil, probe.variance_samples.min(count));
        let chunk = reduction.chunk_size();

        // The chunks are the same for any number of threads, and are merged in order.
        let mut estimate = Estimate::empty();
        while samples.len() > 0 {
            let done = count - samples.len();
            let round: Vec<u64> =
                samples.by_ref().take(chunk * self.workers.chunks_at_once()).collect();
            let (sign, mut halt) = (self.maximize, None);
            let parts = self.workers.map_chunks(&round, chunk, |workers, offset, samples| {
                let (spent, values) = evaluate(workers, &Batch::new(points, samples), sign);
                let variance_samples = probe.variance_samples.saturating_sub(done + offset);
                (spent, values.map(|values| reduction.reduce(&values, variance_samples)))
            });
            for (spent, part) in parts {
                self.ledger.add(spent);
                match part {
                    Ok(part) => estimate.merge(part),
                    Err(reason) => halt = halt.or(Some(reason)),
                }
            }
            halt.map_or(Ok(()), Err)?;
        }
        Ok(estimate)
    }

    fn evaluate(&self, batch: &Batch<'_>) -> (Ledger, Result<Vec<f64>, Halt>) {
        evaluate(self.workers, batch, self.maximize)
    }

    fn require_budget(&self, points: usize, samples: usize) -> Result<(), Halt> {
        let cost = (points as u64).saturating_mul(samples as u64);
        if cost <= self.remaining() { Ok(()) } else { Err(Halt::Unaffordable { cost }) }
    }
}

/// Evaluates a batch and applies the failure policy: whatever is not finite is counted and
/// becomes NaN. What was spent is returned even if the batch was cut short.
fn evaluate(
    workers: &Workers<'_>,
    batch: &Batch<'_>,
    maximize: bool,
) -> (Ledger, Result<Vec<f64>, Halt>) {
    let mut values = vec![0.0; batch.len()];
    let (evaluations, outcome) = workers.fill(batch, &mut values);
    let failures = values.iter().filter(|value| !value.is_finite()).count() as u64;
    if failures > 0 || maximize {
        let sign = if maximize { -1.0 } else { 1.0 };
        for value in &mut values {
            *value = if value.is_finite() { sign * *value } else { f64::NAN };
        }
    }
    (Ledger { evaluations, failures: failures.min(evaluations) }, outcome.map(|()| values))
}
