//! Rules that decide when a sample set is too small.

use crnopt_core::{Error, Estimate};

/// Decides, once an iteration, whether the sample set must grow. Implement it to try another rule.
pub trait SamplingRule: std::fmt::Debug + Send + Sync {
    /// The size to grow the sample set to, or `None` if `estimate` is good enough as it is.
    ///
    /// A run cuts the size to what its budget and its data allow, and never shrinks the set. For a
    /// checkpoint to replay, the answer must depend on `estimate` alone.
    fn required_size(&self, estimate: &Estimate) -> Option<usize>;

    /// How many of the samples the estimate's variance should be computed from; all by default.
    fn variance_samples(&self) -> usize {
        usize::MAX
    }
}

/// The practical norm test: the estimate's sampling error must be small beside its length.
///
/// With variance V, sample set S and gradient g, it passes when `V / |S| ≤ θ² ‖g‖²`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NormTest {
    tolerance: f64,
    variance_samples: usize,
}

impl NormTest {
    /// The test with this `tolerance` (the paper's θ), which is 0.9 by default.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless it is positive and finite.
    pub fn new(tolerance: f64) -> Result<Self, Error> {
        if tolerance > 0.0 && tolerance.is_finite() {
            Ok(Self { tolerance, ..Self::default() })
        } else {
            Err(Error::Invalid(format!(
                "the norm test's tolerance must be positive and finite, but is {tolerance}"
            )))
        }
    }

    /// Takes the variance from the first `samples` samples only, which saves arithmetic on large sets.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if that is fewer than 2.
    pub fn variance_subset(self, samples: usize) -> Result<Self, Error> {
        if samples >= 2 {
            Ok(Self { variance_samples: samples, ..self })
        } else {
            Err(Error::Invalid(format!("a variance needs at least 2 samples, not {samples}")))
        }
    }

    /// The size at which `V / |S| ≤ θ² ‖g‖²` would hold, or `None` if it holds at `size`.
    ///
    /// The variance V and the squared norm may be measured in any one metric. A zero gradient
    /// passes if it has no variance, and otherwise asks for `usize::MAX` samples.
    pub fn size_for(&self, variance: f64, squared_norm: f64, size: usize) -> Option<usize> {
        let allowed = self.tolerance.powi(2) * squared_norm;
        // The cast saturates.
        (variance / size as f64 > allowed).then(|| (variance / allowed).ceil() as usize)
    }
}

impl Default for NormTest {
    fn default() -> Self {
        Self { tolerance: 0.9, variance_samples: usize::MAX }
    }
}

impl SamplingRule for NormTest {
    fn required_size(&self, estimate: &Estimate) -> Option<usize> {
        self.size_for(estimate.variance()?, estimate.squared_norm(), estimate.sample_size())
    }

    fn variance_samples(&self) -> usize {
        self.variance_samples
    }
}

/// The baseline that never grows the sample set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FixedSize;

impl SamplingRule for FixedSize {
    fn required_size(&self, _: &Estimate) -> Option<usize> {
        None
    }

    fn variance_samples(&self) -> usize {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn asks_for_the_least_size_that_passes() {
        let test = NormTest::new(0.5).unwrap();
        assert_eq!(test.size_for(10.1, 4.0, 2), Some(11));
        assert_eq!(test.size_for(10.1, 4.0, 10), Some(11));
        assert_eq!(test.size_for(10.1, 4.0, 11), None);
        assert_eq!(test.size_for(10.0, 4.0, 10), None);
    }

    #[test]
    fn a_zero_gradient_passes_only_without_variance() {
        assert_eq!(NormTest::default().size_for(0.0, 0.0, 2), None);
        assert_eq!(NormTest::default().size_for(1.0, 0.0, 2), Some(usize::MAX));
    }

    #[test]
    fn refuses_settings_that_make_no_test() {
        for tolerance in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            assert!(NormTest::new(tolerance).is_err());
        }
        assert!(NormTest::default().variance_subset(1).is_err());
    }
}
