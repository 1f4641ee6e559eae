//! Newton steps on a smoothed view of the function, for noise that a seed does not fix and for
//! sample paths with kinks or jumps.
//!
//! Each iteration takes central differences on fresh samples, far enough out that the function's
//! rise stands clear of the noise. While the norm test passes, a line search follows. Once it
//! fails, the sample size grows, the radius shrinks, and the steps are averaged.

mod axis;
mod factor;
mod frame;
mod hessian;
mod measurement;
mod model;
mod noise;
mod pace;

use crnopt_sampling::SampleSet;
use serde::{Deserialize, Serialize};

use super::line_search::Line;
use super::tally;
use super::vector::{difference, relative_length, shorten};
use super::view::View;
use crate::oracle::Halt;
use crate::{Noise, Stop};
use frame::Frame;
use hessian::Hessian;
use measurement::Measurement;
use model::Model;
use noise::NoiseLevels;
use pace::Pace;

/// The trials after which a line search gives up.
const PATIENCE: usize = 5;
/// A line search that takes less than this share of the step has failed.
const SHORT_STEP: f64 = 0.2;
/// The limit on each radius then falls to this share of it.
const RADIUS_CUT: f64 = 0.6;

/// What an earlier phase knows, for smoothing to start from.
pub(super) struct Handover {
    pub(super) z: Vec<f64>,
    pub(super) value: f64,
    pub(super) set: SampleSet,
    pub(super) size: usize,
    /// An estimate of the Hessian's diagonal.
    pub(super) curvature: Vec<f64>,
    /// The standard deviation of a value under one seed.
    pub(super) jitter: f64,
    /// A first guess, which the iterations will correct.
    pub(super) noise: Noise,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Smoothing {
    z: Vec<f64>,
    value: f64,
    hessian: Hessian,
    frame: Frame,
    levels: NoiseLevels,
    pace: Pace,
    previous: Option<Previous>,
    /// Whether the last measurement failed at the centre.
    has_failed: bool,
    /// Whether the last measurement failed the norm test.
    is_at_floor: bool,
}

/// The last point that was measured, for the next curvature pair.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Previous {
    z: Vec<f64>,
    gradient: Vec<f64>,
    noise: f64,
}

impl Smoothing {
    pub(super) fn new(handover: Handover) -> Self {
        let levels = NoiseLevels::new(handover.jitter, handover.noise);
        Self {
            z: handover.z,
            value: handover.value,
            frame: Frame::new(&handover.curvature),
            hessian: Hessian::new(handover.curvature),
            pace: Pace::new(handover.set, handover.size, &levels),
            levels,
            previous: None,
            has_failed: false,
            is_at_floor: false,
        }
    }

    pub(super) fn step(&mut self, view: &mut View<'_, '_>) -> Result<(), Halt> {
        self.frame.turn(&self.hessian, self.pace.rise, &self.z, view);
        let samples = self.pace.draw(self.z.len(), view)?;
        let measurement = Measurement::take(&self.frame, self.pace.rise, &self.z, samples, view)?;
        let value = tally::mean(&measurement.values);
        if value.is_nan() {
            self.retreat();
            return Ok(());
        }
        let model = self.learn(&measurement, view);
        self.is_at_floor = !model.passes_norm_test(self.is_at_floor, &self.levels);
        let step = self.filtered_step(&model, view);
        let next = if self.is_at_floor && !measurement.meets_a_wall() {
            view.moved(&self.z, 1.0, &step)
        } else {
            self.search(&step, &model, &measurement, view)?
        };
        let is_stuck = self.is_at_floor || (self.previous.is_some() && value >= self.value);
        self.pace.adapt(is_stuck, &model, &self.levels, view);
        self.advance(next, value, model)
    }

    /// The centre failed. Once may be the samples' fault; after twice, go back.
    fn retreat(&mut self) {
        if std::mem::replace(&mut self.has_failed, true)
            && let Some(previous) = self.previous.take()
        {
            self.z = previous.z;
            self.frame.0.iter_mut().for_each(|axis| axis.limit /= 2.0);
        }
    }

    fn learn(&mut self, measurement: &Measurement, view: &View<'_, '_>) -> Model {
        let Self { levels, frame, hessian, z, .. } = self;
        levels.update(measurement);
        let model = Model::fit(measurement, levels, frame, hessian, z, view);
        // The probes give the curvature along the axes, and the last step that between them.
        if let Some(previous) = self.previous.as_ref().filter(|_| model.is_complete()) {
            let change = difference(&model.gradient, &previous.gradient);
            hessian.learn(&difference(z, &previous.z), &change, model.noise + previous.noise);
        }
        model
    }

    /// The Newton step on the filtered slopes.
    fn filtered_step(&mut self, model: &Model, view: &View<'_, '_>) -> Vec<f64> {
        let least_gain = self.pace.least_gain(view);
        let slopes: Vec<f64> = (self.frame.0.iter_mut().zip(&model.fits))
            .map(|(axis, fit)| {
                fit.map_or(0.0, |fit| axis.filter(&fit, self.is_at_floor, least_gain))
            })
            .collect();
        let mut step = self.hessian.newton_step(&self.z, &self.frame.combine(slopes), view);
        let mut length = relative_length(&step, &self.z);
        if self.is_at_floor {
            // No line search can check this step, so it stays among the probes.
            for (axis, radius) in self.frame.0.iter().zip(&model.radii) {
                length = length.max(axis.ray.component(&step).abs() / radius);
            }
        }
        shorten(&mut step, length);
        step
    }

    /// Searches along `step` on the measurement's own samples.
    fn search(
        &mut self,
        step: &[f64],
        model: &Model,
        measurement: &Measurement,
        view: &mut View<'_, '_>,
    ) -> Result<Vec<f64>, Halt> {
        let count = measurement.samples.len().min(view.affordable(3).max(1));
        let line = Line {
            z: &self.z,
            samples: &measurement.samples[..count],
            values: &measurement.values[..count],
            gradient: &model.gradient,
            direction: step,
            slack: 2.0 * self.levels.jitter() / (count as f64).sqrt(),
        };
        let trial = line.search(view.affordable(count).min(PATIENCE), view)?;
        if !self.is_at_floor && trial.as_ref().is_none_or(|trial| trial.length < SHORT_STEP) {
            // The norm test has cleared the noise, so the radius is to blame.
            for (axis, radius) in self.frame.0.iter_mut().zip(&model.radii) {
                axis.limit = axis.limit.min(RADIUS_CUT * radius);
            }
        }
        Ok(trial.map_or_else(|| self.z.clone(), |trial| trial.z))
    }

    /// Moves to `next`. Only a function without noise can be finished with.
    fn advance(&mut self, next: Vec<f64>, value: f64, model: Model) -> Result<(), Halt> {
        let is_level = model.signal == 0.0 && model.is_complete();
        let z = std::mem::replace(&mut self.z, next);
        self.previous = Some(Previous { z, gradient: model.gradient, noise: model.noise });
        (self.value, self.has_failed) = (value, false);
        let is_finished = is_level || self.frame.0.iter().all(|axis| axis.is_spent(&self.z));
        if is_finished && !self.levels.is_noisy() { Err(Stop::Converged.into()) } else { Ok(()) }
    }

    pub(super) fn point(&self) -> &[f64] {
        &self.z
    }

    /// The running value, the sample size and the kind of noise.
    pub(super) fn summary(&self) -> (f64, usize, Noise) {
        (self.value, self.pace.size(), self.levels.kind())
    }
}
