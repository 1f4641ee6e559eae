//! How large the noise is, and how much of it a seed fixes.

use serde::{Deserialize, Serialize};

use super::measurement::{Measurement, Reading};
use crate::Noise;
use crate::auto::tally::{self, Tally};

/// The degrees of freedom that the whole frame's noise counts for, beside one axis's own.
const POOLING: f64 = 4.0;

/// The relative error below which a difference of values is rounding alone.
const ROUNDING: f64 = 1e-15;

/// From this [`unshared`](NoiseLevels::unshared) ratio the noise is independent…
const INDEPENDENT: f64 = 0.25;
/// …and from this one only partly common.
const PARTLY_COMMON: f64 = 0.005;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct NoiseLevels {
    /// The variance of the centre's value under one seed.
    jitter: f64,
    /// The variance that independent values would need, to scatter the slopes as they do.
    level: f64,
    /// The variance of rounding alone.
    rounding: f64,
    /// A weighted sum of within / (within + across), the variances under one seed and across
    /// seeds, and its weight. The ratio is a half if the seed does nothing, and 0 if it fixes all.
    unshared: (f64, f64),
    is_noisy: bool,
}

/// An axis's slope and curvature, with their variances.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fit {
    pub(super) slope: f64,
    pub(super) slope_variance: f64,
    pub(super) bend: f64,
    pub(super) bend_variance: f64,
    /// The error that the radius leaves in the slope, if it was measured; NaN if those probes failed.
    pub(super) bias: Option<f64>,
}

impl NoiseLevels {
    /// Starts from the standard deviation of a value under one seed, and a guess at the kind.
    pub(super) fn new(jitter: f64, guess: Noise) -> Self {
        let unshared = if guess == Noise::Independent { (1.0, 2.0) } else { (0.0, 0.5) };
        let (jitter, is_noisy) = (jitter * jitter, guess != Noise::Absent);
        Self { jitter, level: jitter, rounding: 0.0, unshared, is_noisy }
    }

    /// Whether any two samples have ever differed.
    pub(super) fn is_noisy(&self) -> bool {
        self.is_noisy
    }

    pub(super) fn kind(&self) -> Noise {
        match self.unshared.0 / self.unshared.1 {
            INDEPENDENT.. => Noise::Independent,
            PARTLY_COMMON.. => Noise::PartlyCommon,
            _ if self.is_noisy => Noise::Common,
            _ => Noise::Absent,
        }
    }

    pub(super) fn is_independent(&self) -> bool {
        self.kind() == Noise::Independent
    }

    /// Whether every sample gives the same slopes.
    pub(super) fn is_exact(&self) -> bool {
        self.level <= self.rounding
    }

    /// The standard deviation of a value under one seed.
    pub(super) fn jitter(&self) -> f64 {
        self.jitter.sqrt()
    }

    /// The standard deviation of a value that would explain the slopes' scatter.
    pub(super) fn level(&self) -> f64 {
        self.level.sqrt()
    }

    pub(super) fn update(&mut self, measurement: &Measurement) {
        let Measurement { values, repeats, readings, .. } = measurement;
        let (within, across) = (repeats.mean(), Tally::of(values.iter().copied()).variance());
        self.is_noisy |= across > 0.0;
        if within + across > 0.0 && self.is_noisy {
            let weight = repeats.count() as f64;
            self.unshared =
                (self.unshared.0 + weight * within / (within + across), self.unshared.1 + weight);
        }

        self.rounding = (ROUNDING * tally::mean(values)).powi(2).max(f64::MIN_POSITIVE);
        let freedom = values.len() - 1;
        self.jitter = if self.is_independent() && freedom > 0 {
            track(self.jitter, across, freedom)
        } else {
            track(self.jitter, within, repeats.count())
        };
        self.jitter = self.jitter.max(self.rounding);
        let level = Tally::of(
            readings.iter().map(|reading| reading.slope.variance() / reading.noise_gains[0]),
        )
        .mean();
        self.level = if freedom == 0 {
            self.jitter
        } else {
            track(self.level, level, readings.len() * freedom)
        };
        self.level = self.level.max(self.rounding);
    }

    /// Pools an axis's own scatter, which has few degrees of freedom, with the frame's.
    pub(super) fn fit(&self, reading: &Reading, curvature: f64) -> Fit {
        let (slope, count) = (reading.slope.mean(), reading.slope.count() as f64);
        let of_mean = |own: &Tally, weight: f64, prior: f64| {
            (own.scatter() + weight * prior) / (count - 1.0 + weight) / count
        };
        let [slope_gain, bend_gain] = reading.noise_gains;
        let bend_variance = if self.is_independent() {
            of_mean(&reading.bend, POOLING, self.level * bend_gain)
        } else {
            // Under common random numbers the bends may scatter far less than the slopes suggest.
            of_mean(
                &reading.bend,
                1.0,
                self.jitter * bend_gain + (self.level * bend_gain).min(curvature * curvature),
            )
        };
        // The error grows as the radius squared, so doubling the radius adds three times it.
        let shift = |(wide, change): (Tally, Tally)| {
            if self.is_independent() { wide.mean() - slope } else { change.mean() }
        };
        Fit {
            slope,
            slope_variance: of_mean(&reading.slope, POOLING, self.level * slope_gain),
            bend: reading.bend.mean(),
            bend_variance,
            bias: reading.wide.map(|wide| shift(wide) / 3.0),
        }
    }
}

/// Updates a running variance with a new estimate that has `freedom` degrees of freedom.
///
/// Noise that is proportional to the value can fall a hundredfold in one step, which averaging
/// would follow too slowly. So an estimate that is far lower mostly replaces the old one.
fn track(old: f64, new: f64, freedom: usize) -> f64 {
    if !new.is_finite() {
        old
    } else if new >= old / 20.0 {
        old + (new - old) * freedom as f64 / (freedom as f64 + 1.0)
    } else if freedom >= 2 {
        (old.sqrt() * new.sqrt() / 2.0).min(old / 10.0)
    } else {
        old / 10.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_variance_is_averaged_unless_it_collapses() {
        assert_eq!(track(1.0, 3.0, 1), 2.0);
        assert_eq!(track(1.0, f64::NAN, 5), 1.0);
        assert!(track(1.0, 1e-8, 5) < 1e-4);
        // One degree of freedom is often tiny by chance.
        assert_eq!(track(1.0, 1e-8, 1), 0.1);
    }
}
