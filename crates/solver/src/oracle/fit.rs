//! Fitting a stencil inside the bounds.

use std::borrow::Cow;

use crnopt_core::{Directions, Stencil, Vectors};

use crate::problem::Space;

/// The centre and radius nearest the stencil's own at which all of it is within the bounds.
///
/// Clipping the probes one by one would bend the directions and bias the estimate by O(1).
/// Moving the centre inwards changes the gradient by only O(ν).
pub(super) fn inside<'a>(space: &Space, stencil: Stencil<'a>) -> (Cow<'a, [f64]>, f64) {
    if !space.is_bounded() {
        return (Cow::Borrowed(stencil.center()), stencil.radius());
    }
    let reach = reach(stencil.directions());
    let half_width = |j: usize| (space.upper[j] - space.lower[j]) / 2.0;
    let radius = (0..reach.len())
        .fold(stencil.radius(), |radius, j| radius.min(half_width(j) / reach[j] / 2.0));
    let radius = radius.max(f64::MIN_POSITIVE);

    let mut center = stencil.center().to_vec();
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
fn reach(directions: &Directions) -> Vec<f64> {
    let mut reach = vec![0.0_f64; directions.dimension()];
    match directions.vectors() {
        Vectors::Axes(indices) => indices.iter().for_each(|&j| reach[j] = 1.0),
        Vectors::Dense(vectors) => {
            for vector in vectors.chunks_exact(reach.len()) {
                reach.iter_mut().zip(vector).for_each(|(reach, u)| *reach = reach.max(u.abs()));
            }
        }
    }
    reach
}
