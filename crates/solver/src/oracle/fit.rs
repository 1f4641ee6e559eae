//! Fitting a stencil inside the bounds.

use std::borrow::Cow;

use crnopt_core::Vectors;

use super::Probe;
use crate::space::Space;

/// The centre and radius nearest the probe's at which its whole stencil is within the bounds.
///
/// Clipping the probes one by one would bend the directions and bias the estimate by O(1).
/// Moving the centre inwards changes the gradient by only O(ν).
pub(super) fn inside<'a>(space: &Space, probe: &Probe<'a>) -> (Cow<'a, [f64]>, f64) {
    if !space.is_bounded() {
        return (Cow::Borrowed(probe.center), probe.radius);
    }
    let reach = reach(probe);
    let half_width = |j: usize| (space.upper[j] - space.lower[j]) / 2.0;
    let radius =
        (0..reach.len()).fold(probe.radius, |radius, j| radius.min(half_width(j) / reach[j] / 2.0));
    let radius = radius.max(f64::MIN_POSITIVE);

    let mut center = probe.center.to_vec();
    for (j, x) in center.iter_mut().enumerate() {
        let (margin, low, high) = (radius * reach[j], space.lower[j], space.upper[j]);
        // One more float inwards makes up for the rounding of the sums.
        if *x - margin < low {
            *x = (low + margin).next_up().min(high);
        } else if *x + margin > high {
            *x = (high - margin).next_down().max(low);
        }
    }
    (Cow::Owned(center), radius)
}

/// The largest |u_j| of each variable j over the directions u.
fn reach(probe: &Probe<'_>) -> Vec<f64> {
    let mut reach = vec![0.0_f64; probe.center.len()];
    match probe.directions.vectors() {
        Vectors::Axes(indices) => indices.iter().for_each(|&j| reach[j] = 1.0),
        Vectors::Dense(vectors) => {
            for vector in vectors.chunks_exact(reach.len()) {
                reach.iter_mut().zip(vector).for_each(|(reach, u)| *reach = reach.max(u.abs()));
            }
        }
    }
    reach
}
