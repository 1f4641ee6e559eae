//! One direction to probe along, and what the iterations so far have shown about it.

use serde::{Deserialize, Serialize};

use super::noise::Fit;
use crate::auto::parabola::Offsets;
use crate::auto::vector::magnitude;
use crate::auto::view::{Ray, View};

/// The widest radius, relative to the point, that is used without checking the error it causes.
pub(super) const UNCHECKED_RADIUS: f64 = 0.2;
/// The least radius, relative to the point.
const LEAST_RADIUS: f64 = 1e-9;
/// Probes go no more than this share of the way to a bound. Costs often blow up there, and the
/// probes at twice the radius need the room.
pub(super) const ROOM_SHARE: f64 = 0.5;
/// The doubt of an axis that has not been measured; finite, so that it can be averaged.
pub(super) const NO_IDEA: f64 = 1e150;
/// The share by which the curvature is expected to change between iterations.
const CURVATURE_DRIFT: f64 = 0.4;
/// The power of the bias's excess that the limit changes by. One reading is noisy, and the exact
/// power, a sixth, would follow it all the way.
const LIMIT_RESPONSE: f64 = 0.14;
/// At the noise floor, a squared slope this many times its expected value shows more to gain.
const SURPRISE: f64 = 8.0;
/// The share of a squared slope that a step is expected to leave, since the curvature is inexact.
const STEP_ERROR: f64 = 0.8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Axis {
    pub(super) ray: Ray,
    pub(super) curvature: f64,
    /// The widest radius at which a parabola is thought to fit.
    pub(super) limit: f64,
    /// The expected square of the true slope here, over the curvature: twice what is thought to
    /// be left to gain along this axis.
    pub(super) doubt: f64,
}

impl Axis {
    /// The radius at which the function rises by `rise`, within the limit.
    pub(super) fn radius(&self, rise: f64, z: &[f64]) -> f64 {
        (2.0 * rise / self.curvature).sqrt().min(self.limit).max(LEAST_RADIUS * self.extent(z))
    }

    /// Whether the limit has shrunk to the least radius.
    pub(super) fn is_spent(&self, z: &[f64]) -> bool {
        self.limit <= LEAST_RADIUS * self.extent(z)
    }

    /// The magnitude of `z` along this axis.
    fn extent(&self, z: &[f64]) -> f64 {
        match &self.ray {
            Ray::Coordinate(j) => magnitude(z[*j]),
            Ray::Dense(u) => {
                u.iter().zip(z).map(|(u, &z)| (u * magnitude(z)).powi(2)).sum::<f64>().sqrt()
            }
        }
    }

    pub(super) fn offsets(&self, rise: f64, z: &[f64], view: &View<'_, '_>) -> Offsets {
        let Ray::Coordinate(j) = self.ray else { return Offsets::central(self.radius(rise, z)) };
        let (below, above) = view.room(z, j);
        Offsets::within(self.radius(rise, z), (ROOM_SHARE * below, ROOM_SHARE * above))
    }

    /// Whether both probes at `offsets` from `z` are within the bounds.
    pub(super) fn fits(&self, offsets: Offsets, z: &[f64], view: &View<'_, '_>) -> bool {
        let fits = |&offset: &f64| match &self.ray {
            Ray::Coordinate(j) => view.allows(z, *j, offset),
            Ray::Dense(u) => (0..z.len()).all(|j| view.allows(z, j, offset * u[j])),
        };
        !view.space().is_bounded() || offsets.0.iter().all(fits)
    }

    /// Moves the curvature towards the measured bend, the further the more precise that is.
    pub(super) fn update_curvature(&mut self, fit: &Fit) {
        let old = self.curvature;
        let error = fit.bend_variance.sqrt() / old.max(fit.bend) / CURVATURE_DRIFT;
        let blend = old + (fit.bend - old) / (1.0 + error * error);
        // Too low a curvature makes for wild steps, and too high a one only for short steps.
        self.curvature = blend.max(old / 5.0).min(100.0 * old).clamp(1e-290, 1e290);
    }

    /// Moves the limit towards the radius at which the slope's squared bias is half its variance.
    /// Bias grows as r² and noise as 1/r, so their total is least there.
    pub(super) fn update_limit(&mut self, fit: &Fit, radius: f64, z: &[f64]) {
        let extent = self.extent(z);
        // A limit far above the radius in use has not been put to the test.
        let kept = self.limit.min(3.0 * radius);
        self.limit = match fit.bias {
            None => (2.0 * self.limit).min(3.0 * radius).min(kept.max(UNCHECKED_RADIUS * extent)),
            Some(bias) => {
                let excess = 2.0 * bias * bias / fit.slope_variance;
                // Probes that fail count as a clear bias.
                let excess = if excess.is_nan() { 200.0 } else { excess.clamp(0.02, 2e4) };
                let wanted = radius * excess.powf(-LIMIT_RESPONSE);
                if excess > 1.0 { wanted } else { wanted.max(kept) }.min(extent)
            }
        };
    }

    /// The slope to step by: the measured one, shrunk as a Kalman filter would by what earlier
    /// iterations have shown. At the noise floor this averages them, so that none is wasted.
    pub(super) fn filter(&mut self, fit: &Fit, is_at_floor: bool, least_gain: f64) -> f64 {
        let variance = fit.slope_variance;
        let credible = fit.slope.powi(2) / if is_at_floor { SURPRISE } else { 1.0 } - variance;
        let expected = (self.doubt * self.curvature).max(credible);
        let gain = (1.0 + variance / expected).recip().max(least_gain);
        let slope = gain * fit.slope;
        let left = gain * variance + STEP_ERROR * slope * slope;
        self.doubt = (left / self.curvature).min(NO_IDEA);
        slope
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn axis() -> Axis {
        Axis { ray: Ray::Coordinate(0), curvature: 1.0, limit: 0.1, doubt: 1e100 }
    }

    #[test]
    fn the_filter_averages_at_the_noise_floor_and_lets_a_real_slope_through() {
        let (mut axis, noise) =
            (axis(), Fit { slope: 0.001, slope_variance: 1.0, ..Fit::default() });
        for count in 1..=10 {
            let gain = axis.filter(&noise, true, 0.0) / noise.slope;
            assert!((gain * f64::from(count) - 1.0).abs() < 1e-3, "{gain}");
        }
        assert!(axis.filter(&Fit { slope: 20.0, ..noise }, true, 0.0) > 19.5);
    }

    #[test]
    fn a_precise_bend_is_believed_and_a_noisy_one_is_not() {
        let after = |bend_variance| {
            let mut axis = axis();
            axis.update_curvature(&Fit { bend: 3.0, bend_variance, ..Fit::default() });
            axis.curvature
        };
        assert_eq!(after(0.0), 3.0);
        assert!(after(1e4) < 1.01);
    }

    #[test]
    fn the_limit_shrinks_only_when_bias_outweighs_noise() {
        let after = |bias| {
            let mut axis = axis();
            axis.update_limit(
                &Fit { slope_variance: 1.0, bias: Some(bias), ..Fit::default() },
                0.1,
                &[1.0],
            );
            axis.limit
        };
        assert!(after(0.1) > 0.1 && after(3.0) < 0.1 && after(f64::NAN) < 0.1);
    }
}
