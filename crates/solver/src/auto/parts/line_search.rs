//! A line search on values alone. One value costs a (d + 1)-th of a gradient, so it pays to
//! lengthen or shorten a step whenever a parabola says that it is well off.

use super::forward::Gradient;
use crate::auto::Rule;
use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::{difference, dot};
use crate::oracle::Halt;
use crate::tally::Tally;

/// Armijo's constant: the share of the linear model's decrease that a step must achieve.
const SUFFICIENT: f64 = 1e-4;
/// A step is worth another trial when the parabola's least point is beyond this multiple of it…
const TOO_SHORT: f64 = 1.5;
/// …or before this one.
const TOO_LONG: f64 = 0.6;
/// A longer trial is at most this multiple of the last…
const MOST_STRETCH: f64 = 4.0;
/// …and is made only if the shortest step that failed is beyond this multiple.
const HEADROOM: f64 = 2.5;
/// After a trial that gave no decrease, the next is within these shares of it…
const BACKTRACK: (f64, f64) = (0.1, 0.5);
/// …or this share, if there is no parabola to go by.
const BLIND_BACKTRACK: f64 = 0.25;
/// The most trials of a search that keeps finding better points.
const MAX_TRIALS: usize = 30;

/// The path from `z` along `direction`, bent at the bounds.
pub(crate) struct Line<'a> {
    pub(crate) z: &'a [f64],
    pub(crate) samples: &'a [u64],
    /// The values at `z` under `samples`.
    pub(crate) values: &'a [f64],
    pub(crate) gradient: &'a [f64],
    pub(crate) direction: &'a [f64],
    /// How far noise may move the difference between two mean values.
    pub(crate) slack: f64,
}

/// A point on the line.
pub(crate) struct Trial {
    pub(crate) z: Vec<f64>,
    pub(crate) values: Vec<f64>,
    /// The change in the mean value from the line's start.
    pub(crate) change: f64,
    /// The multiple of the direction that was taken.
    pub(crate) length: f64,
}

pub(crate) enum Found {
    Better(Trial),
    /// With the nearest point that was tried, if any was.
    Nothing(Option<Trial>),
}

impl Line<'_> {
    /// Where the whole step leads.
    pub(crate) fn end(&self, evaluator: &Evaluator<'_, '_>) -> Vec<f64> {
        evaluator.bounds().moved(self.z, 1.0, self.direction)
    }

    /// Takes the whole step with its gradient in one batch, and returns them if it lowers the mean.
    /// The values have an error of about `rounding`.
    pub(crate) fn leap(
        &self,
        rounding: f64,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Option<(Trial, Gradient)>, Halt> {
        // If it fails, there must be enough left for a search.
        if evaluator.affordable(self.z.len() + 2) < 2 * self.samples.len() {
            return Ok(None);
        }
        let z = self.end(evaluator);
        let (mut values, mut gradient) = (Vec::new(), Gradient::default());
        gradient.extend(&z, rounding, self.samples, &mut values, evaluator)?;
        let change = Tally::of_changes(&values, self.values).mean();
        Ok((change < 0.0).then_some((Trial { z, values, change, length: 1.0 }, gradient)))
    }

    /// Searches until `patience` trials have given no decrease.
    pub(crate) fn search(
        &self,
        patience: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Found, Halt> {
        let (mut best, mut refused): (Option<Trial>, _) = (None, None);
        let (mut length, mut ceiling) = (1.0_f64, f64::INFINITY);
        for tried in 0..MAX_TRIALS {
            let z = evaluator.bounds().moved(self.z, length, self.direction);
            let is_new = z != best.as_ref().map_or(self.z, |best| &best.z)
                && z.iter().all(|z| z.is_finite());
            let is_affordable = evaluator.affordable(1) >= self.samples.len();
            let settled = best.is_some() && !(is_affordable && evaluator.uses(Rule::Interpolation));
            if !is_new || settled || (best.is_none() && tried >= patience) {
                break;
            }
            let linear = dot(self.gradient, &difference(&z, self.z));
            if linear >= 0.0 && best.is_none() {
                // The bounds have bent the path uphill.
                length *= BLIND_BACKTRACK;
                continue;
            }
            let values = evaluator.values_at(&z, self.samples)?;
            let change = Tally::of_changes(&values, self.values).mean();
            // The multiple of this step at which the parabola through what is known is least.
            let ideal = |error: f64| -linear / (2.0 * (change + error - linear).max(0.0));

            if change < best.as_ref().map_or(SUFFICIENT * linear + self.slack, |best| best.change) {
                best = Some(Trial { z, values, change, length });
            } else if best.is_some() {
                break;
            } else {
                (ceiling, refused) = (length, Some(Trial { z, values, change, length }));
                length *= if change.is_nan() {
                    BLIND_BACKTRACK
                } else {
                    ideal(0.0).clamp(BACKTRACK.0, BACKTRACK.1)
                };
                continue;
            }

            let (at_least, at_most) = (ideal(self.slack), ideal(-self.slack));
            if at_least > TOO_SHORT && ceiling > HEADROOM * length {
                length = (length * at_least.min(MOST_STRETCH)).min((length * ceiling).sqrt());
            } else if at_most < TOO_LONG && tried == 0 {
                ceiling = length;
                length *= at_most;
            } else {
                break;
            }
        }
        Ok(best.map_or(Found::Nothing(refused), Found::Better))
    }
}
