//! The box, in the scaled variables z = x / scale.

use super::math::ray::Ray;
use crate::problem::{Coordinate, Space, unscaled};

/// The scales are powers of two, so that scaling rounds nothing and bounds are met exactly.
#[derive(Clone, Copy)]
pub(super) struct Bounds<'a> {
    pub(super) space: &'a Space,
    pub(super) scale: &'a [f64],
}

impl Bounds<'_> {
    fn of(&self, j: usize) -> (f64, f64) {
        (self.space.lower[j] / self.scale[j], self.space.upper[j] / self.scale[j])
    }

    /// How far coordinate `j` of `z` may move: `(below, above)`.
    pub(super) fn room(&self, z: &[f64], j: usize) -> (f64, f64) {
        let (lower, upper) = self.of(j);
        (z[j] - lower, upper - z[j])
    }

    /// Whether coordinate `j` of `z` can move by `change` and stay within its bounds.
    pub(super) fn allows(&self, z: &[f64], j: usize, change: f64) -> bool {
        let (below, above) = self.room(z, j);
        (-below..=above).contains(&change)
    }

    /// Whether `z` can move by `length` along `ray`.
    pub(super) fn allows_along(&self, z: &[f64], ray: &Ray, length: f64) -> bool {
        match ray {
            _ if !self.space.is_bounded() => true,
            Ray::Coordinate(j) => self.allows(z, *j, length),
            Ray::Dense(u) => (0..z.len()).all(|j| self.allows(z, j, length * u[j])),
        }
    }

    /// Whether coordinate `j` of `z` is on a bound that it would cross to go down `slope`.
    pub(super) fn is_blocked(&self, z: &[f64], j: usize, slope: f64) -> bool {
        let (below, above) = self.room(z, j);
        (slope > 0.0 && below <= 0.0) || (slope < 0.0 && above <= 0.0)
    }

    /// z + length · step, projected onto the bounds.
    pub(super) fn moved(&self, z: &[f64], length: f64, step: &[f64]) -> Vec<f64> {
        let coordinate = |j: usize| {
            let (lower, upper) = self.of(j);
            (z[j] + length * step[j]).clamp(lower, upper)
        };
        (0..z.len()).map(coordinate).collect()
    }

    /// The nearest point to `z` within the bounds.
    pub(super) fn nearest(&self, z: &[f64]) -> Vec<f64> {
        let coordinate = |(j, z): (usize, &f64)| z.clamp(self.of(j).0, self.of(j).1);
        z.iter().enumerate().map(coordinate).collect()
    }

    /// The point that the function would be given for `z`: within the bounds and the constraints,
    /// and with whole numbers where they are due.
    pub(super) fn admitted(&self, z: &[f64]) -> Vec<f64> {
        let z = self.nearest(z);
        if !self.space.merges_points() || z.iter().any(|z| z.is_nan()) {
            return z;
        }
        let x: Vec<f64> = z.iter().zip(self.scale).map(|(&z, &scale)| unscaled(z, scale)).collect();
        let x = self.space.coordinates(&self.space.to_user(&x));
        x.iter().zip(self.scale).map(|(x, scale)| x / scale).collect()
    }

    /// The step from one value of coordinate `j` to the next; 0 unless it is an integer.
    pub(super) fn spacing(&self, j: usize) -> f64 {
        match self.space.kind(j) {
            Coordinate::Integer { spacing } => spacing / self.scale[j],
            _ => 0.0,
        }
    }

    /// The point of a finite box whose coordinate j lies `share(j)` of the way across it.
    pub(super) fn at_shares(&self, share: impl Fn(usize) -> f64) -> Vec<f64> {
        let coordinate = |j: usize| {
            let (lower, upper) = self.of(j);
            ((1.0 - share(j)) * lower + share(j) * upper).max(lower).min(upper)
        };
        (0..self.scale.len()).map(coordinate).collect()
    }

    /// Whether a coordinate of `z` is more than `far` from zero, with no bound ahead of it.
    pub(super) fn has_escaped(&self, z: &[f64], far: f64) -> bool {
        let ahead = |j: usize| if z[j] > 0.0 { self.room(z, j).1 } else { self.room(z, j).0 };
        (0..z.len()).any(|j| z[j].abs() > far && ahead(j).is_infinite())
    }
}
