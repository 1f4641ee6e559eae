//! How many seeds a comparison deserves, and can have.

use serde::{Deserialize, Serialize};

use super::comparison::Comparison;
use crate::auto::samples::MAX_SAMPLES;

/// The seeds of a comparison's first look. Each later look doubles them.
pub(crate) const FIRST_SEEDS: usize = 4;
/// A comparison is due when this share of the run has passed since the last, so that a rollback
/// loses little, and a long run makes few…
const SPACING: f64 = 0.2;
/// …and it may cost this share of the evaluations in between.
const ALLOWANCE: f64 = 0.04;
/// The most seeds of each closing comparison, as a share of the budget.
const CLOSING_SHARE: f64 = 0.01;
/// The same while no gain has been shown, when the run may be doing harm.
const WARY_SHARE: f64 = 0.02;
/// The fewest, since a few seeds that agree may have missed a rare event: this share of the
/// budget, but no more than this many.
const LEAST_CLOSING: (f64, f64) = (0.005, 48.0);
/// A gain that needs more seeds than this to show is too small, beside the noise, for ranks to see.
const PROBATION_SEEDS: usize = 32;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Purse {
    /// The evaluations spent by the last comparison.
    compared_at: u64,
    /// The standard deviation of one seed's change in it.
    deviation: f64,
}

impl Purse {
    /// The most seeds for a comparison now that so many evaluations are `spent`; 0 unless one is
    /// due or `is_urgent`.
    pub(crate) fn allowance(&self, spent: u64, is_urgent: bool) -> usize {
        let since = spent.saturating_sub(self.compared_at) as f64;
        let seeds = ((ALLOWANCE * since / 2.0) as usize).min(MAX_SAMPLES);
        match (is_urgent, since >= SPACING * spent as f64) {
            (true, _) => seeds.max(FIRST_SEEDS),
            (_, true) => seeds,
            (_, false) => 0,
        }
    }

    /// Notes that a comparison has ended with so many evaluations `spent`.
    pub(crate) fn pay(&mut self, spent: u64) {
        self.compared_at = spent;
    }

    pub(super) fn note(&mut self, comparison: &Comparison, spent: u64) {
        (self.compared_at, self.deviation) =
            (spent, comparison.error() * (comparison.seeds as f64).sqrt());
    }

    pub(super) fn has_paid(&self) -> bool {
        self.compared_at > 0
    }

    /// The seeds for judging a search on probation.
    pub(super) fn probation_seeds(budget: f64) -> usize {
        ((WARY_SHARE * budget) as usize).min(PROBATION_SEEDS)
    }

    /// The seeds for choosing between the points of two searches.
    pub(super) fn duel_seeds(budget: f64, is_noisy: bool) -> usize {
        let most = if is_noisy { MAX_SAMPLES } else { LEAST_CLOSING.1 as usize };
        ((CLOSING_SHARE * budget) as usize).clamp(2, most)
    }

    /// The seeds for a closing comparison: those that would show a `negligible` loss at two standard
    /// errors, within limits. A `budget` too small for two gets none.
    pub(super) fn closing_seeds(&self, negligible: f64, budget: f64) -> usize {
        let seeds = if negligible > 0.0 {
            let least = (LEAST_CLOSING.0 * budget).min(LEAST_CLOSING.1).max(2.0);
            (2.0 * self.deviation / negligible).powi(2).max(least).min(CLOSING_SHARE * budget)
        } else {
            WARY_SHARE * budget
        };
        if seeds < 2.0 { 0 } else { (seeds as usize).min(MAX_SAMPLES) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comparisons_never_cost_more_than_their_allowance() {
        let (mut purse, mut cost) = (Purse::default(), 0);
        for spent in (0..100_000).step_by(37) {
            let seeds = purse.allowance(spent, false);
            if seeds >= FIRST_SEEDS {
                (purse.compared_at, cost) = (spent, cost + 2 * seeds);
            }
        }
        assert!((3_000..=4_000).contains(&cost), "{cost}");
    }

    #[test]
    fn the_close_costs_least_when_the_gain_dwarfs_the_noise() {
        let purse = Purse { compared_at: 0, deviation: 1.0 };
        assert_eq!(
            [1e3, 0.125, 1e-3, 0.0].map(|negligible| purse.closing_seeds(negligible, 1e5)),
            [48, 256, 1_000, 2_000]
        );
        assert_eq!(purse.closing_seeds(0.0, 50.0), 0);
    }
}
