//! Draws from a seed, and the normal distribution's closed forms.

use std::f64::consts::{SQRT_2, TAU};

use crnopt::Stream;
use rand::RngExt;
use statrs::function::erf::erfc;

pub(crate) fn normals<const N: usize>(seed: u64, purpose: &str) -> [f64; N] {
    let mut draws = [0.0; N];
    Stream::new(seed, purpose).fill_normal(&mut draws);
    draws
}

pub(crate) fn normal(seed: u64, purpose: &str) -> f64 {
    normals::<1>(seed, purpose)[0]
}

/// From 0 to 1.
pub(crate) fn uniform(seed: u64, purpose: &str) -> f64 {
    Stream::new(seed, purpose).random()
}

/// P(Z < z) for a standard normal Z.
pub(crate) fn chance_below(z: f64) -> f64 {
    erfc(-z / SQRT_2) / 2.0
}

/// E max(D − x, 0) for D ~ N(mean, deviation²).
pub(crate) fn mean_shortage(x: f64, mean: f64, deviation: f64) -> f64 {
    let z = (x - mean) / deviation;
    deviation * ((-z * z / 2.0).exp() / TAU.sqrt() - z * chance_below(-z))
}
