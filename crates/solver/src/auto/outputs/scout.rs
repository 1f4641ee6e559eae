//! A look far afield, from a point at which no slope leads towards what is wanted: a chance of 1
//! has none.

use serde::{Deserialize, Serialize};

use super::chart::Frame;
use super::record::{Group, Observation};
use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::dot;
use crate::oracle::{Goal, Halt};

/// The distance of the first look, in the chart's units. Each later one goes twice as far…
const NEAREST: f64 = 0.5;
/// …until there have been this many, and then they begin again.
const LOOKS: u32 = 9;
/// A point is worth moving to if it has at most this share of the centre's shortfall.
const BETTER: f64 = 0.9;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Scout {
    /// The looks that have been taken.
    looks: u32,
    /// The steps in a row that have led nowhere.
    idle: u32,
}

impl Scout {
    /// Notes whether a step `is_idle`, and says whether to look in its place. Each round of looks
    /// makes the next rarer, since there may be nothing to find.
    pub(super) fn is_due(&mut self, is_idle: bool, is_level: bool) -> bool {
        self.idle = if is_idle { self.idle + 1 } else { 0 };
        let rounds = (self.looks / LOOKS).min(16);
        is_idle && self.idle >= if is_level && rounds == 0 { 0 } else { 2 << (2 * rounds).min(24) }
    }

    pub(super) fn has_looked_everywhere(&self) -> bool {
        self.looks >= LOOKS
    }

    /// Observes the frame's origin and points around it, one of them up the cost's `slope`, since a
    /// limit matters only if it opposes the cost. Returns them, best first, if one is better.
    pub(super) fn look(
        &mut self,
        frame: &Frame<'_>,
        slope: &[f64],
        seeds: usize,
        outputs: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Option<Vec<Observation>>, Halt> {
        let distance = NEAREST * f64::from(1 << (self.looks % LOOKS));
        let count = evaluator.filled(2 * slope.len() + 3).min(evaluator.affordable(seeds)).max(2);
        let (mut points, mut direction) = (vec![frame.origin.clone()], slope.to_vec());
        while points.len() < count {
            let length = dot(&direction, &direction).sqrt();
            for sign in [1.0, -1.0].into_iter().filter(|_| length.is_normal()) {
                let u = Vec::from_iter(direction.iter().map(|it| sign * distance * it / length));
                points.push(frame.admitted(frame.point(&u)));
            }
            evaluator.samples.stream.fill_normal(&mut direction);
        }
        let mut seen =
            Group::fresh(seeds, evaluator).observe(&points[..count], outputs, evaluator)?;
        self.looks = self.looks.saturating_add(1);
        let (goal, centre) = (evaluator.oracle.goal(), seen[0].means.clone());
        let shortfall = |it: &Observation| shortfall(goal, &it.means, &centre);
        let enough = BETTER * shortfall(&seen[0]);
        seen.retain(|it| !it.has_failed());
        seen.sort_by(|a, b| shortfall(a).total_cmp(&shortfall(b)));
        let has_found = !centre.is_empty() && shortfall(&seen[0]) < enough;
        tracing::debug!(distance, has_found, "looked far afield");
        self.idle *= u32::from(!has_found);
        Ok(has_found.then_some(seen))
    }
}

/// The sum of squares, or the sum of the limits' misses, each as a multiple of its size at the `centre`.
fn shortfall(goal: Goal<'_>, means: &[f64], centre: &[f64]) -> f64 {
    let Goal::Limited(limits) = goal else { return dot(means, means) };
    let excesses = limits.iter().zip(means.iter().zip(centre).skip(1));
    let misses = excesses.map(|(limit, (mean, centre))| {
        let miss = if limit.is_equation { mean.abs() } else { *mean };
        if miss > 0.0 { miss / centre.abs() } else { 0.0 }
    });
    misses.sum()
}
