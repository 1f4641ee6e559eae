//! What a method says of itself.

use super::{Noise, Spell};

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
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    /// Whether its last steps were seen to gain.
    pub(crate) is_improving: bool,
    /// The farthest that one value has strayed from the mean, near the point.
    pub(crate) tail: f64,
    /// A huge value that keeps coming back, as if it stood for a failure.
    pub(crate) sentinel: Option<f64>,
    /// Whether the function seems to change with time.
    pub(crate) drifts: bool,
    /// The mean excess over each limit at its point, and the standard error of that; or none.
    pub(crate) limits: Vec<(f64, f64)>,
    pub(crate) slopes: Option<Slopes>,
    /// Which of its parts took the steps so far.
    pub(crate) spells: Vec<Spell>,
}

/// How the mean residuals of a fit change about a method's point.
#[derive(Clone, Debug)]
pub(crate) struct Slopes {
    /// A column for each of the method's coordinates, one after another.
    pub(crate) jacobian: Vec<f64>,
    /// The expected length of each column's error.
    pub(crate) errors: Vec<f64>,
    /// The point is as uncertain as if it had been fitted to the means of this many samples.
    pub(crate) samples: f64,
}
