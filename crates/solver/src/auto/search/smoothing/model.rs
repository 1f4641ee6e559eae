//! The gradient that one set of differences gives, and the norm test on it.

use crate::auto::parts::central::Reading;
use crate::auto::parts::quasi_newton::QuasiNewton;

/// The norm test passes when the signal is this many times the noise…
const THRESHOLD: f64 = 2.0;
/// …plus this over the degrees of freedom, since a few squares are often large by chance.
const CHANCE: f64 = 6.0;

pub(super) struct Model {
    pub(super) gradient: Vec<f64>,
    /// The greatest rise from the centre to a probe.
    pub(super) rise: f64,
    /// gᵀB⁻¹g, and the part of it that noise accounts for, over the axes that are free to move.
    pub(super) signal: f64,
    pub(super) noise: f64,
    /// The degrees of freedom of that noise: d if it is spread evenly, 1 if one axis has it all.
    freedom: f64,
    /// Whether every axis has a slope.
    pub(super) is_complete: bool,
    /// Whether no probe changed any value.
    pub(super) is_blank: bool,
}

impl Model {
    pub(super) fn new(readings: &[Reading], hessian: &QuasiNewton) -> Self {
        let (mut signal, mut rise, mut noises) = (0.0, 0.0_f64, Vec::new());
        for (axis, reading) in hessian.axes.iter().zip(readings) {
            if let Some(fit) = reading.fit.filter(|fit| !fit.is_blocked) {
                signal += fit.slope.powi(2) / axis.curvature;
                noises.push(fit.slope_variance / axis.curvature);
            }
            rise = rise.max(axis.curvature * reading.radius.powi(2) / 2.0);
        }
        let noise: f64 = noises.iter().sum();
        let freedom =
            noises.iter().map(|part| (part / noise).powi(2)).sum::<f64>().recip().max(1.0);
        let gradient = hessian
            .combine(readings.iter().map(|reading| reading.fit.map_or(0.0, |fit| fit.slope)));
        let is_complete = readings.iter().all(|reading| reading.fit.is_some());
        let is_blank = readings.iter().all(|reading| reading.fit.is_some_and(|fit| fit.is_blank));
        Self { gradient, rise, signal, noise, freedom, is_complete, is_blank }
    }

    /// The norm test in the metric B⁻¹, made harder by the factor `margin`.
    pub(super) fn passes_norm_test(&self, margin: f64) -> bool {
        self.signal > margin * (THRESHOLD + CHANCE / self.freedom) * self.noise
    }
}
