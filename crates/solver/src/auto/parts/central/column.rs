//! From the probes along one axis to its slope and curvature, with their variances.

use crate::auto::diagnosis::NoiseLevels;
use crate::auto::math::parabola::Offsets;
use crate::tally::Tally;

/// The degrees of freedom that all the axes' noise counts for, beside one axis's own.
const POOLING: f64 = 4.0;
/// The share of a radius to keep within, after one side's probes mostly failed…
const AFTER_ONE_WALL: f64 = 0.8;
/// …and after both did.
const AFTER_TWO_WALLS: f64 = 1.0 / 3.0;

/// The variances of a value that would explain the scatter of an axis's slopes, and of its bends.
pub(crate) type Levels = [f64; 2];

/// What the probes along one axis gave.
pub(crate) struct Reading {
    pub(crate) radius: f64,
    /// Whether a bound kept the probes from lying evenly about the centre.
    pub(crate) is_cramped: bool,
    /// A radius to keep within, if the probes came to where the function fails.
    pub(crate) wall: Option<f64>,
    pub(crate) fit: Option<Fit>,
}

/// An axis's slope and curvature, with their variances.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fit {
    pub(crate) slope: f64,
    pub(crate) slope_variance: f64,
    pub(crate) bend: f64,
    pub(crate) bend_variance: f64,
    /// The error that the radius leaves in the slope, if it was measured; infinite if those probes failed.
    pub(crate) bias: Option<f64>,
    pub(crate) levels: Levels,
    /// Whether no probe changed its sample's value.
    pub(crate) is_blank: bool,
    /// Whether a bound stops any step down the slope.
    pub(crate) is_blocked: bool,
}

pub(super) struct Column {
    pub(super) offsets: Offsets,
    /// The samples' slopes and their bends.
    tallies: [Tally; 2],
    /// The variances of one sample's slope and bend, for each unit of variance in a value.
    noise_gains: [f64; 2],
    /// The samples in which a probe failed though the centre did not.
    failures: usize,
    /// The own slopes of the first samples, of which so many are to be probed again.
    first_slopes: Vec<f64>,
    wide_samples: usize,
    /// Their slopes at twice the radius, and how those differ from their own.
    wide: Option<(Tally, Tally)>,
}

impl Column {
    /// For samples whose centre is the mean of so many values.
    pub(super) fn new(offsets: Offsets, centers: usize, wide_samples: usize) -> Self {
        let (tallies, failures, first_slopes, wide) = Default::default();
        let noise_gains = offsets.noise_gains(centers);
        Self { offsets, tallies, noise_gains, failures, first_slopes, wide_samples, wide }
    }

    /// Takes in one sample. If a probe failed, the other and the known `curvature` stand in.
    pub(super) fn add(&mut self, center: f64, probes: [f64; 2], curvature: f64) {
        let rises = probes.map(|probe| probe - center);
        let [slope, bend] = self.offsets.fit(self.offsets.repaired(rises, curvature));
        if self.first_slopes.len() < self.wide_samples {
            self.first_slopes.push(slope);
        }
        if !center.is_nan() {
            self.tallies[0].add(slope);
            self.tallies[1].add(bend);
            self.failures += usize::from(rises.iter().any(|rise| rise.is_nan()));
        }
    }

    /// Takes in the `probes` at twice the radius of the sample numbered `index`.
    pub(super) fn add_wide(&mut self, index: usize, center: f64, probes: [f64; 2]) {
        let [slope, _] = self.offsets.doubled().fit(probes.map(|probe| probe - center));
        let (slopes, changes) = self.wide.get_or_insert_default();
        slopes.add(slope);
        changes.add(slope - self.first_slopes[index]);
    }

    /// The variance of a value that would explain the scatter of these slopes alone.
    pub(super) fn level(&self) -> f64 {
        self.tallies[0].variance() / self.noise_gains[0]
    }

    pub(super) fn freedom(&self) -> usize {
        self.tallies[0].count().saturating_sub(1)
    }

    /// `earlier` has this axis's levels so far, and the degrees of freedom that they count for.
    pub(super) fn read(
        &self,
        curvature: f64,
        earlier: Option<(Levels, f64)>,
        noise: &NoiseLevels,
    ) -> Reading {
        let (radius, is_cramped) = (self.offsets.radius(), !self.offsets.is_central());
        if !self.tallies.iter().all(|tally| tally.mean().is_finite()) {
            return Reading { radius, is_cramped, wall: Some(AFTER_TWO_WALLS * radius), fit: None };
        }
        let wall = (2 * self.failures > self.tallies[1].count()).then_some(AFTER_ONE_WALL * radius);
        Reading { radius, is_cramped, wall, fit: Some(self.fit(curvature, earlier, noise)) }
    }

    /// The axis's own scatter has few degrees of freedom, so it is pooled with that of all the axes.
    /// Under common random numbers each axis has noise of its own, and its past is pooled too.
    fn fit(&self, curvature: f64, earlier: Option<(Levels, f64)>, noise: &NoiseLevels) -> Fit {
        let (past, memory) = earlier.filter(|_| !noise.is_independent()).unwrap_or_default();
        let level = |k: usize, prior: f64, weight: f64| {
            let (own, count) =
                (self.tallies[k].scatter() / self.noise_gains[k], self.tallies[k].count() as f64);
            (own + weight * prior + memory * past[k]) / (count - 1.0 + weight + memory)
        };
        let of_bends = if noise.is_independent() {
            level(1, noise.level(), POOLING)
        } else {
            // The bends may scatter far less than the slopes suggest.
            level(
                1,
                noise.jitter() + noise.level().min(curvature * curvature / self.noise_gains[1]),
                1.0,
            )
        };
        let levels = [level(0, noise.level(), POOLING), of_bends];
        let [slope_variance, bend_variance] =
            [0, 1].map(|k| levels[k] * self.noise_gains[k] / self.tallies[k].count() as f64);
        let [slope, bend] = self.tallies.map(|tally| tally.mean());
        // The error grows as the radius squared, so doubling the radius adds three times it.
        let bias = self.wide.map(|(wide, change)| {
            let shift = if noise.is_independent() { wide.mean() - slope } else { change.mean() };
            (shift / 3.0).abs().min(f64::INFINITY)
        });
        let is_blank = self.tallies.iter().all(|tally| tally.mean() == 0.0 && tally.reach() == 0.0);
        Fit {
            slope,
            slope_variance,
            bend,
            bend_variance,
            bias,
            levels,
            is_blank,
            is_blocked: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_gives_its_bend_and_the_bias_of_its_slope() {
        let f = |t: f64| 2.0 * t + 1.5 * t * t + 4.0 * t * t * t;
        let mut column = Column::new(Offsets::central(0.5), 1, 1);
        column.add(f(0.0), [f(0.5), f(-0.5)], 1.0);
        column.add_wide(0, f(0.0), [f(1.0), f(-1.0)]);
        let fit = column.read(1.0, None, &NoiseLevels::default()).fit.unwrap();
        assert_eq!((fit.slope, fit.bend, fit.bias), (2.0 + 1.0, 3.0, Some(1.0)));
    }

    #[test]
    fn a_side_that_fails_is_a_wall_but_leaves_a_slope() {
        let mut column = Column::new(Offsets::central(1.0), 1, 0);
        column.add(0.0, [f64::NAN, -1.0], 2.0);
        let reading = column.read(2.0, None, &NoiseLevels::default());
        assert_eq!((reading.wall, reading.fit.unwrap().slope), (Some(0.8), 2.0));
    }
}
