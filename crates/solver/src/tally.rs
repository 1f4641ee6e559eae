//! Means and variances over samples, some of which may have failed.

use std::collections::HashMap;

use crnopt_core::Outputs;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The most named outputs of one evaluation.
pub(crate) const MAX_OUTPUTS: usize = 1_000;

/// Running sums of values; one that is not finite counts as a failure.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    count: usize,
    failures: usize,
    /// The sums are of differences from the first value, so that a large mean costs no digits.
    shift: f64,
    sum: f64,
    squares: f64,
    /// The least and the greatest of those differences.
    range: (f64, f64),
}

impl Tally {
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut tally = Self::default();
        values.into_iter().for_each(|value| tally.add(value));
        tally
    }

    /// The changes of each sample's value. A sample that had already failed is left out.
    pub(crate) fn of_changes(after: &[f64], before: &[f64]) -> Self {
        Self::of(
            after.iter().zip(before).filter(|(_, before)| !before.is_nan()).map(|(a, b)| a - b),
        )
    }

    #[inline]
    pub(crate) fn add(&mut self, value: f64) {
        if !value.is_finite() {
            self.failures += 1;
            return;
        }
        if self.count == 0 {
            self.shift = value;
        }
        self.count += 1;
        let change = value - self.shift;
        self.sum += change;
        self.squares += change * change;
        self.range = (self.range.0.min(change), self.range.1.max(change));
    }

    /// Whether nothing was added, not even a failure.
    pub(crate) fn is_empty(&self) -> bool {
        self.count + self.failures == 0
    }

    /// The values that did not fail.
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// The mean of the values that did not fail, or NaN if most did: a few failures are the
    /// samples' fault, but a majority is the point's.
    pub(crate) fn mean(&self) -> f64 {
        if self.failures > self.count { f64::NAN } else { self.working_mean() }
    }

    /// The mean of the values that did not fail, however few they are; NaN if there are none.
    pub(crate) fn working_mean(&self) -> f64 {
        if self.count == 0 { f64::NAN } else { self.shift + self.sum / self.count as f64 }
    }

    /// The distance from the mean to the farthest value.
    pub(crate) fn reach(&self) -> f64 {
        let mean = self.sum / self.count.max(1) as f64;
        (mean - self.range.0).max(self.range.1 - mean)
    }

    /// The least and the greatest value.
    pub(crate) fn ends(&self) -> (f64, f64) {
        (self.shift + self.range.0, self.shift + self.range.1)
    }

    /// The size of an event that these values seem to have missed, if one can stray as far as `tail`.
    /// A few normal values reach a third as far as thousands do, so no more is expected of them.
    pub(crate) fn unseen(&self, tail: f64) -> f64 {
        (tail - 3.0 * self.reach()).max(0.0)
    }

    /// The standard errors beyond which the mean errs to one side with this `chance`, by Student's
    /// t; NaN with fewer than two values.
    pub(crate) fn student(&self, chance: f64) -> f64 {
        let t = StudentsT::new(0.0, 1.0, self.count as f64 - 1.0);
        t.map_or(f64::NAN, |t| t.inverse_cdf(1.0 - chance))
    }

    /// The sum of squared deviations from the mean.
    pub(crate) fn scatter(&self) -> f64 {
        (self.squares - self.sum * self.sum / self.count as f64).max(0.0)
    }

    /// The sample variance; NaN with fewer than two values.
    pub(crate) fn variance(&self) -> f64 {
        if self.count < 2 { f64::NAN } else { self.scatter() / (self.count - 1) as f64 }
    }

    /// The standard error of the mean.
    pub(crate) fn error(&self) -> f64 {
        (self.variance() / self.count as f64).sqrt()
    }
}

/// A tally for each named output, in the order in which the names first came.
#[derive(Debug, Default)]
pub(crate) struct Tallies {
    tallies: Vec<(String, Tally)>,
    places: HashMap<String, usize>,
}

impl Tallies {
    /// Names beyond the first [`MAX_OUTPUTS`] are left out.
    pub(crate) fn add(&mut self, outputs: &Outputs) {
        for (name, value) in outputs.iter() {
            if let Some(&place) = self.places.get(name) {
                self.tallies[place].1.add(value);
            } else if self.tallies.len() < MAX_OUTPUTS {
                self.places.insert(name.into(), self.tallies.len());
                self.tallies.push((name.into(), Tally::of([value])));
            }
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &Tally)> {
        self.tallies.iter().map(|(name, tally)| (name.as_str(), tally))
    }
}

/// [`Tally::mean`] of `values`.
pub(crate) fn mean(values: &[f64]) -> f64 {
    Tally::of(values.iter().copied()).mean()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_mean_costs_the_variance_no_digits() {
        let tally = Tally::of([1e15 + 1.0, 1e15 + 2.0, 1e15 + 3.0]);
        assert_eq!((tally.mean(), tally.variance()), (1e15 + 2.0, 1.0));
    }

    #[test]
    fn a_few_failures_are_dropped_but_a_majority_fails_the_mean() {
        assert_eq!(mean(&[1.0, f64::NAN, 3.0]), 2.0);
        assert!(mean(&[1.0, f64::NAN, f64::INFINITY]).is_nan());
        assert_eq!(
            Tally::of_changes(&[f64::NAN, f64::NAN, 5.0], &[f64::NAN, f64::NAN, 1.0]).mean(),
            4.0
        );
    }
}
