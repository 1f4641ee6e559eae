//! The one door through which every evaluation passes.
//!
//! It counts the budget, keeps points inside the bounds, marks failed evaluations, journals,
//! and hands batches to the workers. No method does any of that itself.

mod fit;
mod halt;
mod rules;
mod supply;
mod workers;

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crnopt_core::{Batch, Estimate, Points, Reduction, Stencil};

use crate::checkpoint::Memory;
use crate::problem::{Space, UserPoints};
use crate::report::Ledger;

pub(crate) use halt::Halt;
pub(crate) use rules::{Rules, Stage};
pub(crate) use supply::Supply;
pub(crate) use workers::{Cancel, Threads, Workers, thread_pool};

/// What a method evaluates through, for one step or for the final estimate.
pub(crate) struct Oracle<'a> {
    pub(crate) space: &'a Space,
    rules: &'a Rules,
    stage: Stage,
    supply: Supply<'a>,
    ledger: &'a mut Ledger,
    memory: &'a mut Memory,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(
        space: &'a Space,
        rules: &'a Rules,
        stage: Stage,
        supply: Supply<'a>,
        ledger: &'a mut Ledger,
        memory: &'a mut Memory,
    ) -> Self {
        Self { space, rules, stage, supply, ledger, memory }
    }

    /// The evaluations that are left.
    pub(crate) fn remaining(&self) -> u64 {
        self.rules.ceiling(self.stage).saturating_sub(self.ledger.evaluations)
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
        let (values, outcome) = self.values_so_far(points, samples);
        outcome.map(|()| values)
    }

    /// [`values`](Self::values), and whether there are all of them. If the time ran out, those that
    /// came too late are NaN.
    pub(crate) fn values_so_far(
        &mut self,
        points: &dyn Points,
        samples: &[u64],
    ) -> (Vec<f64>, Result<(), Halt>) {
        let points = UserPoints { space: self.space, points };
        let (samples, are_reused) = self.admissible(samples);
        let batch = Batch::new(&points, &samples);
        // What was paid for under an earlier budget is not refused under a smaller one.
        if let Err(halt) = self.require_budget(points.len(), samples.len())
            && !self.supply.journal.as_ref().is_some_and(|journal| journal.holds(&batch))
        {
            return (Vec::new(), Err(halt));
        }
        self.memory.seeds_ran_out |= are_reused;
        let (spent, values, outcome) = evaluate(&mut self.supply, &batch, self.rules.maximize);
        self.ledger.add(spent);
        (values, outcome)
    }

    /// The gradient estimate over `samples`, in memory that does not grow with their number. The
    /// first `variance_samples` of them give its variance.
    pub(crate) fn estimate(
        &mut self,
        stencil: Stencil<'_>,
        variance_samples: usize,
        mut samples: impl ExactSizeIterator<Item = u64>,
    ) -> Result<Estimate, Halt> {
        let (center, radius) = fit::inside(self.space, stencil);
        let stencil = Stencil::new(&center, stencil.directions(), radius, stencil.scheme())?;
        let count = samples.len();
        self.require_budget(stencil.len(), count)?;

        let mapped = UserPoints { space: self.space, points: &stencil };
        // Unmapped, the stencil's structure stays visible to the objective's batch path. Bounds
        // need the mapping, which takes back what rounding may have put outside them.
        let is_plain = self.space.is_identity() && !self.space.is_bounded();
        let points: &dyn Points = if is_plain { &stencil } else { &mapped };
        let reduction = Reduction::new(stencil, variance_samples.min(count));
        let chunk = reduction.chunk_size();

        let maximize = self.rules.maximize;
        let reduce = |supply: &mut Supply<'_>, offset: usize, samples: &[u64]| {
            let (spent, values, outcome) = evaluate(supply, &Batch::new(points, samples), maximize);
            let variance_samples = variance_samples.saturating_sub(offset);
            (spent, outcome.map(|()| reduction.reduce(&values, variance_samples)))
        };
        // A journal takes one batch at a time, whose evaluations the threads then share.
        let pool = self.supply.workers().filter(|_| self.supply.journal.is_none() && count > chunk);
        let round_size = chunk * pool.map_or(1, |workers| workers.chunks_at_once());

        // The chunks are the same for any number of threads, and are merged in order.
        let mut estimate = Estimate::empty();
        while samples.len() > 0 {
            let done = count - samples.len();
            let round: Vec<u64> = samples.by_ref().take(round_size).collect();
            let (round, are_reused) = self.admissible(&round);
            self.memory.seeds_ran_out |= are_reused;
            let Some(workers) = pool else {
                let (spent, part) = reduce(&mut self.supply, done, &round);
                self.ledger.add(spent);
                estimate.merge(part?);
                continue;
            };
            let halted = AtomicBool::new(false);
            let parts = workers.map_chunks(&round, chunk, |workers, offset, samples| {
                let part = (!halted.load(Relaxed))
                    .then(|| reduce(&mut workers.into(), done + offset, samples))?;
                halted.fetch_or(part.1.is_err(), Relaxed);
                Some(part)
            });
            self.ledger.add(parts.iter().flatten().map(|(spent, _)| *spent).sum());
            for (_, part) in parts.into_iter().flatten() {
                estimate.merge(part?);
            }
        }
        Ok(estimate)
    }

    /// A method's `samples` as the objective must see them, and whether the seeds have run out.
    #[inline]
    fn admissible<'s>(&self, samples: &'s [u64]) -> (Cow<'s, [u64]>, bool) {
        let Some(range) = &self.rules.seeds else { return (samples.into(), false) };
        let mut have_run_out = false;
        let seed = |&drawn: &u64| match self.stage {
            Stage::FinalEstimate => range.for_final_estimate(drawn),
            Stage::Search => {
                let (seed, is_reused) = range.for_search(drawn);
                have_run_out |= is_reused;
                seed
            }
        };
        (samples.iter().map(seed).collect(), have_run_out)
    }

    /// Ends the search unless the budget can pay for `points` under `samples` samples.
    pub(crate) fn require_budget(&self, points: usize, samples: usize) -> Result<(), Halt> {
        let cost = (points as u64).saturating_mul(samples as u64);
        if cost <= self.remaining() { Ok(()) } else { Err(Halt::Unaffordable { cost }) }
    }
}

/// Evaluates a batch and applies the failure policy: whatever is not finite is counted and
/// becomes NaN. What was spent is returned even if the batch was cut short.
fn evaluate(
    supply: &mut Supply<'_>,
    batch: &Batch<'_>,
    maximize: bool,
) -> (Ledger, Vec<f64>, Result<(), Halt>) {
    let mut values = vec![0.0; batch.len()];
    let (spent, outcome) = supply.fill(batch, &mut values);
    if spent.failures > 0 || maximize {
        let sign = if maximize { -1.0 } else { 1.0 };
        for value in &mut values {
            *value = if value.is_finite() { sign * *value } else { f64::NAN };
        }
    }
    (spent, values, outcome)
}
