//! The first look at the function, which opens the diagnosis: what a seed does, how each variable is
//! scaled, and whether a sample path is smooth.

mod scales;
mod start;

use super::bounds::Bounds;
use super::evaluator::Evaluator;
use super::parts::roughness::{self, Transect};
use crate::oracle::Halt;
use scales::Scales;
use start::{SECOND_OPINION, Start};

/// The length of the transect that tests smoothness, in units of the scale. It is long enough to
/// rise clear of six-digit rounding, and too short for a smooth function to bend in it.
const TRANSECT_LENGTH: f64 = 7e-4;
/// The least relative rounding that a transect can tell from a smooth function's own bending.
const MEASURABLE: f64 = 1e-10;
/// The most relative rounding that a value is taken to have.
const COARSEST: f64 = 1e-4;
/// A data set's first sample is small enough for the budget to pay for this many steps on it.
const FIRST_STEPS: usize = 300;

pub(super) struct Survey {
    /// The start, in the scaled variables.
    pub(super) z: Vec<f64>,
    /// Whether no probe changed the value.
    pub(super) is_flat: bool,
}

impl Survey {
    pub(super) fn take(x: &[f64], evaluator: &mut Evaluator<'_, '_>) -> Result<Self, Halt> {
        // The start, the scales and the transect, and then one gradient and one trial point.
        evaluator.require(4 + 2 * x.len() + roughness::POINTS + 2 * x.len() + 3, 1)?;

        // One row says little of a data set, whose rows may each involve few of the variables.
        let rows = evaluator.samples.rows().unwrap_or(0);
        let size = (evaluator.affordable(x.len() + 1) / FIRST_STEPS).min(rows / 10).max(1);
        let mut start = Start::default();
        start.evaluate(x, size, evaluator)?;
        let mut scales = Scales::find(x, &start, evaluator)?;
        // One sample path can be level where the mean is not, as when the value counts rare events.
        let more = (SECOND_OPINION * size).min(evaluator.affordable(40 * x.len()));
        if scales.is_flat && start.jitter == 0.0 && more > size {
            start.evaluate(x, more, evaluator)?;
            scales = Scales::find(x, &start, evaluator)?;
        }

        let Scales { scale, slope, curvature, is_flat } = scales;
        let z: Vec<f64> = x.iter().zip(&scale).map(|(x, scale)| x / scale).collect();
        let diagnosis = &mut *evaluator.diagnosis;
        (diagnosis.scale, diagnosis.curvature) = (scale, curvature);
        (diagnosis.least_sample, diagnosis.start_value) = (start.size, start.value());
        let jitter = look_along(&z, &slope, &start, evaluator)?;
        evaluator.diagnosis.noise.guess(jitter, start.spread());
        Ok(Self { z, is_flat: is_flat && start.jitter == 0.0 })
    }
}

/// Finds how smooth a path is, and returns the noise on it that wide differences would have to face.
fn look_along(
    z: &[f64],
    slope: &[f64],
    start: &Start,
    evaluator: &mut Evaluator<'_, '_>,
) -> Result<f64, Halt> {
    if !start.is_repeatable() {
        evaluator.diagnosis.mark_rough("one seed gives one point different values");
        return Ok(start.jitter);
    }
    let span = downhill(z, slope, evaluator.bounds());
    let transect = Transect::take(z, &span, start.samples[0], evaluator)?;
    if transect.precision() > MEASURABLE {
        evaluator.diagnosis.precision = transect.precision().min(COARSEST);
    }
    if transect.shows_slope() {
        return Ok(0.0);
    }
    evaluator.diagnosis.mark_rough("a short line shows no steady slope");
    Ok(transect.jitter())
}

/// A short span from `z` along which no variable's change cancels another's.
fn downhill(z: &[f64], slope: &[f64], bounds: Bounds<'_>) -> Vec<f64> {
    let along = |j: usize| {
        let change = -TRANSECT_LENGTH.copysign(slope[j]);
        if bounds.allows(z, j, change) { change } else { -change }
    };
    (0..z.len()).map(along).collect()
}
