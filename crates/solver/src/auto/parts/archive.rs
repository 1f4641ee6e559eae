//! The points that a model is fitted to, and how much each should count.

use serde::{Deserialize, Serialize};

use super::generation::{Generation, Lineage, least_and_spread};
use super::regression::Observation;
use crate::auto::math::vector::dot;

/// The most points that are remembered, which bounds the cost of a fit.
const MEMORY: usize = 400;
/// A point's weight starts to fall at this many times the squared distance of a drawn one…
const NEAR: f64 = 4.0;
/// …or at this many times the latest generation's spread above its least value.
const LOW: f64 = 4.0;
/// A point of less weight would add only rounding.
const LEAST_WEIGHT: f64 = 1e-9;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Archive {
    /// The oldest comes first.
    entries: Vec<Entry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Entry {
    z: Vec<f64>,
    picks: Vec<usize>,
    value: f64,
    /// Values of one group share an offset, as those of one seed do.
    group: u64,
    /// The least value of its generation.
    least: f64,
}

impl Archive {
    pub(crate) fn add(&mut self, generation: &Generation, group: u64) {
        let Generation { points, picks, values, .. } = generation;
        let least = least_and_spread(values).0;
        for (k, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let (z, picks) = (points[k].clone(), picks[k].clone());
            self.entries.push(Entry { z, picks, value, group, least });
        }
        self.entries.drain(..self.entries.len().saturating_sub(MEMORY));
    }

    /// The points in the units of the `lineage`, and the values in those of the `latest` generation's
    /// spread. Each is weighed by how well a quadratic about the centre is likely to describe it:
    /// less if it is far off, and less if it is high, where noise and misfit are both greater.
    pub(crate) fn observations(&self, lineage: &Lineage, latest: &Generation) -> Vec<Observation> {
        let region = &lineage.gaussian;
        let (spread, near) = (least_and_spread(&latest.values).1, NEAR * region.mean.len() as f64);
        let mut observations = Vec::new();
        for entries in self.entries.chunk_by(|a, b| a.group == b.group) {
            let least = entries[entries.len() - 1].least;
            for &Entry { ref z, ref picks, value, group, .. } in entries {
                let (u, value) = (region.standardize(z), (value - least) / spread);
                let doubts = [dot(&u, &u) / near, value.max(0.0) / LOW];
                let weight = doubts.iter().map(|doubt| (1.0 + doubt * doubt).recip()).product();
                if weight > LEAST_WEIGHT && value.is_finite() {
                    let indicators = lineage.choices.indicators(picks);
                    observations.push(Observation { u, indicators, value, weight, group });
                }
            }
        }
        observations
    }
}
