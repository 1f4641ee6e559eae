//! Whether a sample path is smooth, judged from a table of differences along a line.
//!
//! Repeated differencing of equally spaced values removes a polynomial, but magnifies noise, kinks
//! and jumps. Moré and Wild estimate computational noise in the same way.

use crate::auto::evaluator::Evaluator;
use crate::auto::math::parabola::Offsets;
use crate::auto::math::vector::{add_scaled, difference, magnitude};
use crate::oracle::Halt;
use crate::tally::Tally;

/// The points in a transect.
pub(crate) const POINTS: usize = 8;

/// The order of the differences that are taken to hold no smooth part.
const ORDER: usize = 5;
/// The variance of a fifth difference of independent noise with variance 1: C(10, 5).
const NOISE_GAIN: f64 = 252.0;
/// The same for the seventh: C(14, 7).
const LAST_NOISE_GAIN: f64 = 3432.0;
/// A slope shows if the jitter is below this share of the rise between neighbours.
const CLEAR_SLOPE: f64 = 0.3;

/// The widths of tread that are looked for, relative to the point: that of single precision, of a
/// few printed digits, and of whole numbers.
const TREADS: [f64; 3] = [1e-5, 0.02, 0.5];
/// A change of up to this many roundings of the value is no change.
const ROUNDINGS: f64 = 1e3;

/// One sample's values at equally spaced points.
#[derive(Debug)]
pub(crate) struct Transect(Vec<f64>);

impl Transect {
    /// Evaluates the points from `from` to `from + span` under `sample`.
    pub(crate) fn take(
        from: &[f64],
        span: &[f64],
        sample: u64,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Self, Halt> {
        let mut values = Vec::new();
        let shift = |k: usize, z: &mut [f64]| add_scaled(z, k as f64 / (POINTS - 1) as f64, span);
        evaluator.probe(from, POINTS, shift, &[sample], |_, row| values.extend(row))?;
        Ok(Self(values))
    }

    fn differences(&self, order: usize) -> Vec<f64> {
        (0..order).fold(self.0.clone(), |values, _| {
            values.windows(2).map(|pair| pair[1] - pair[0]).collect()
        })
    }

    fn largest_difference(&self, order: usize) -> f64 {
        self.differences(order)
            .iter()
            .fold(0.0, |largest, difference| difference.abs().max(largest))
    }

    /// The standard deviation of what is not smooth in the values; 0 if too many failed to tell.
    pub(crate) fn jitter(&self) -> f64 {
        let estimate = |order: usize, gain: f64| {
            let squares = Tally::of(self.differences(order).iter().map(|change| change.powi(2)));
            (squares.mean() / gain).sqrt()
        };
        // A function that bends fast still shows in the fifth differences, and far less in the
        // seventh. There is only one of those, which may be small by chance.
        let last_word = 2.0 * estimate(POINTS - 1, LAST_NOISE_GAIN);
        estimate(ORDER, NOISE_GAIN).min(last_word).max(0.0)
    }

    /// The jitter as a share of the values.
    pub(crate) fn precision(&self) -> f64 {
        self.jitter() / self.largest_difference(0)
    }

    /// Whether the slope between neighbours shows: the path is not level in steps, nor buried in noise.
    pub(crate) fn shows_slope(&self) -> bool {
        let rises = self.differences(1);
        let level = rises.iter().filter(|&&rise| rise == 0.0).count();
        let typical = Tally::of(rises).mean().abs();
        2 * level < POINTS && self.jitter() < CLEAR_SLOPE * typical
    }

    /// Whether there is a kink or a jump, beyond `rounding`. At one, the high differences are as
    /// large as the second ones; on a smooth path they are far smaller.
    pub(crate) fn is_broken(&self, rounding: f64) -> bool {
        self.largest_difference(ORDER)
            > 0.5 * self.largest_difference(2) + 3.0 * NOISE_GAIN.sqrt() * rounding
    }
}

/// Whether the path of `sample` has a kink or a jump between `from` and `from + span`, beyond
/// `rounding`. Steps tend to end at kinks, where a transect would not see them, so it reaches further.
pub(crate) fn has_kink(
    (from, span): (&[f64], &[f64]),
    sample: u64,
    rounding: f64,
    evaluator: &mut Evaluator<'_, '_>,
) -> Result<bool, Halt> {
    let [from, to] = [-0.2, 1.3].map(|length| evaluator.bounds().moved(from, length, span));
    Ok(Transect::take(&from, &difference(&to, &from), sample, evaluator)?.is_broken(rounding))
}

/// Whether the path of `sample`, which has `value` at `z` and no slope in these `variables`, is a
/// staircase in one of them: probes find a lower value before they find higher ones to both sides.
pub(crate) fn has_stairs(
    z: &[f64],
    mut variables: Vec<usize>,
    (sample, value): (u64, f64),
    evaluator: &mut Evaluator<'_, '_>,
) -> Result<bool, Halt> {
    for radius in TREADS {
        if variables.is_empty() {
            break;
        }
        let offsets =
            |&j: &usize| Offsets::within(radius * magnitude(z[j]), evaluator.bounds().room(z, j));
        let offsets: Vec<Offsets> = variables.iter().map(offsets).collect();
        let shift = |k: usize, z: &mut [f64]| z[variables[k / 2]] += offsets[k / 2].0[k % 2];
        let mut rises = Vec::new();
        evaluator.probe(z, 2 * variables.len(), shift, &[sample], |_, row| {
            rises.extend(row.chunks_exact(2).map(|pair| [pair[0] - value, pair[1] - value]));
        })?;
        let rounding = ROUNDINGS * evaluator.diagnosis.precision * value.abs();
        if rises.iter().any(|&[a, b]| a.min(b) < -rounding) {
            return Ok(true);
        }
        // A variable is at its least if both probes rise.
        let mut is_least = rises.iter().map(|&[a, b]| a.min(b) > rounding);
        variables.retain(|_| is_least.next() == Some(false));
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn transect(f: impl Fn(f64) -> f64) -> Transect {
        Transect((0..POINTS).map(|k| f(k as f64 / 7.0)).collect())
    }

    #[test]
    fn kinks_and_jumps_are_told_from_curves() {
        assert!(!transect(|t| (t - 0.5).powi(4)).is_broken(1e-16));
        assert!(!transect(|t| (2.0 * t).exp()).is_broken(1e-16));
        assert!(!transect(|t| 1.0 + t / 3.0).is_broken(1e-16));
        for place in [0.3, 0.5, 0.6] {
            assert!(transect(|t| (t - place).abs() + t * t).is_broken(1e-16));
            assert!(transect(|t| t + f64::from(t > place)).is_broken(1e-16));
        }
    }

    #[test]
    fn rounding_shows_as_jitter_until_it_hides_the_slope() {
        let rounded = |unit: f64| transect(move |t| (t.exp() / unit).round() * unit);
        assert!((3e-5..1e-3).contains(&rounded(1e-3).jitter()));
        assert!(rounded(1e-3).shows_slope());
        assert!(!rounded(1.0).shows_slope());
    }
}
