//! The quasi-Newton step, and the two sides of the norm test in its metric.

use super::gradient::Gradient;
use super::metric::Metric;
use crate::auto::vector::{dot, relative_length, shorten};
use crate::auto::view::View;

/// The longest first trial, relative to the point. A line search may go further.
const LONGEST_STEP: f64 = 2.0;
/// How often the step is solved for again, with more variables held at their bounds.
const REVISIONS: usize = 4;

pub(super) struct Proposal {
    /// −H g among the variables that are free to move.
    pub(super) direction: Vec<f64>,
    /// gᵀH g: twice the decrease that the step promises.
    pub(super) signal: f64,
    /// The samples' variance in the same metric.
    pub(super) variance: f64,
}

impl Proposal {
    pub(super) fn new(
        z: &[f64],
        gradient: &Gradient,
        metric: &Metric,
        view: &View<'_, '_>,
    ) -> Self {
        // Hold the variables that the gradient, or the step that it leads to, presses on a bound.
        let blocked = |slopes: &[f64]| -> Vec<usize> {
            (0..z.len()).filter(|&j| view.is_blocked(z, j, slopes[j])).collect()
        };
        let mut held = blocked(&gradient.mean);
        let mut uphill = metric.apply(&gradient.mean, &held);
        for _ in 0..REVISIONS {
            let more = blocked(&uphill);
            if more.is_empty() {
                break;
            }
            held.extend(more);
            uphill = metric.apply(&gradient.mean, &held);
        }
        let mut direction: Vec<f64> = uphill.iter().map(|uphill| -uphill).collect();
        shorten(&mut direction, relative_length(&uphill, z) / LONGEST_STEP);
        Self {
            direction,
            signal: dot(&uphill, &gradient.mean),
            variance: gradient.variance(metric, &held),
        }
    }

    /// The gradient's error over its length, for a mean of `size` samples.
    pub(super) fn relative_error(&self, size: usize) -> f64 {
        (self.variance / size as f64 / self.signal).sqrt()
    }
}
