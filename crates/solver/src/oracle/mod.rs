//! The one door through which every evaluation passes.
//!
//! It counts the budget, keeps points inside the bounds and constraints, marks failed evaluations and tells them
//! from an outage, journals, and hands batches to the workers. No method does any of that itself.

mod cancel;
mod distinct;
mod estimate;
mod halt;
mod log;
mod outage;
mod replies;
mod rows;
mod rules;
mod sightings;
mod supply;
mod within;
mod workers;

use std::borrow::Cow;

use crnopt_core::{Batch, PointList, Points};

use crate::checkpoint::{Memory, Witness};
use crate::problem::{Schema, Space, UserPoints};
use crate::report::Ledger;
use distinct::Distinct;
use outage::Suspect;

pub(crate) use cancel::Cancel;
pub(crate) use halt::Halt;
pub(crate) use outage::reserve as reserve_for_checks;
pub(crate) use replies::Replies;
pub(crate) use rows::{Goal, Rows};
pub(crate) use rules::{Rules, Stage};
pub(crate) use sightings::Sightings;
pub(crate) use supply::Supply;
pub(crate) use workers::{Threads, Workers, thread_pool};

/// What a method evaluates through, for one step or for the final estimate.
pub(crate) struct Oracle<'a> {
    pub(crate) space: &'a Space,
    rules: &'a Rules,
    stage: Stage,
    supply: Supply<'a>,
    ledger: &'a mut Ledger,
    memory: &'a mut Memory,
    /// The evaluations that have gone to checks on failures, through this oracle.
    checks: u64,
    pub(crate) sightings: Sightings,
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
        Self {
            space,
            rules,
            stage,
            supply,
            ledger,
            memory,
            checks: 0,
            sightings: Sightings::default(),
        }
    }

    /// Whether the search must stay in the start's basin.
    pub(crate) fn is_local(&self) -> bool {
        self.rules.is_local
    }

    /// How many evaluations the user can make at once, which a batch should be a multiple of.
    pub(crate) fn batch_size(&self) -> usize {
        self.rules.batch_size
    }

    /// What the door has learnt of the objective.
    pub(crate) fn memory(&self) -> &Memory {
        self.memory
    }

    /// The evaluations that the run has spent.
    pub(crate) fn spent(&self) -> u64 {
        self.ledger.evaluations
    }

    /// The evaluations that are left.
    pub(crate) fn remaining(&self) -> u64 {
        self.rules.ceiling(self.stage, self.checks).saturating_sub(self.ledger.evaluations)
    }

    /// Those of them that the final estimate may plan with.
    pub(crate) fn remaining_after_checks(&self) -> u64 {
        self.remaining() - reserve_for_checks(*self.ledger, self.remaining())
    }

    /// The size of the next batch that an earlier run has paid for, if there is one.
    pub(crate) fn upcoming(&self) -> Option<u64> {
        self.supply.journal.as_ref().and_then(|journal| journal.upcoming())
    }

    /// How many more samples the budget can pay for, at `points` evaluations each.
    pub(crate) fn affordable(&self, points: usize) -> usize {
        usize::try_from(self.remaining() / points as u64).unwrap_or(usize::MAX)
    }

    /// The values of `points` under `samples`, a sample at a time. A failed evaluation is NaN.
    /// Those that come to the same point of the user's are [paid for once](Distinct).
    pub(crate) fn values(
        &mut self,
        points: &dyn Points,
        samples: &[u64],
    ) -> Result<Vec<f64>, Halt> {
        let (replies, outcome) = self.replies_so_far(points, samples);
        outcome.map(|()| replies.values)
    }

    /// [`values`](Self::values) with the outputs behind them, and whether there are all of them.
    /// If the time ran out, those that came too late are NaN.
    pub(crate) fn replies_so_far(
        &mut self,
        points: &dyn Points,
        samples: &[u64],
    ) -> (Replies, Result<(), Halt>) {
        let mapped = UserPoints { space: self.space, points };
        if !self.space.merges_points() {
            return self.pay_for(&mapped, samples);
        }
        // A point is written many times, and a feasible one is dear to find.
        let stored = self.space.is_constrained().then(|| Batch::new(&mapped, &[]).coordinates());
        if let Err(halt) = self.supply.screen(self.space.check()) {
            return (Replies::default(), Err(halt));
        }
        let list = stored.as_ref().and_then(|all| PointList::new(all, mapped.dimension()).ok());
        let distinct = Distinct::new(points, list.as_ref().map_or(&mapped, |list| list));
        let (replies, outcome) = self.pay_for(&distinct, samples);
        (distinct.share(&replies), outcome)
    }

    /// [`replies_so_far`](Self::replies_so_far) at `points` that are already the user's.
    fn pay_for(&mut self, points: &dyn Points, samples: &[u64]) -> (Replies, Result<(), Halt>) {
        let (samples, are_reused) = self.admissible(samples);
        let batch = Batch::new(points, &samples);
        // What was paid for under an earlier budget is not refused under a smaller one.
        if let Err(halt) = self.require_budget(points.len(), samples.len())
            && !self.supply.journal.as_ref().is_some_and(|journal| journal.holds(&batch))
        {
            return (Replies::default(), Err(halt));
        }
        self.memory.seeds_ran_out |= are_reused;
        let (before, reading) = (*self.ledger, self.reading());
        let (replies, receipt) = evaluate(&mut self.supply, &batch, reading);
        self.ledger.add(receipt.spent);
        self.note(points, &replies);
        (replies, self.accept(receipt, before, 0))
    }

    /// Learns what the outputs in the `replies` at the user's `points` have to tell.
    #[inline]
    fn note(&mut self, points: &dyn Points, replies: &Replies) {
        match self.rules.schema {
            Schema::Named { .. } if self.stage == Stage::Search => {
                self.sightings.add(points, replies)
            }
            Schema::Residuals(_) if self.memory.residuals == 0 => {
                self.memory.residuals =
                    replies.working().next().map_or(0, |it| it.1.values().len());
            }
            _ => {}
        }
    }

    fn reading(&self) -> Reading<'a> {
        Reading {
            maximize: self.rules.maximize,
            wants_witness: self.memory.witness.is_none(),
            schema: &self.rules.schema,
        }
    }

    /// Lets the method have a batch that is already charged, if it is whole and any failures in it
    /// are the function's own. The other arguments are those of a [`Suspect`].
    #[inline]
    fn accept(&mut self, receipt: Receipt, before: Ledger, promised: u64) -> Result<(), Halt> {
        receipt.outcome?;
        if self.memory.witness.is_none() {
            self.memory.witness = receipt.witness;
        }
        if receipt.spent.failures > 0 {
            self.check(Suspect { batch: receipt.spent, before, promised })?;
        }
        Ok(())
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

/// What to make of a batch's values.
#[derive(Clone, Copy)]
struct Reading<'a> {
    maximize: bool,
    wants_witness: bool,
    schema: &'a Schema,
}

/// How a batch went.
struct Receipt {
    /// What it cost, even if it was cut short.
    spent: Ledger,
    outcome: Result<(), Halt>,
    witness: Option<Witness>,
}

/// Evaluates a batch. Whatever is not finite is counted as a failure, and becomes NaN.
fn evaluate(
    supply: &mut Supply<'_>,
    batch: &Batch<'_>,
    reading: Reading<'_>,
) -> (Replies, Receipt) {
    let mut replies = Replies::new(batch.len(), reading.schema);
    let (spent, outcome) = supply.fill(batch, replies.slots(reading.schema));
    if spent.failures > 0 || reading.maximize {
        let sign = if reading.maximize { -1.0 } else { 1.0 };
        for value in &mut replies.values {
            *value = if value.is_finite() { sign * *value } else { f64::NAN };
        }
    }
    let witness = (reading.wants_witness && outcome.is_ok())
        .then(|| outage::witness_in(batch, &replies.values));
    (replies, Receipt { spent, outcome, witness: witness.flatten() })
}
