//! How large the noise is, and how much of it a seed fixes.

use serde::{Deserialize, Serialize};

use crate::Noise;
use crate::tally::Tally;

/// The relative error below which a difference of values is rounding alone.
const ROUNDING: f64 = 1e-15;
/// From this [`unshared`](NoiseLevels::unshared) ratio the noise is independent…
const INDEPENDENT: f64 = 0.25;
/// …and from this one only partly common.
const PARTLY_COMMON: f64 = 0.005;
/// The seed is first taken to do nothing if repeats scatter by this share of what different seeds
/// do. Two seeds may lie far apart by chance, so they are believed only on strong evidence.
const UNSEEDED_SHARE: f64 = 0.05;
/// The seeds that must agree for the noise to count as absent. They would miss an event of chance
/// 10% one time in twenty.
const ENOUGH_TO_AGREE: usize = 29;
/// The share of its weight that a variance keeps from one iteration to the next.
const MEMORY: f64 = 0.65;
/// One degree of freedom is often tiny by chance, so it lowers a variance by no more than this.
const STEEPEST_FALL: f64 = 10.0;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct NoiseLevels {
    /// The variance of a value under one seed.
    jitter: Pooled,
    /// The variance that independent values would need, to scatter the slopes as they do.
    level: Pooled,
    /// The variance of rounding alone.
    rounding: f64,
    /// A weighted sum of within / (within + across), the variances under one seed and across
    /// seeds, and its weight. The ratio is a half if the seed does nothing, and 0 if it fixes all.
    unshared: (f64, f64),
    is_noisy: bool,
    /// The seeds that have agreed at a point where a search could go no further.
    agreeing: usize,
}

/// The variances that one set of central differences shows.
pub(crate) struct Scatter {
    /// The centre's value under each seed.
    pub(crate) values: Tally,
    /// Estimates of its variance under one seed.
    pub(crate) repeats: Tally,
    /// The variance of a value that would explain the slopes' scatter, and its degrees of freedom.
    pub(crate) slopes: (f64, usize),
}

impl NoiseLevels {
    /// Starts from the standard deviation of a value under one seed, and its `spread` over a few.
    pub(crate) fn guess(&mut self, jitter: f64, spread: f64) {
        let jitter = if self.is_noisy { jitter } else { 0.0 };
        self.unshared = if jitter > UNSEEDED_SHARE * spread { (1.0, 2.0) } else { (0.0, 0.5) };
        self.jitter = Pooled { variance: jitter * jitter, freedom: 1.0 };
        self.level = self.jitter;
        tracing::debug!(jitter, spread, kind = self.kind().name(), "first look at the noise");
    }

    /// Looks for a difference between rows of `values`, each of which is from another seed.
    pub(crate) fn compare_rows(&mut self, values: &[f64], width: usize) {
        // Not by their variance, which is lost if the values are huge or tiny.
        let differs = |point: usize| {
            let mut column = values[point..].iter().step_by(width).filter(|value| !value.is_nan());
            column.next().is_some_and(|first| column.any(|value| value != first))
        };
        if !self.is_noisy && values.len() > width && (0..width).any(differs) {
            tracing::debug!("two seeds differ, so there is noise");
            self.is_noisy = true;
        }
    }

    /// Notes that so many `seeds` were tried at the last point, in a search for noise.
    pub(crate) fn note_agreement(&mut self, seeds: usize) {
        self.agreeing = seeds;
    }

    /// Whether any two samples have ever differed.
    pub(crate) fn is_noisy(&self) -> bool {
        self.is_noisy
    }

    /// Whether anything has shown how much of the noise a seed fixes.
    pub(crate) fn knows_seeding(&self) -> bool {
        self.unshared.1 > 0.0
    }

    pub(crate) fn kind(&self) -> Noise {
        match self.unshared.0 / self.unshared.1 {
            _ if !self.is_noisy && self.agreeing >= ENOUGH_TO_AGREE => Noise::Absent,
            _ if !self.is_noisy => Noise::Unknown,
            INDEPENDENT.. => Noise::Independent,
            PARTLY_COMMON.. => Noise::PartlyCommon,
            _ => Noise::Common,
        }
    }

    pub(crate) fn is_independent(&self) -> bool {
        self.kind() == Noise::Independent
    }

    /// Whether every sample gives the same slopes.
    pub(crate) fn is_exact(&self) -> bool {
        self.level.variance <= self.floor()
    }

    /// The variance of a value under one seed.
    pub(crate) fn jitter(&self) -> f64 {
        self.jitter.variance.max(self.floor())
    }

    /// The variance of a value that would explain the slopes' scatter.
    pub(crate) fn level(&self) -> f64 {
        self.level.variance.max(self.floor())
    }

    /// No variance is less than rounding's, or zero, since others are divided by it.
    fn floor(&self) -> f64 {
        self.rounding.max(f64::MIN_POSITIVE)
    }

    /// The degrees of freedom that the level so far counts for.
    pub(crate) fn memory(&self) -> f64 {
        self.level.freedom
    }

    /// Takes in a variance `within` one seed and one `across` seeds, with so much `weight`.
    pub(crate) fn weigh_seeding(&mut self, within: f64, across: f64, weight: f64) {
        let (kind, ratio) = (self.kind(), within / (within + across));
        if ratio.is_finite() && self.is_noisy {
            self.unshared = (self.unshared.0 + weight * ratio, self.unshared.1 + weight);
        }
        if self.kind() != kind {
            tracing::debug!(kind = self.kind().name(), "the noise is of another kind");
        }
    }

    pub(crate) fn update(&mut self, Scatter { values, repeats, slopes }: &Scatter) {
        let (within, across) = (repeats.mean(), values.variance());
        self.weigh_seeding(within, across, repeats.count() as f64);
        self.rounding = (ROUNDING * values.mean()).powi(2);
        let freedom = values.count().saturating_sub(1);
        if self.is_independent() && freedom > 0 {
            self.jitter.add(across, freedom);
        } else {
            self.jitter.add(within, repeats.count());
        }
        if freedom == 0 {
            self.level = self.jitter;
        } else {
            self.level.add(slopes.0, slopes.1);
        }
    }

    /// Notes that the next values will be lower by `change`. Noise that is proportional to the value can
    /// fall a hundredfold in one step, so the further that stands out, the more is forgotten.
    pub(crate) fn age(&mut self, change: f64) {
        let kept = MEMORY / (1.0 + change * change / self.level());
        self.jitter.freedom *= kept;
        self.level.freedom *= kept;
    }
}

/// A variance pooled over iterations, so that a rare event counts in those that miss it too.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Pooled {
    variance: f64,
    freedom: f64,
}

impl Pooled {
    fn add(&mut self, variance: f64, freedom: usize) {
        if variance.is_finite() && freedom > 0 {
            self.freedom += freedom as f64;
            let mean = self.variance + (variance - self.variance) * freedom as f64 / self.freedom;
            self.variance =
                if freedom == 1 { mean.max(self.variance / STEEPEST_FALL) } else { mean };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scatter(values: [f64; 3], repeat: f64, level: f64) -> Scatter {
        Scatter { values: Tally::of(values), repeats: Tally::of([repeat]), slopes: (level, 2) }
    }

    fn after(scatters: &[Scatter], change: f64) -> NoiseLevels {
        let mut noise = NoiseLevels::default();
        noise.compare_rows(&[0.0, 1.0], 1);
        noise.guess(0.0, 1.0);
        for scatter in scatters {
            noise.age(change);
            noise.update(scatter);
        }
        noise
    }

    #[test]
    fn noise_is_absent_only_once_many_seeds_agree() {
        let mut noise = NoiseLevels::default();
        noise.compare_rows(&[1.0, 2.0, f64::NAN, 2.0, 1.0, 2.0], 2);
        assert_eq!(noise.kind(), Noise::Unknown);
        noise.note_agreement(200);
        assert_eq!(noise.kind(), Noise::Absent);
        noise.compare_rows(&[1.0, 2.0, 1.0, 2.5], 2);
        assert_eq!(noise.kind(), Noise::Common);
    }

    #[test]
    fn the_kind_follows_how_much_a_repeat_differs() {
        let kind = |repeat| after(&[scatter([-1.0, 0.0, 1.0], repeat, 1.0)], 0.0).kind();
        assert_eq!(
            [0.0, 0.05, 1.0].map(kind),
            [Noise::Common, Noise::PartlyCommon, Noise::Independent]
        );
    }

    #[test]
    fn an_event_is_remembered_unless_the_values_have_moved_on() {
        let run = [scatter([0.0, 0.0, 9.0], 0.0, 1.0), scatter([0.0; 3], 0.0, 0.0)];
        assert!(after(&run, 0.0).level() > 0.2);
        assert!(after(&run, 100.0).level() < 1e-3);
    }
}
