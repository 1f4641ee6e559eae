//! Whether the function changes with time.
//!
//! Seeds come in a random order, so one point's values under successive seeds are unrelated
//! unless time relates them. This is a test of serial correlation on their signs, which no heavy
//! tail can fool: Wald and Wolfowitz's runs test, pooled over batches.

use serde::{Deserialize, Serialize};

/// The standard deviations by which runs must be too few. Small batches are not quite normal, and
/// a false alarm should be very rare.
const CLEAR: f64 = 4.0;
/// The sets of seeds that are recognised when they come back. A search keeps two or three at a time.
const REMEMBERED: usize = 8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Drift {
    /// How many fewer runs there have been than chance would give, and the variance of that.
    shortfall: f64,
    variance: f64,
    /// The first seed of each of the latest batches, the newest last.
    openers: Vec<u64>,
}

impl Drift {
    /// Takes in one point's `values` under `samples`, in the order of their evaluation, and their
    /// `mean`. Seeds that come back bring the same runs, and so count only once.
    pub(crate) fn observe(
        &mut self,
        values: impl Iterator<Item = f64>,
        samples: &[u64],
        mean: f64,
    ) {
        let &[opener, _, _, _, ..] = samples else { return };
        let is_repeat = self.openers.contains(&opener);
        self.openers.retain(|&other| other != opener);
        self.openers.push(opener);
        self.openers.drain(..self.openers.len().saturating_sub(REMEMBERED));
        if is_repeat {
            return;
        }
        let (mut counts, mut runs, mut last) = ([0.0, 0.0], 0.0, None);
        for is_above in values.filter(|value| !value.is_nan()).map(|value| value > mean) {
            counts[usize::from(is_above)] += 1.0;
            runs += f64::from(last.replace(is_above) != Some(is_above));
        }
        let (count, changes) = (counts[0] + counts[1], 2.0 * counts[0] * counts[1]);
        // A rare event's runs are too far from normal to be judged so.
        if counts[0] >= 2.0 && counts[1] >= 2.0 && 5.0 * changes > count * count {
            let was_clear = self.is_clear();
            self.shortfall += changes / count + 1.0 - runs;
            self.variance += changes * (changes - count) / (count * count * (count - 1.0));
            if self.is_clear() && !was_clear {
                tracing::debug!("the values drift with time");
            }
        }
    }

    pub(crate) fn is_clear(&self) -> bool {
        self.shortfall > CLEAR * self.variance.sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_wave_shows_through_noise_and_noise_alone_does_not() {
        for (amplitude, drifts) in [(0.0, false), (3.0, true)] {
            let mut noise = [0.0; 4_000];
            crnopt_core::Stream::new(1, "test").fill_normal(&mut noise);
            let value = |(i, z): (usize, f64)| amplitude * (i as f64 / 10.0).sin() + z.powi(3);
            let values: Vec<f64> = noise.into_iter().enumerate().map(value).collect();
            let mut drift = Drift::default();
            for (batch, opener) in values.chunks(40).zip(0..) {
                drift.observe(batch.iter().copied(), &[opener; 40], crate::tally::mean(batch));
            }
            assert_eq!(drift.is_clear(), drifts);
        }
    }

    #[test]
    fn seeds_that_happen_to_be_in_order_are_no_drift_however_often_they_are_used() {
        let drifts = |opener: fn(u64) -> u64| {
            let mut drift = Drift::default();
            for batch in 0..100 {
                drift.observe([-1.0, -1.0, 1.0, 1.0].into_iter(), &[opener(batch); 4], 0.0);
            }
            drift.is_clear()
        };
        assert!(!drifts(|batch| batch % 3) && drifts(|batch| batch));
    }
}
