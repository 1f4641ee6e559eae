//! Newton steps on a smoothed view of the function, for noise that a seed does not fix and for
//! sample paths with kinks or jumps.
//!
//! Each iteration takes central differences on fresh samples, far enough out that the function's
//! rise stands clear of the noise. They lie along the Hessian's principal axes, where one radius
//! for each suits both the floor and the walls of a valley, and the errors of the slopes do not mix.
//! While the norm test passes, a line search follows. Once it fails, the sample size grows, the
//! radius shrinks, and the steps are averaged.

mod belief;
mod model;
mod schedule;

use serde::{Deserialize, Serialize};

use super::{Advance, Proposal, Search};
use crate::auto::Rule;
use crate::auto::diagnosis::Diagnosis;
use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::{difference, relative_length, shorten};
use crate::auto::parts::central::{self, Aim, Differences, Reading};
use crate::auto::parts::line_search::{Found, Line};
use crate::auto::parts::quasi_newton::{Axis, QuasiNewton};
use crate::oracle::Halt;
use belief::Belief;
use model::Model;
use schedule::Schedule;

/// Above this many variables the axes stay the coordinates, so that memory is linear in d.
const MAX_DENSE: usize = 100;
/// A false alarm at the noise floor undoes the averaging, so leaving it takes this much more signal.
const HYSTERESIS: f64 = 2.0;
/// The trials after which a line search gives up.
const PATIENCE: usize = 5;
/// A line search that takes less than this share of the step has failed.
const SHORT_STEP: f64 = 0.2;
/// The limit on each radius then falls to this share of it, as it does after a rollback.
const RADIUS_CUT: f64 = 0.6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Smoothing {
    z: Vec<f64>,
    /// The mean value at the last point that was measured.
    value: f64,
    hessian: QuasiNewton,
    /// One for each of the Hessian's axes.
    beliefs: Vec<Belief>,
    /// Those two as they were at the champion. What is learned on the way to a worse point misleads.
    consolidated: (QuasiNewton, Vec<Belief>),
    schedule: Schedule,
    previous: Option<Previous>,
    /// Whether the last differences failed the norm test.
    is_at_floor: bool,
}

/// The last point that was measured, for the next curvature pair.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Previous {
    z: Vec<f64>,
    gradient: Vec<f64>,
    noise: f64,
}

impl Search for Smoothing {
    fn suits(diagnosis: &Diagnosis) -> bool {
        diagnosis.is_surveyed()
    }

    fn new(z: &[f64], evaluator: &Evaluator<'_, '_>) -> Self {
        let diagnosis = &*evaluator.diagnosis;
        let hessian = QuasiNewton::new(diagnosis.curvature.iter().copied());
        let beliefs = vec![Belief::NONE; z.len()];
        Self {
            z: z.to_vec(),
            value: f64::NAN,
            consolidated: (hessian.clone(), beliefs.clone()),
            hessian,
            beliefs,
            schedule: Schedule::new(diagnosis),
            previous: None,
            is_at_floor: false,
        }
    }

    fn advance(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<Advance, Halt> {
        let Some(differences) = self.measure(evaluator)? else {
            self.step_back();
            return Ok(Advance::Unsure);
        };
        let model = self.learn(&differences.readings, evaluator);
        let is_wary = self.is_at_floor && evaluator.uses(Rule::Hysteresis);
        self.is_at_floor = !model.passes_norm_test(if is_wary { HYSTERESIS } else { 1.0 });
        let step = self.filtered_step(&differences, evaluator);
        let next = self.follow(&step, &model, &differences, evaluator)?;
        self.prepare(differences.value, &model, evaluator);

        // Only a function without noise can be finished with.
        let is_finished =
            !evaluator.diagnosis.noise.is_noisy() && self.is_spent(&model, &differences.readings);
        let z = std::mem::replace(&mut self.z, next);
        self.previous = Some(Previous { z, gradient: model.gradient, noise: model.noise });
        Ok(match (is_finished, self.is_at_floor) {
            (true, _) => Advance::Stalled,
            (_, true) => Advance::Unsure,
            (_, false) => Advance::Sure,
        })
    }

    fn consolidate(&mut self) {
        self.consolidated = (self.hessian.clone(), self.beliefs.clone());
    }

    fn retreat_to(&mut self, z: &[f64]) {
        (self.z, self.previous) = (z.to_vec(), None);
        // Without noise, the same radii would lead to the same mistake.
        self.consolidated.1.iter_mut().for_each(|belief| belief.limit *= RADIUS_CUT);
        (self.hessian, self.beliefs) = self.consolidated.clone();
    }

    fn proposal(&self) -> Proposal<'_> {
        Proposal { z: &self.z, value: self.value, sample_size: self.schedule.size() }
    }
}

impl Smoothing {
    /// Turns to the Hessian's principal axes, and takes differences along them.
    fn measure(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<Option<Differences>, Halt> {
        let (z, rise) = (&self.z, self.schedule.rise);
        if z.len() <= MAX_DENSE {
            let belief = |axis: &Axis| Belief::along(&axis.ray, &self.hessian.axes, &self.beliefs);
            let radius = |axis: &Axis| belief(axis).radius(axis, rise, z);
            let axes = central::orient(&self.hessian, z, radius, evaluator.bounds());
            self.beliefs = axes.iter().map(belief).collect();
            self.hessian = QuasiNewton::along(axes);
        }
        let aims: Vec<Aim<'_>> = (self.hessian.axes.iter().zip(&self.beliefs))
            .map(|(axis, belief)| Aim {
                axis,
                radius: belief.radius(axis, rise, z),
                levels: belief.levels,
            })
            .collect();
        Differences::take(z, &aims, self.schedule.size(), evaluator)
    }

    /// Nothing could be measured here, so the last step went too far.
    fn step_back(&mut self) {
        if let Some(previous) = self.previous.take() {
            self.z = previous.z;
            self.beliefs.iter_mut().for_each(|belief| belief.limit /= 2.0);
        }
    }

    /// The probes give the curvature along the axes, and the last step that between them.
    fn learn(&mut self, readings: &[Reading], evaluator: &Evaluator<'_, '_>) -> Model {
        let is_seeded = !evaluator.diagnosis.noise.is_independent();
        for ((axis, belief), reading) in
            self.hessian.axes.iter_mut().zip(&mut self.beliefs).zip(readings)
        {
            belief.learn(reading, axis.ray.extent(&self.z), evaluator.diagnosis.noise.is_exact());
            if let Some(fit) = &reading.fit {
                axis.curvature = belief::updated_curvature(axis.curvature, fit, is_seeded);
            }
        }
        self.hessian.condition();
        let model = Model::new(readings, &self.hessian);
        if let Some(previous) = &self.previous
            && model.is_complete
            && self.z.len() <= MAX_DENSE
            && evaluator.uses(Rule::CrossCurvature)
        {
            let (s, y) =
                (difference(&self.z, &previous.z), difference(&model.gradient, &previous.gradient));
            let y = self.hessian.damped(&s, &y, model.noise + previous.noise);
            self.hessian.learn(s, y, false);
        }
        model
    }

    /// The Newton step on the filtered slopes.
    fn filtered_step(
        &mut self,
        differences: &Differences,
        evaluator: &Evaluator<'_, '_>,
    ) -> Vec<f64> {
        let (axes, least_gain) = (&self.hessian.axes, schedule::least_gain(evaluator));
        let slopes = self.beliefs.iter_mut().zip(axes).zip(&differences.readings).map(
            |((belief, axis), reading)| {
                reading.fit.map_or(0.0, |fit| {
                    belief.filter(&fit, axis.curvature, self.is_at_floor, least_gain)
                })
            },
        );
        let gradient = self.hessian.combine(slopes);
        let mut step = self.hessian.step(&self.z, &gradient, evaluator.bounds()).direction;
        let mut length = relative_length(&step, &self.z);
        if self.is_at_floor {
            // No line search can check this step, so it stays among the probes.
            for (axis, reading) in axes.iter().zip(&differences.readings) {
                length = length.max(axis.ray.component(&step).abs() / reading.radius);
            }
        }
        shorten(&mut step, length);
        step
    }

    /// Where `step` leads: its end at the noise floor, and otherwise the best point along it.
    fn follow(
        &mut self,
        step: &[f64],
        model: &Model,
        differences: &Differences,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Vec<f64>, Halt> {
        let Differences { samples, values, readings, .. } = differences;
        let slack = 2.0 * (evaluator.diagnosis.noise.jitter() / samples.len() as f64).sqrt();
        let line =
            Line { z: &self.z, samples, values, gradient: &model.gradient, direction: step, slack };
        if self.is_at_floor && readings.iter().all(|reading| reading.wall.is_none()) {
            return Ok(line.end(evaluator));
        }
        let (next, length) = match line.search(PATIENCE, evaluator)? {
            Found::Better(trial) => (trial.z, trial.length),
            Found::Nothing(_) => (self.z.clone(), 0.0),
        };
        if length < SHORT_STEP && !self.is_at_floor && evaluator.uses(Rule::RadiusCut) {
            // The norm test has cleared the noise, so the radius is to blame.
            for (belief, reading) in self.beliefs.iter_mut().zip(readings) {
                belief.limit = belief.limit.min(RADIUS_CUT * reading.radius);
            }
        }
        Ok(next)
    }

    /// Plans the next iteration, and tells the diagnosis how much lower its probes' values will be.
    fn prepare(&mut self, value: f64, model: &Model, evaluator: &mut Evaluator<'_, '_>) {
        let rise = self.schedule.rise.min(model.rise);
        self.schedule.adapt(self.is_at_floor, model, evaluator);
        let falls =
            [model.signal / 2.0 - model.noise, rise - self.schedule.rise, self.value - value];
        evaluator.diagnosis.noise.age(falls.iter().map(|fall| fall.max(0.0)).sum());
        self.value = value;
    }

    /// Whether the radii can shrink no further, or no slope shows and they can grow no further.
    fn is_spent(&self, model: &Model, readings: &[Reading]) -> bool {
        let extents = || self.hessian.axes.iter().map(|axis| axis.ray.extent(&self.z));
        let can_grow = |(reading, extent): (&Reading, f64)| {
            reading.fit.is_some_and(|fit| fit.is_blank)
                && !reading.is_cramped
                && 2.0 * reading.radius <= extent
        };
        let is_level = model.signal == 0.0
            && model.is_complete
            && !readings.iter().zip(extents()).any(can_grow);
        is_level
            || self.beliefs.iter().zip(extents()).all(|(belief, extent)| belief.is_spent(extent))
    }
}
