//! The first look at the function, which opens the diagnosis: what a seed does, how each variable is
//! scaled, and whether a sample path is smooth.

mod glance;
mod scales;
mod start;

use super::Rule;
use super::bounds::Bounds;
use super::diagnosis::Means;
use super::evaluator::Evaluator;
use super::parts::roughness::{self, Transect};
use super::search::FEW_VARIABLES;
use crate::oracle::Halt;
use crate::problem::Coordinate;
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
/// With the evaluations for this many gradients, BFGS overtakes random directions on exact slopes.
const LEAST_GRADIENTS: usize = 8;
/// The start's repeats, and then a few points.
const LEAST_BUDGET: usize = 12;

pub(super) struct Survey {
    /// The start, in the scaled variables.
    pub(super) z: Vec<f64>,
    /// Whether no probe changed the value.
    pub(super) is_flat: bool,
    /// Whether the probes wait to see if a search that roams can do without them.
    pub(super) is_put_off: bool,
}

impl Survey {
    pub(super) fn take(x: &[f64], evaluator: &mut Evaluator<'_, '_>) -> Result<Self, Halt> {
        // The start, the scales and the transect, and then one gradient and one trial point.
        let cost = 4 + 2 * x.len() + roughness::POINTS + 2 * x.len() + 3;
        let is_data_set = evaluator.diagnosis.is_data_set();
        evaluator.require(if is_data_set { cost } else { LEAST_BUDGET }, 1)?;
        let can_pay = evaluator.affordable(cost) > 0;
        evaluator.diagnosis.means =
            Means::of(evaluator.budget(), x.len(), evaluator.oracle.batch_size());

        // One row says little of a data set, whose rows may each involve few of the variables.
        let rows = evaluator.samples.rows().unwrap_or(0);
        let size = (evaluator.affordable(x.len() + 1) / FIRST_STEPS).min(rows / 10).max(1);
        let mut start = Start::default();
        start.evaluate(x, size, evaluator)?;
        evaluator.diagnosis.is_repeatable = start.is_repeatable();
        // Slopes mean nothing to an integer or a choice.
        let is_worthwhile = evaluator.space().discrete_count() == 0
            && (is_data_set || (can_pay && is_worth_probing(x, evaluator)?));
        // Noise that no seed fixes makes each probe dear, and a box tells the scales for nothing.
        let is_blurred = !is_data_set && !start.is_repeatable() && evaluator.may_search_the_box();
        let may_wait = !evaluator.diagnosis.ranks_have_failed && evaluator.uses(Rule::Probation);
        let is_put_off = is_worthwhile && is_blurred && may_wait;
        if is_put_off || !is_worthwhile {
            return Ok(Self { z: guess_scales(x, &start, evaluator), is_flat: false, is_put_off });
        }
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
        Ok(Self { z, is_flat: is_flat && start.jitter == 0.0, is_put_off: false })
    }
}

/// Whether whole gradients are the way to begin at `x`. They are not if their batches would leave
/// most of the workers idle, nor as a rule if there is noise and the budget pays for few of them.
fn is_worth_probing(x: &[f64], evaluator: &mut Evaluator<'_, '_>) -> Result<bool, Halt> {
    let diagnosis = &*evaluator.diagnosis;
    if diagnosis.ranks_have_failed || evaluator.oracle.batch_size() > x.len() + 1 {
        Ok(diagnosis.ranks_have_failed)
    } else if diagnosis.means > Means::FewBatches || !diagnosis.noise.is_noisy() {
        Ok(true)
    } else if x.len() <= FEW_VARIABLES {
        // A model does better, if a box tells it the scales.
        Ok(!evaluator.may_search_the_box())
    } else {
        let can_pay = evaluator.affordable(x.len() + 1) >= LEAST_GRADIENTS;
        Ok(can_pay && diagnosis.is_repeatable && glance::slopes_agree(x, evaluator)?)
    }
}

/// Takes the scales from the start `x` and the bounds alone, and returns it in those units.
fn guess_scales(x: &[f64], start: &Start, evaluator: &mut Evaluator<'_, '_>) -> Vec<f64> {
    tracing::debug!("the variables are left unprobed");
    let (space, diagnosis) = (evaluator.space(), &mut *evaluator.diagnosis);
    let scale = |j: usize| {
        // A variable that can change its sign may start near zero by chance.
        let tells_size = x[j] != 0.0 && (space.lower[j] >= 0.0 || space.upper[j] <= 0.0);
        let size = match space.is_scaled {
            _ if space.kind(j) != Coordinate::Real => return 1.0,
            true => 1.0,
            false if tells_size => x[j].abs(),
            false => x[j].abs().max(1.0),
        };
        scales::power_of_two(size.min(space.upper[j] - space.lower[j]))
    };
    (diagnosis.scale, diagnosis.start_value) = ((0..x.len()).map(scale).collect(), start.value());
    diagnosis.noise.guess(start.jitter, start.spread());
    x.iter().zip(&diagnosis.scale).map(|(x, scale)| x / scale).collect()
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
