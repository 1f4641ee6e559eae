//! Means and variances over samples, some of which may have failed.

/// Running sums of values; one that is not finite counts as a failure.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    count: usize,
    failures: usize,
    /// The sums are of differences from the first value, so that a large mean costs no digits.
    shift: f64,
    sum: f64,
    squares: f64,
}

impl Tally {
    pub(super) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut tally = Self::default();
        values.into_iter().for_each(|value| tally.add(value));
        tally
    }

    /// The changes of each sample's value. A sample that had already failed is left out.
    pub(super) fn of_changes(after: &[f64], before: &[f64]) -> Self {
        Self::of(
            after.iter().zip(before).filter(|(_, before)| !before.is_nan()).map(|(a, b)| a - b),
        )
    }

    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        if !value.is_finite() {
            self.failures += 1;
            return;
        }
        if self.count == 0 {
            self.shift = value;
        }
        self.count += 1;
        self.sum += value - self.shift;
        self.squares += (value - self.shift).powi(2);
    }

    /// The values that did not fail.
    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// The mean of the values that did not fail, or NaN if most did: a few failures are the
    /// samples' fault, but a majority is the point's.
    pub(super) fn mean(&self) -> f64 {
        if self.count == 0 || self.failures > self.count {
            f64::NAN
        } else {
            self.shift + self.sum / self.count as f64
        }
    }

    /// The sum of squared deviations from the mean.
    pub(super) fn scatter(&self) -> f64 {
        (self.squares - self.sum * self.sum / self.count as f64).max(0.0)
    }

    /// The sample variance; NaN with fewer than two values.
    pub(super) fn variance(&self) -> f64 {
        if self.count < 2 { f64::NAN } else { self.scatter() / (self.count - 1) as f64 }
    }
}

/// [`Tally::mean`] of `values`.
pub(super) fn mean(values: &[f64]) -> f64 {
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
