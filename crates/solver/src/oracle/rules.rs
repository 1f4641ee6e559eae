//! What the door holds every evaluation to.

use crnopt_core::Population;

use crate::problem::{Schema, SeedRange, final_samples_in_batches};

/// The settings of a run that decide what is evaluated, and how its values are read.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub(crate) budget: u64,
    /// The part of the budget that is kept for the final estimate.
    pub(crate) final_samples: u64,
    /// The further part that is kept to evaluate the start under the same samples.
    pub(crate) start_samples: u64,
    pub(crate) population: Population,
    /// The run's seed.
    pub(crate) seed: u64,
    /// The seeds that the objective accepts, if they are fewer than usual.
    pub(crate) seeds: Option<SeedRange>,
    pub(crate) maximize: bool,
    /// Whether the search must stay in the start's basin.
    pub(crate) is_local: bool,
    /// How many evaluations the user can make at once; at least 1.
    pub(crate) batch_size: usize,
    pub(crate) schema: Schema,
}

/// The part of a run that evaluations are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Search,
    FinalEstimate,
}

/// The start's samples take no more than one part in this many of what the search would have had.
const START_SHARE: u64 = 8;

impl Rules {
    /// Sets the budget, and shares it out so that the final estimate has up to `final_samples`.
    pub(crate) fn allot(&mut self, budget: u64, final_samples: u64) {
        let most = self.seeds.map_or(budget, |seeds| seeds.held_out().min(budget));
        (self.budget, self.final_samples) = (budget, final_samples.min(most));
        let mut paired = self.final_samples.min((budget - self.final_samples) / START_SHARE);
        if !self.schema.limits().is_empty() {
            // The further samples that check the limits are of no use at the start.
            paired = paired.min(final_samples_in_batches(budget, self.batch_size, false));
        }
        // One pair would give no error.
        self.start_samples = if paired < 2 { 0 } else { paired };
    }

    /// The evaluations that the search must leave.
    pub(crate) fn kept_back(&self) -> u64 {
        self.final_samples + self.start_samples
    }

    /// The count of evaluations that the run may reach in `stage`. The `checks` of the step under
    /// way may take up to half of the final estimate's share, so that a step which was planned to
    /// the last evaluation can still finish.
    pub(super) fn ceiling(&self, stage: Stage, checks: u64) -> u64 {
        match stage {
            Stage::Search => self.budget - self.kept_back() + checks.min(self.final_samples / 2),
            Stage::FinalEstimate => self.budget,
        }
    }
}
