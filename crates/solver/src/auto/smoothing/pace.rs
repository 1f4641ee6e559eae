//! How many samples an iteration takes, how far its probes rise, and how much it averages.

use crnopt_sampling::SampleSet;
use serde::{Deserialize, Serialize};

use super::measurement::Measurement;
use super::model::Model;
use super::noise::NoiseLevels;
use crate::auto::MAX_SAMPLES;
use crate::auto::view::View;
use crate::oracle::Halt;

/// The rise from the centre to a probe, in standard deviations of one value's noise.
const CONTRAST: f64 = 10.0;
/// The same, for noise that a seed fixes. A wider radius does little against that, and only has
/// to span the samples' kinks and jumps.
const COMMON_CONTRAST: f64 = 1.5;
/// The factor that the sample size grows by at the noise floor. Slow growth leaves many
/// iterations for following a curved valley, and averaging wastes none of them.
const GROWTH: f64 = 1.2;
/// A signal this many times the noise needs only half the samples.
const AMPLE_SIGNAL: f64 = 15.0;
/// The size stops growing when the budget can pay for only this many more iterations.
const LAST_ITERATIONS: f64 = 3.0;
/// The least share of the Newton step that is taken at first; it falls to 0 with the budget.
const FIRST_LEAST_GAIN: f64 = 0.7;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Pace {
    set: SampleSet,
    /// The sample size, with the fraction that growth has built up.
    size: f64,
    /// How far the function should rise from the centre to a probe.
    pub(super) rise: f64,
    /// The most evaluations that were ever left.
    allowance: u64,
}

impl Pace {
    pub(super) fn new(set: SampleSet, size: usize, levels: &NoiseLevels) -> Self {
        // Noise that depends on the seed shows only between two samples.
        let (size, rise) = if levels.is_independent() {
            (size, CONTRAST * levels.jitter())
        } else {
            (size.max(2), f64::INFINITY)
        };
        Self { set, size: size as f64, rise, allowance: 0 }
    }

    pub(super) fn size(&self) -> usize {
        self.size as usize
    }

    /// Fresh samples. The last iteration takes all that the budget has left.
    pub(super) fn draw(&mut self, dimension: usize, view: &View<'_, '_>) -> Result<Vec<u64>, Halt> {
        self.allowance = self.allowance.max(view.remaining());
        let (size, affordable) = (self.size(), Measurement::affordable(dimension, view));
        if affordable < size.div_ceil(4) {
            return Err(Halt::Unaffordable { cost: (size * (3 * dimension + 3)) as u64 });
        }
        let size = if affordable <= size + size / 2 { affordable } else { size };
        self.set.redraw();
        self.set.grow_to(size);
        Ok(self.set.samples().take(size).collect())
    }

    /// A slope too faint for any one iteration to see still makes the point drift the right way,
    /// unless averaging has made the steps tiny. So averaging takes hold only as the budget runs out.
    pub(super) fn least_gain(&self, view: &View<'_, '_>) -> f64 {
        FIRST_LEAST_GAIN * view.remaining() as f64 / self.allowance as f64
    }

    /// Sets the next iteration's sample size and rise.
    pub(super) fn adapt(
        &mut self,
        is_stuck: bool,
        model: &Model,
        levels: &NoiseLevels,
        view: &View<'_, '_>,
    ) {
        if is_stuck && levels.is_noisy() {
            let most = view.affordable(2 * model.gradient.len() + 1) as f64 / LAST_ITERATIONS;
            let most = most.min(self.set.max_size().min(MAX_SAMPLES) as f64);
            self.size = (GROWTH * self.size).min(most).max(self.size);
        } else if model.signal > AMPLE_SIGNAL * model.noise {
            self.size = (self.size / 2.0).max(self.size.min(2.0));
        }
        // Independent noise is taken at the centre alone: where it grows with the value, the
        // probes' own would push them ever farther out. Common noise falls with the radius, and to
        // nothing on a piecewise constant path, so it must not pull the radius down quickly.
        let (common, fastest_fall) =
            if levels.is_independent() { (0.0, 100.0) } else { (levels.level(), 4.0) };
        let wanted = (CONTRAST * levels.jitter()).max(COMMON_CONTRAST * common);
        // The rise falls more slowly than the mean's noise does, so the slopes gain precision.
        self.rise = (wanted / self.size.powf(0.25)).max(model.rise.min(self.rise) / fastest_fall);
    }
}
