//! Random orthonormal directions, a few at a time, in memory that is linear in d.
//!
//! Independent directions overlap, so that d of them miss over a third of the gradient. A sweep
//! through one basis misses none. The basis is Hartley's with a random sign for each variable, so
//! that every direction moves nearly all the variables.

use std::f64::consts::TAU;

use crnopt_core::{DirectionSet, Estimator, Family, Stream, Vectors};
use serde::{Deserialize, Serialize};

use crate::Error;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sweep {
    signs: Vec<f64>,
    /// The directions of the basis that are yet to come.
    order: Vec<usize>,
    /// (cos + sin)(2π j / d) / √d.
    wave: Vec<f64>,
}

impl Sweep {
    pub(crate) fn new(d: usize) -> Self {
        let wave = |j: usize| {
            let (sin, cos) = (TAU * j as f64 / d as f64).sin_cos();
            (sin + cos) / (d as f64).sqrt()
        };
        Self { signs: vec![1.0; d], order: Vec::new(), wave: (0..d).map(wave).collect() }
    }

    /// The next unit vector. After d of them, a new basis is drawn.
    pub(crate) fn next(&mut self, stream: &mut Stream) -> Result<Vec<f64>, Error> {
        let d = self.wave.len();
        if self.order.is_empty() {
            let drawn = Estimator::central(Family::RandomCoordinates, d).draw(d, stream)?;
            if let Vectors::Axes(order) = drawn.vectors() {
                self.order = order.to_vec();
            }
            stream.fill_normal(&mut self.signs);
        }
        let k = self.order.pop().unwrap_or_default();
        Ok((0..d).map(|j| self.signs[j].signum() * self.wave[j * k % d]).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::auto::math::vector::dot;

    #[test]
    fn each_sweep_is_an_orthonormal_basis_and_the_next_is_another() {
        for d in [1, 2, 12, 23] {
            let (mut sweep, mut stream) = (Sweep::new(d), Stream::new(1, "test"));
            let vectors: Vec<_> = (0..2 * d).map(|_| sweep.next(&mut stream).unwrap()).collect();
            for basis in vectors.chunks(d) {
                for (i, j) in (0..d * d).map(|k| (k / d, k % d)) {
                    assert!((dot(&basis[i], &basis[j]) - f64::from(i == j)).abs() < 1e-12);
                }
            }
            assert!(d < 12 || vectors[d..].iter().all(|u| dot(u, &vectors[0]).abs() < 0.99));
        }
    }
}
