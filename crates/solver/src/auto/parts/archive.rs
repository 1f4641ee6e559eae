//! The points that a model is fitted to, and how much each should count.

use serde::{Deserialize, Serialize};

use super::gaussian::Gaussian;
use super::generation::{Generation, least_and_spread};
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
    value: f64,
    /// Values of one group share an offset, as those of one seed do.
    group: u64,
    /// The least value of its generation.
    least: f64,
}

impl Archive {
    pub(crate) fn add(&mut self, Generation { points, values, .. }: &Generation, group: u64) {
        let least = least_and_spread(values).0;
        let pairs = points.iter().zip(values).filter(|(_, value)| !value.is_nan());
        self.entries.extend(pairs.map(|(z, &value)| Entry { z: z.clone(), value, group, least }));
        self.entries.drain(..self.entries.len().saturating_sub(MEMORY));
    }

    /// The points in the units of `region`, and the values in those of the `latest` generation's
    /// spread. Each is weighed by how well a quadratic about the centre is likely to describe it:
    /// less if it is far off, and less if it is high, where noise and misfit are both greater.
    pub(crate) fn observations(&self, region: &Gaussian, latest: &Generation) -> Vec<Observation> {
        let (spread, near) = (least_and_spread(&latest.values).1, NEAR * region.mean.len() as f64);
        let mut observations = Vec::new();
        for entries in self.entries.chunk_by(|a, b| a.group == b.group) {
            let least = entries[entries.len() - 1].least;
            for &Entry { ref z, value, group, .. } in entries {
                let (u, value) = (region.standardize(z), (value - least) / spread);
                let doubts = [dot(&u, &u) / near, value.max(0.0) / LOW];
                let weight = doubts.iter().map(|doubt| (1.0 + doubt * doubt).recip()).product();
                if weight > LEAST_WEIGHT && value.is_finite() {
                    observations.push(Observation { u, value, weight, group });
                }
            }
        }
        observations
    }
}
