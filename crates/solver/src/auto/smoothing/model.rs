//! The local quadratic model that one measurement gives, and the norm test on it.

use super::frame::Frame;
use super::hessian::Hessian;
use super::measurement::Measurement;
use super::noise::{Fit, NoiseLevels};
use crate::auto::view::{Ray, View};

/// The norm test passes when the signal is this many times the noise…
const THRESHOLD: f64 = 2.0;
/// …plus this over the degrees of freedom, since a few squares are often large by chance.
const CHANCE: f64 = 6.0;
/// A false alarm at the noise floor undoes the averaging, so leaving it takes this much more.
const HYSTERESIS: f64 = 1.5;
/// The same under common random numbers, whose slopes have heavier tails on kinks and jumps.
const COMMON_HYSTERESIS: f64 = 3.0;

pub(super) struct Model {
    /// Each axis's fit; `None` where its probes failed.
    pub(super) fits: Vec<Option<Fit>>,
    pub(super) radii: Vec<f64>,
    /// The greatest rise from the centre to a probe.
    pub(super) rise: f64,
    pub(super) gradient: Vec<f64>,
    /// gᵀB⁻¹g, and the part of it that noise accounts for, over the axes that are free to move.
    pub(super) signal: f64,
    pub(super) noise: f64,
    /// The degrees of freedom of that noise: d if it is spread evenly, 1 if one axis has it all.
    freedom: f64,
}

impl Model {
    /// Fits the readings, and updates each axis and the Hessian with them.
    pub(super) fn fit(
        measurement: &Measurement,
        levels: &NoiseLevels,
        frame: &mut Frame,
        hessian: &mut Hessian,
        z: &[f64],
        view: &View<'_, '_>,
    ) -> Self {
        let (mut fits, mut radii, mut noises) = (Vec::new(), Vec::new(), Vec::new());
        let (mut signal, mut rise) = (0.0, 0.0_f64);
        for (axis, reading) in frame.0.iter_mut().zip(&measurement.readings) {
            let radius = reading.offsets.radius();
            let fit = (!reading.has_failed()).then(|| levels.fit(reading, axis.curvature));
            match &fit {
                None => axis.limit = radius / 3.0,
                Some(_) if reading.meets_a_wall() => axis.limit = 0.8 * radius,
                // Without noise there is no balance to strike, and only failed steps cut the limit.
                Some(_) if levels.is_exact() => {}
                Some(fit) => axis.update_limit(fit, radius, z),
            }
            if let Some(fit) = &fit {
                axis.update_curvature(fit);
                hessian.set_curvature(&axis.ray, axis.curvature);
                if !matches!(axis.ray, Ray::Coordinate(j) if view.is_blocked(z, j, fit.slope)) {
                    signal += fit.slope.powi(2) / axis.curvature;
                    noises.push(fit.slope_variance / axis.curvature);
                }
            }
            rise = rise.max(axis.curvature * radius * radius / 2.0);
            radii.push(radius);
            fits.push(fit);
        }
        let noise: f64 = noises.iter().sum();
        let freedom =
            noises.iter().map(|part| (part / noise).powi(2)).sum::<f64>().recip().max(1.0);
        let gradient = frame.combine(fits.iter().map(|fit| fit.map_or(0.0, |fit| fit.slope)));
        Self { fits, radii, rise, gradient, signal, noise, freedom }
    }

    /// The norm test, in the metric B⁻¹.
    pub(super) fn passes_norm_test(&self, was_at_floor: bool, levels: &NoiseLevels) -> bool {
        let hysteresis = if levels.is_independent() { HYSTERESIS } else { COMMON_HYSTERESIS };
        let margin = if was_at_floor { hysteresis } else { 1.0 };
        self.signal > margin * (THRESHOLD + CHANCE / self.freedom) * self.noise
    }

    /// Whether every axis has a fit.
    pub(super) fn is_complete(&self) -> bool {
        self.fits.iter().all(Option::is_some)
    }
}
