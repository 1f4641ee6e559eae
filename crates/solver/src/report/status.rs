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

/// What a method has found out that bears on the report.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Findings {
    /// Whether its last steps were seen to gain.
    pub(crate) is_improving: bool,
    /// The farthest that one value has strayed from the mean, near the point.
    pub(crate) tail: f64,
    /// A huge value that keeps coming back, as if it stood for a failure.
    pub(crate) sentinel: Option<f64>,
    /// Whether the function seems to change with time.
    pub(crate) drifts: bool,
}
