//! What the iterations so far have shown about one axis.

use serde::{Deserialize, Serialize};

use crate::auto::math::ray::Ray;
use crate::auto::parts::central::{Fit, Levels, Reading};
use crate::auto::parts::quasi_newton::Axis;

/// The widest radius, relative to the point, that is used without checking the error it causes.
const UNCHECKED_RADIUS: f64 = 0.2;
/// The least radius, relative to the point.
const LEAST_RADIUS: f64 = 1e-9;
/// A limit more than this many times the radius in use has not been put to the test.
const UNTESTED: f64 = 3.0;
/// The doubt of an axis that has not been measured; finite, so that it can be averaged.
const NO_IDEA: f64 = 1e150;
/// The share by which the curvature is expected to change between iterations. More lets noise
/// lengthen the steps, and less keeps them short in a long valley. The second is for noise that a
/// seed fixes: the first curvature is then that of one rough path, which may be far from the mean's.
const CURVATURE_DRIFT: (f64, f64) = (0.4, 1.0);
/// The most that one reading may divide and multiply it by. Too low a curvature makes for wild
/// steps, and too high a one only for short steps.
const CURVATURE_CHANGE: (f64, f64) = (5.0, 100.0);
/// The power of the bias's excess that the limit changes by. One reading is noisy, and the exact
/// power, a sixth, would follow it all the way.
const LIMIT_RESPONSE: f64 = 0.14;
/// The range of that excess, which holds the limit's change between 1.7 times and a quarter…
const EXCESS: (f64, f64) = (0.02, 2e4);
/// …and what probes that fail count as, which halves it.
const EXCESS_OF_FAILURE: f64 = 200.0;
/// At the noise floor, a squared slope this many times its expected value shows more to gain.
const SURPRISE: f64 = 8.0;
/// The share of a squared slope that a step is expected to leave, since the curvature is inexact.
const STEP_ERROR: f64 = 0.5;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Belief {
    /// The widest radius at which a parabola is thought to fit.
    pub(super) limit: f64,
    /// The expected square of the true slope here, over the curvature: twice what is thought to
    /// be left to gain along this axis.
    doubt: f64,
    pub(super) levels: Option<Levels>,
}

/// The curvature moved towards the measured bend, the further the more precise that is.
pub(super) fn updated_curvature(old: f64, fit: &Fit, is_seeded: bool) -> f64 {
    let drift = if is_seeded { CURVATURE_DRIFT.1 } else { CURVATURE_DRIFT.0 };
    let error = fit.bend_variance.sqrt() / old.max(fit.bend) / drift;
    let blend = old + (fit.bend - old) / (1.0 + error * error);
    blend.max(old / CURVATURE_CHANGE.0).min(old * CURVATURE_CHANGE.1).clamp(1e-290, 1e290)
}

impl Belief {
    pub(super) const NONE: Self = Self { limit: UNCHECKED_RADIUS, doubt: NO_IDEA, levels: None };

    /// What `beliefs` about `axes` say of `ray`, each by its squared cosine with it.
    pub(super) fn along(ray: &Ray, axes: &[Axis], beliefs: &[Self]) -> Self {
        let (mut log_limit, mut doubt, mut levels) = (0.0, 0.0, Some([0.0; 2]));
        for (axis, belief) in axes.iter().zip(beliefs) {
            let share = ray.cosine(&axis.ray).powi(2);
            log_limit += share * belief.limit.ln();
            doubt += share * belief.doubt;
            levels =
                levels.zip(belief.levels).map(|(sum, old)| [0, 1].map(|k| sum[k] + share * old[k]));
        }
        Self { limit: log_limit.exp(), doubt, levels }
    }

    /// The radius at which the function rises by `rise`, within the limit.
    pub(super) fn radius(&self, axis: &Axis, rise: f64, z: &[f64]) -> f64 {
        (2.0 * rise / axis.curvature).sqrt().min(self.limit).max(LEAST_RADIUS * axis.ray.extent(z))
    }

    /// Whether the limit has shrunk to the least radius, on an axis of this `extent`.
    pub(super) fn is_spent(&self, extent: f64) -> bool {
        self.limit <= LEAST_RADIUS * extent
    }

    /// Takes in a reading. If it `is_exact`, there is no noise to balance its bias against, and only
    /// failed steps cut the limit.
    pub(super) fn learn(&mut self, reading: &Reading, extent: f64, is_exact: bool) {
        self.levels = reading.fit.map(|fit| fit.levels).or(self.levels);
        self.limit = match (reading.wall, &reading.fit) {
            (Some(wall), _) => wall,
            (_, Some(fit)) if fit.is_blank => self.limit.max(2.0 * reading.radius).min(extent),
            (_, Some(fit)) if !is_exact => self.balanced_limit(fit, reading.radius, extent),
            _ => self.limit,
        };
    }

    /// The limit moved towards the radius at which the slope's squared bias is half its variance.
    /// Bias grows as r² and noise as 1/r, so their total is least there.
    fn balanced_limit(&self, fit: &Fit, radius: f64, extent: f64) -> f64 {
        let kept = self.limit.min(UNTESTED * radius);
        let Some(bias) = fit.bias else {
            return (2.0 * self.limit)
                .min(UNTESTED * radius)
                .min(kept.max(UNCHECKED_RADIUS * extent));
        };
        let excess = 2.0 * bias * bias / fit.slope_variance;
        let excess =
            if excess.is_finite() { excess.clamp(EXCESS.0, EXCESS.1) } else { EXCESS_OF_FAILURE };
        let wanted = radius * excess.powf(-LIMIT_RESPONSE);
        if excess > 1.0 { wanted } else { wanted.max(kept) }.min(extent)
    }

    /// The slope to step by: the measured one, shrunk as a Kalman filter would by what earlier
    /// iterations have shown. At the noise floor this averages them, so that none is wasted.
    pub(super) fn filter(
        &mut self,
        fit: &Fit,
        curvature: f64,
        is_at_floor: bool,
        least_gain: f64,
    ) -> f64 {
        let variance = fit.slope_variance;
        let credible = fit.slope.powi(2) / if is_at_floor { SURPRISE } else { 1.0 } - variance;
        let expected = (self.doubt * curvature).max(credible);
        let gain = (1.0 + variance / expected).recip().max(least_gain);
        let slope = gain * fit.slope;
        let left = gain * variance + STEP_ERROR * slope * slope;
        self.doubt = (left / curvature).min(NO_IDEA);
        slope
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_filter_averages_at_the_noise_floor_and_lets_a_real_slope_through() {
        let (mut belief, noise) =
            (Belief::NONE, Fit { slope: 0.001, slope_variance: 1.0, ..Fit::default() });
        for count in 1..=10 {
            let gain = belief.filter(&noise, 1.0, true, 0.0) / noise.slope;
            assert!((gain * f64::from(count) - 1.0).abs() < 1e-3, "{gain}");
        }
        assert!(belief.filter(&Fit { slope: 20.0, ..noise }, 1.0, true, 0.0) > 19.5);
    }

    #[test]
    fn a_precise_bend_is_believed_and_a_noisy_one_is_not() {
        let after = |bend_variance| {
            updated_curvature(1.0, &Fit { bend: 3.0, bend_variance, ..Fit::default() }, false)
        };
        assert_eq!(after(0.0), 3.0);
        assert!(after(1e4) < 1.01);
    }

    #[test]
    fn the_limit_shrinks_only_when_bias_outweighs_noise() {
        let after = |bias| {
            let fit = Fit { slope_variance: 1.0, bias: Some(bias), ..Fit::default() };
            Belief { limit: 0.1, ..Belief::NONE }.balanced_limit(&fit, 0.1, 1.0)
        };
        assert!(after(0.1) > 0.1 && after(3.0) < 0.1 && after(f64::INFINITY) < 0.1);
    }
}
