//! A line search on values alone. One value costs a (d + 1)-th of a gradient, so it pays to
//! lengthen or shorten a step whenever a parabola says that it is well off.

use super::tally::Tally;
use super::vector::{difference, dot};
use super::view::View;
use crate::oracle::Halt;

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
pub(super) struct Line<'a> {
    pub(super) z: &'a [f64],
    pub(super) samples: &'a [u64],
    /// The values at `z` under `samples`.
    pub(super) values: &'a [f64],
    pub(super) gradient: &'a [f64],
    pub(super) direction: &'a [f64],
    /// How far noise may move the difference between two mean values.
    pub(super) slack: f64,
}

/// A point on the line.
pub(super) struct Trial {
    pub(super) z: Vec<f64>,
    pub(super) values: Vec<f64>,
    /// The change in the mean value from the line's start.
    pub(super) change: f64,
    /// The multiple of the direction that was taken.
    pub(super) length: f64,
}

impl Line<'_> {
    /// The best point found, or `None` if `patience` trials give no decrease.
    pub(super) fn search(
        &self,
        patience: usize,
        view: &mut View<'_, '_>,
    ) -> Result<Option<Trial>, Halt> {
        let mut best: Option<Trial> = None;
        let (mut length, mut ceiling) = (1.0_f64, f64::INFINITY);
        for tried in 0..MAX_TRIALS {
            let z = view.moved(self.z, length, self.direction);
            let is_new = z != best.as_ref().map_or(self.z, |best| &best.z)
                && z.iter().all(|z| z.is_finite());
            let settled = best.is_some() && view.affordable(1) < self.samples.len();
            if !is_new || settled || (best.is_none() && tried >= patience) {
                break;
            }
            let linear = dot(self.gradient, &difference(&z, self.z));
            if linear >= 0.0 && best.is_none() {
                // The bounds have bent the path uphill.
                length *= BLIND_BACKTRACK;
                continue;
            }
            let values = view.values_at(&z, self.samples)?;
            let change = Tally::of_changes(&values, self.values).mean();
            // The multiple of this step at which the parabola through what is known is least.
            let ideal = |error: f64| -linear / (2.0 * (change + error - linear).max(0.0));

            if change < best.as_ref().map_or(SUFFICIENT * linear + self.slack, |best| best.change) {
                best = Some(Trial { z, values, change, length });
            } else if best.is_some() {
                break;
            } else {
                ceiling = length;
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
        Ok(best)
    }
}
