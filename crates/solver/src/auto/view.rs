//! The oracle as the phases see it: in scaled variables z = x / scale.

use crnopt_core::Points;
use serde::{Deserialize, Serialize};

use super::vector::{add_scaled, dot};
use crate::oracle::{Halt, Oracle};
use crate::problem::{Space, unscaled};

/// The values asked for at once, so that memory does not grow with the sample size.
const CHUNK_VALUES: usize = 1 << 16;

/// A direction to probe along.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Ray {
    Coordinate(usize),
    Dense(Vec<f64>),
}

impl Ray {
    /// z ← z + length · ray.
    pub(super) fn advance(&self, z: &mut [f64], length: f64) {
        match self {
            Self::Coordinate(j) => z[*j] += length,
            Self::Dense(u) => add_scaled(z, length, u),
        }
    }

    /// The component of `v` along the ray.
    pub(super) fn component(&self, v: &[f64]) -> f64 {
        match self {
            Self::Coordinate(j) => v[*j],
            Self::Dense(u) => dot(u, v),
        }
    }
}

/// `count` points, each made by shifting a copy of the centre.
struct Probes<'a, F> {
    center: &'a [f64],
    scale: &'a [f64],
    count: usize,
    shift: F,
}

impl<F: Fn(usize, &mut [f64]) + Sync> Points for Probes<'_, F> {
    fn len(&self) -> usize {
        self.count
    }

    fn dimension(&self) -> usize {
        self.center.len()
    }

    fn write(&self, index: usize, x: &mut [f64]) {
        x.copy_from_slice(self.center);
        (self.shift)(index, x);
        x.iter_mut().zip(self.scale).for_each(|(x, &scale)| *x = unscaled(*x, scale));
    }
}

/// The scales are powers of two, so that scaling rounds nothing and bounds are met exactly.
pub(super) struct View<'a, 'b> {
    oracle: &'a mut Oracle<'b>,
    scale: &'a [f64],
}

impl<'a, 'b> View<'a, 'b> {
    pub(super) fn new(oracle: &'a mut Oracle<'b>, scale: &'a [f64]) -> Self {
        Self { oracle, scale }
    }

    pub(super) fn space(&self) -> &'b Space {
        self.oracle.space
    }

    pub(super) fn unscaled(&self, z: &[f64]) -> Vec<f64> {
        z.iter().zip(self.scale).map(|(&z, &scale)| unscaled(z, scale)).collect()
    }

    fn bounds(&self, j: usize) -> (f64, f64) {
        (self.space().lower[j] / self.scale[j], self.space().upper[j] / self.scale[j])
    }

    /// How far coordinate `j` of `z` may move: `(below, above)`.
    pub(super) fn room(&self, z: &[f64], j: usize) -> (f64, f64) {
        let (lower, upper) = self.bounds(j);
        (z[j] - lower, upper - z[j])
    }

    /// Whether coordinate `j` of `z` can move by `change` and stay within its bounds.
    pub(super) fn allows(&self, z: &[f64], j: usize, change: f64) -> bool {
        let (below, above) = self.room(z, j);
        (-below..=above).contains(&change)
    }

    /// Whether coordinate `j` of `z` is on a bound that it would cross to go down `slope`.
    pub(super) fn is_blocked(&self, z: &[f64], j: usize, slope: f64) -> bool {
        let (below, above) = self.room(z, j);
        (slope > 0.0 && below <= 0.0) || (slope < 0.0 && above <= 0.0)
    }

    /// z + length · step, projected onto the bounds.
    pub(super) fn moved(&self, z: &[f64], length: f64, step: &[f64]) -> Vec<f64> {
        let coordinate = |j: usize| {
            let (lower, upper) = self.bounds(j);
            (z[j] + length * step[j]).clamp(lower, upper)
        };
        (0..z.len()).map(coordinate).collect()
    }

    pub(super) fn remaining(&self) -> u64 {
        self.oracle.remaining()
    }

    /// How many more samples the budget can pay for, at `points` evaluations each.
    pub(super) fn affordable(&self, points: usize) -> usize {
        self.oracle.affordable(points)
    }

    /// Ends the search unless the budget can pay for `points` under `samples` samples.
    pub(super) fn require(&self, points: usize, samples: usize) -> Result<(), Halt> {
        self.oracle.require_budget(points, samples)
    }

    /// The value at `z` under each of `samples`.
    pub(super) fn values_at(&mut self, z: &[f64], samples: &[u64]) -> Result<Vec<f64>, Halt> {
        let mut values = Vec::with_capacity(samples.len());
        self.repeat(z, 1, samples, |_, row| values.push(row[0]))?;
        Ok(values)
    }

    /// [`probe`](Self::probe) with `z` itself as each of `count` points.
    pub(super) fn repeat(
        &mut self,
        z: &[f64],
        count: usize,
        samples: &[u64],
        visit: impl FnMut(usize, &[f64]),
    ) -> Result<(), Halt> {
        self.probe(z, count, |_, _| (), samples, visit)
    }

    /// Evaluates `count` points about `center` under each of `samples`, and shows `visit` each
    /// sample's position and values.
    pub(super) fn probe(
        &mut self,
        center: &[f64],
        count: usize,
        shift: impl Fn(usize, &mut [f64]) + Sync,
        samples: &[u64],
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Result<(), Halt> {
        self.require(count, samples.len())?;
        let probes = Probes { center, scale: self.scale, count, shift };
        let chunk = (CHUNK_VALUES / count).max(1);
        for (index, samples) in samples.chunks(chunk).enumerate() {
            let values = self.oracle.values(&probes, samples)?;
            for (offset, row) in values.chunks_exact(count).enumerate() {
                visit(index * chunk + offset, row);
            }
        }
        Ok(())
    }
}
