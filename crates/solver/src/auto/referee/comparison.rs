//! Two points on shared fresh seeds: the paired t-test.

use crate::Noise;
use crate::auto::evaluator::Evaluator;
use crate::oracle::Halt;
use crate::tally::Tally;

/// Values that differ by this share are the same but for rounding, and neither has gained.
const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// How much higher a challenger's values are than its rival's.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Comparison {
    changes: Tally,
    /// The sign of each change, where there was one.
    signs: Tally,
    values: Tally,
    /// The size of an event that is known to happen, and that these seeds seem to have missed.
    unseen: f64,
    pub(super) seeds: usize,
}

impl Comparison {
    /// One look, on so many `seeds` or as many as the budget can pay for.
    pub(super) fn at_once(
        points: [&[f64]; 2],
        seeds: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Self, Halt> {
        let mut comparison = Self::default();
        comparison.extend(points, seeds.min(evaluator.affordable(2)), evaluator)?;
        Ok(comparison)
    }

    /// Adds `seeds` more seeds.
    pub(super) fn extend(
        &mut self,
        [challenger, rival]: [&[f64]; 2],
        seeds: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<(), Halt> {
        let samples = evaluator.samples.fresh(seeds);
        let shift = |k: usize, z: &mut [f64]| z.copy_from_slice([challenger, rival][k]);
        evaluator.probe(rival, 2, shift, &samples, |_, row| self.add(row[0], row[1]))?;
        let diagnosis = &mut *evaluator.diagnosis;
        self.allow_for(diagnosis.tail());
        if !diagnosis.is_surveyed() && diagnosis.noise.kind() != Noise::Common {
            // No search will repeat a point, so the pairs must tell how much the seed does.
            let (within, across) = (self.changes.variance() / 2.0, self.values.variance());
            diagnosis.noise.weigh_seeding(within, across, seeds as f64);
        }
        Ok(())
    }

    /// A seed under which the rival fails says nothing.
    fn add(&mut self, challenger: f64, rival: f64) {
        self.seeds += 1;
        if !rival.is_nan() {
            let is_tie = (challenger - rival).abs() <= ROUNDING * rival.abs();
            self.changes.add(if is_tie { 0.0 } else { challenger - rival });
            self.values.add(challenger);
            if !is_tie {
                self.signs.add(if challenger < rival { -1.0 } else { 1.0 });
            }
        }
    }

    fn allow_for(&mut self, tail: f64) {
        self.unseen = self.values.unseen(tail);
    }

    /// The mean change; infinite if the challenger mostly failed where its rival did not.
    pub(super) fn loss(&self) -> f64 {
        if self.changes.is_empty() { 0.0 } else { self.changes.mean().min(f64::INFINITY) }
    }

    /// The standard error of the loss, which one more seed with the unseen event would change.
    pub(super) fn error(&self) -> f64 {
        self.changes.error().hypot(self.unseen / self.seeds as f64)
    }

    /// The sign test: by how many standard errors the challenger is lower more often than not.
    pub(super) fn lead_by_ranks(&self) -> f64 {
        -self.signs.mean() * (self.signs.count() as f64).sqrt()
    }

    /// The loss errs by more than this, to one side, only with this `chance`.
    pub(super) fn margin(&self, chance: f64) -> f64 {
        (self.changes.student(chance) * self.error()).min(f64::MAX)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_clear_loss(pairs: &[(f64, f64)], tail: f64) -> bool {
        let mut comparison = Comparison::default();
        pairs.iter().for_each(|&(challenger, rival)| comparison.add(challenger, rival));
        comparison.allow_for(tail);
        comparison.loss() > comparison.margin(0.01)
    }

    #[test]
    fn shared_seeds_show_a_loss_far_below_the_noise() {
        let pairs = [(101.0, 100.0), (-48.9, -50.0), (7.9, 7.0), (301.0, 300.0)];
        assert!(is_clear_loss(&pairs, 500.0));
        assert!(!is_clear_loss(&pairs[..1], 0.0));
    }

    #[test]
    fn seeds_that_agree_show_nothing_if_they_have_missed_a_known_event() {
        assert!(is_clear_loss(&[(3.0, 1.0); 4], 0.0));
        assert!(!is_clear_loss(&[(3.0, 1.0); 4], 500.0));
    }

    #[test]
    fn a_point_that_fails_loses_only_to_one_that_does_not() {
        assert!(is_clear_loss(&[(f64::NAN, 1.0); 4], 0.0));
        assert!(!is_clear_loss(&[(f64::NAN, f64::NAN); 4], 0.0));
    }
}
