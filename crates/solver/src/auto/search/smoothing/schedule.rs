//! How many samples an iteration takes, how far its probes rise, and how much it averages.

use serde::{Deserialize, Serialize};

use super::model::Model;
use crate::auto::Rule;
use crate::auto::diagnosis::Diagnosis;
use crate::auto::evaluator::Evaluator;

/// The rise from the centre to a probe, in standard deviations of the noise that no seed fixes.
const CONTRAST: f64 = 10.0;
/// The same, in standard errors of the noise that a seed does fix. A wider radius does little
/// against that, and only has to span some of the samples' kinks and jumps.
const COMMON_CONTRAST: f64 = 0.7;
/// The most that the rise falls in one iteration, under each of those. Common noise falls with the
/// radius, and to nothing on a staircase, so it must not pull the radius down quickly.
const FASTEST_FALL: (f64, f64) = (100.0, 4.0);
/// The factor that the sample size grows by at the noise floor. Slow growth leaves many
/// iterations for following a curved valley, and averaging wastes none of them.
const GROWTH: f64 = 1.15;
/// The size stops growing when the budget can pay for only this many more iterations.
const LAST_ITERATIONS: f64 = 3.0;
/// The least share of the Newton step that is taken at first; it falls to 0 with the budget.
const FIRST_LEAST_GAIN: f64 = 0.8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Schedule {
    /// The sample size, with the fraction that growth has built up.
    size: f64,
    /// How far the function should rise from the centre to a probe.
    pub(super) rise: f64,
}

/// A slope too faint for any one iteration to see still makes the point drift the right way, unless
/// averaging has made the steps tiny. So averaging takes hold only as the budget runs out.
pub(super) fn least_gain(evaluator: &Evaluator<'_, '_>) -> f64 {
    if !evaluator.uses(Rule::Averaging) {
        1.0
    } else if !evaluator.uses(Rule::Drifting) {
        0.0
    } else {
        FIRST_LEAST_GAIN * evaluator.share_left()
    }
}

impl Schedule {
    pub(super) fn new(diagnosis: &Diagnosis) -> Self {
        // Noise that depends on the seed shows only between two samples.
        let (size, rise) = if diagnosis.noise.is_independent() {
            (diagnosis.least_sample, CONTRAST * diagnosis.noise.jitter().sqrt())
        } else {
            (diagnosis.least_sample.max(2), f64::INFINITY)
        };
        Self { size: size as f64, rise }
    }

    pub(super) fn size(&self) -> usize {
        self.size as usize
    }

    /// Sets the next iteration's sample size and rise.
    pub(super) fn adapt(
        &mut self,
        is_at_floor: bool,
        model: &Model,
        evaluator: &Evaluator<'_, '_>,
    ) {
        let noise = &evaluator.diagnosis.noise;
        if is_at_floor && noise.is_noisy() {
            let most = evaluator.largest_sample(2 * model.gradient.len() + 1, LAST_ITERATIONS);
            self.size = (GROWTH * self.size).min(most).max(self.size);
        }
        // Independent noise is taken at the centre alone: where it grows with the value, the
        // probes' own would push them ever farther out. The rise falls more slowly than the noise of
        // the mean does, so the slopes gain precision.
        let unshared = CONTRAST * noise.jitter().sqrt() / self.size.powf(0.25);
        let (common, fall) = match noise.is_independent() {
            true => (0.0, FASTEST_FALL.0),
            false => (COMMON_CONTRAST * (noise.level() / self.size).sqrt(), FASTEST_FALL.1),
        };
        // Probes that saw nothing go twice as far.
        let fall = if model.is_blank { 0.25 } else { fall };
        self.rise = unshared.max(common).max(model.rise.min(self.rise) / fall);
    }
}
