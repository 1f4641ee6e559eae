//! The first look at the function: what a seed does, how each variable is scaled, and whether a
//! sample path is smooth.

mod scales;

use crnopt_core::Population;
use crnopt_sampling::SampleSet;

use super::roughness::{self, Transect};
use super::smoothing::Handover;
use super::tally::{self, Tally};
use super::view::View;
use crate::oracle::{Halt, Oracle};
use crate::{Error, Noise, Stop};
use scales::Scales;

/// The length of the transect that tests smoothness, in units of the scale. It is long enough to
/// rise clear of six-digit rounding, and too short for a smooth function to bend in it.
const TRANSECT_LENGTH: f64 = 7e-4;

/// How many more samples to try, when the first ones fail or show no change.
const SECOND_OPINION: usize = 8;

/// A data set's first sample is small enough for the budget to pay for this many steps on it.
const FIRST_STEPS: usize = 300;

/// A variable acts if its slope is more than this share of its curvature.
const ACTING_SLOPE: f64 = 0.05;

/// The relative change in a repeated value that the order of a parallel sum can explain.
const REORDERING: f64 = 1e-12;

/// The seed is taken to do nothing if repeats scatter by this share of what different seeds do.
const UNSEEDED_SHARE: f64 = 0.05;

/// What was found, in the scaled variables.
#[derive(Debug)]
pub(super) struct Survey {
    pub(super) scale: Vec<f64>,
    pub(super) z: Vec<f64>,
    pub(super) start: Start,
    /// Each variable's slope, across a tenth of its scale.
    slope: Vec<f64>,
    /// A positive estimate of the Hessian's diagonal.
    pub(super) curvature: Vec<f64>,
    /// Whether one seed gives a path whose slope a tiny difference can measure.
    pub(super) is_smooth: bool,
}

/// The start point's values.
#[derive(Debug)]
pub(super) struct Start {
    pub(super) set: SampleSet,
    /// The samples of `set` that gave a value, and those values.
    pub(super) samples: Vec<u64>,
    pub(super) values: Vec<f64>,
    /// How many of them to search with; the rest are held out.
    pub(super) size: usize,
    /// The standard deviation of the noise that a seed does not fix.
    pub(super) jitter: f64,
    /// The same, as a share of the value; 0 until the transect is taken.
    pub(super) precision: f64,
    pub(super) is_data_set: bool,
}

impl Survey {
    pub(super) fn take(x: &[f64], set: SampleSet, oracle: &mut Oracle<'_>) -> Result<Self, Halt> {
        let unit = vec![1.0; x.len()];
        let mut view = View::new(oracle, &unit);
        // The start, the scales and the transect, and then one gradient and one trial point.
        view.require(4 + 2 * x.len() + roughness::POINTS + 2 * x.len() + 3, 1)?;

        // One row says little of a data set, whose rows may each involve few of the variables.
        let is_data_set = set.population() != Population::Endless;
        let size = if is_data_set {
            (view.affordable(x.len() + 1) / FIRST_STEPS).min(set.max_size() / 10)
        } else {
            1
        };
        let mut start = Start {
            set,
            samples: Vec::new(),
            values: Vec::new(),
            size: size.max(1),
            jitter: 0.0,
            precision: 0.0,
            is_data_set,
        };
        start.evaluate(x, &mut view)?;
        let mut scales = Scales::find(x, &start, &mut view)?;
        if scales.is_flat && start.jitter == 0.0 {
            scales = start.look_again(x, &mut view)?;
        }

        let Scales { scale, slope, curvature, .. } = scales;
        let z: Vec<f64> = x.iter().zip(&scale).map(|(x, scale)| x / scale).collect();
        let mut is_smooth = start.is_repeatable();
        if is_smooth {
            let mut view = View::new(oracle, &scale);
            let transect =
                Transect::take(&z, &downhill(&z, &slope, &view), start.samples[0], &mut view)?;
            (start.jitter, start.precision) = (transect.jitter(), transect.precision());
            is_smooth = transect.shows_slope();
        }
        Ok(Self { scale, z, start, slope, curvature, is_smooth })
    }

    /// The variables whose slope stands out from their curvature.
    pub(super) fn acting_variables(&self) -> Vec<usize> {
        (0..self.z.len())
            .filter(|&j| self.slope[j].abs() > ACTING_SLOPE * self.curvature[j])
            .collect()
    }

    pub(super) fn handover(self) -> Handover {
        let Self { z, start, curvature, .. } = self;
        let spread = Tally::of(start.values.iter().copied()).scatter().sqrt();
        // Two seeds may lie far apart by chance, so they are believed only on strong evidence.
        let (jitter, noise) = match start.jitter {
            _ if spread == 0.0 && start.values.len() > 1 => (0.0, Noise::Absent),
            jitter if jitter > UNSEEDED_SHARE * spread => (jitter, Noise::Independent),
            jitter => (jitter, Noise::Common),
        };
        Handover {
            z,
            value: start.value(),
            set: start.set,
            size: start.size,
            curvature,
            jitter,
            noise,
        }
    }
}

impl Start {
    /// Finds `size` samples that give a value at `x` and one more, evaluating each twice.
    fn evaluate(&mut self, x: &[f64], view: &mut View<'_, '_>) -> Result<(), Halt> {
        let mut repeats = Tally::default();
        for more in [self.size + 1, 2, SECOND_OPINION] {
            if self.samples.len() > self.size && repeats.count() > 0 {
                break;
            }
            let drawn: Vec<u64> =
                self.set.grow_to(self.set.size() + more.min(view.affordable(2))).collect();
            view.repeat(x, 2, &drawn, |i, twice| {
                let twice = Tally::of(twice.iter().copied());
                if twice.count() > 0 {
                    repeats.add(twice.variance());
                    self.samples.push(drawn[i]);
                    self.values.push(twice.mean());
                }
            })?;
        }
        if self.samples.is_empty() {
            let (start, evaluations) =
                (view.space().user_start().to_vec(), 2 * self.set.size() as u64);
            return Err(Error::FailedAtStart { start, evaluations }.into());
        }
        self.size = self.size.min(self.samples.len());
        self.jitter = repeats.mean().sqrt().max(0.0);
        if !self.is_repeatable() {
            // Every scale will be judged against this noise, so it is worth a closer look.
            let mut again = Tally::default();
            view.repeat(x, 4, &self.samples[..1], |_, row| again = Tally::of(row.iter().copied()))?;
            self.jitter = self.jitter.max(again.variance().sqrt());
        }
        Ok(())
    }

    /// One sample path can be level where the mean is not, as when the value counts rare events.
    fn look_again(&mut self, x: &[f64], view: &mut View<'_, '_>) -> Result<Scales, Halt> {
        let size = (SECOND_OPINION * self.size).min(view.affordable(40 * x.len()));
        if size > self.size {
            self.size = size;
            self.evaluate(x, view)?;
            let scales = Scales::find(x, self, view)?;
            if !scales.is_flat {
                return Ok(scales);
            }
        }
        Err(Stop::Flat.into())
    }

    /// Whether one seed gives one value, but for the order of a parallel sum.
    fn is_repeatable(&self) -> bool {
        self.jitter <= REORDERING * self.value().abs()
    }

    pub(super) fn value(&self) -> f64 {
        tally::mean(&self.values[..self.size])
    }
}

/// A short span from `z` along which no variable's change cancels another's.
fn downhill(z: &[f64], slope: &[f64], view: &View<'_, '_>) -> Vec<f64> {
    let along = |j: usize| {
        let change = -TRANSECT_LENGTH.copysign(slope[j]);
        if view.allows(z, j, change) { change } else { -change }
    };
    (0..z.len()).map(along).collect()
}
