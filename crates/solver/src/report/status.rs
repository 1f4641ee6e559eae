//! What a method says of itself.

use super::Noise;

/// Where a method stands.
pub(crate) struct Status<'a> {
    /// The point that it would return now.
    pub(crate) x: &'a [f64],
    /// Its running estimate of the value, from the samples that it searched with.
    pub(crate) value: f64,
    pub(crate) sample_size: usize,
    pub(crate) noise: Noise,
}
