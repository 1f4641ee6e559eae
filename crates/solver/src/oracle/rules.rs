//! What the door holds every evaluation to.

use crnopt_core::Population;

use crate::problem::SeedRange;

/// The settings of a run that decide what is evaluated, and how its values are read.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub(crate) budget: u64,
    /// The part of the budget that is kept for the final estimate.
    pub(crate) final_samples: u64,
    pub(crate) population: Population,
    /// The run's seed.
    pub(crate) seed: u64,
    /// The seeds that the objective accepts, if they are fewer than usual.
    pub(crate) seeds: Option<SeedRange>,
    pub(crate) maximize: bool,
}

/// The part of a run that evaluations are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Search,
    FinalEstimate,
}

impl Rules {
    /// The count of evaluations that the run may reach in `stage`. The `checks` of the step under
    /// way may take up to half of the final estimate's share, so that a step which was planned to
    /// the last evaluation can still finish.
    pub(super) fn ceiling(&self, stage: Stage, checks: u64) -> u64 {
        match stage {
            Stage::Search => self.budget - self.final_samples + checks.min(self.final_samples / 2),
            Stage::FinalEstimate => self.budget,
        }
    }
}
