//! Landscapes on which gradients are of little use: for too few evaluations, too many minima or too
//! many variables. Each run has an optimum and a tilt of its own.

use std::cell::Cell;
use std::f64::consts::TAU;

use crnopt::{Error, Method, Stream, minimize};

use crate::random::normals;

/// A function of the offset from the optimum, where it is 0.
type Shape = fn(&[f64]) -> f64;

/// Some shapes, each to be tried under three kinds of noise.
#[derive(Clone, Copy, Debug)]
pub struct Ground {
    /// A word that tells it from the others.
    pub name: &'static str,
    /// The number of variables.
    pub dimension: usize,
    /// The evaluations of a run.
    pub budget: u64,
    is_boxed: bool,
    /// The start's value is ten to this power, and a run that gets to 0.1 has a full score.
    digits: i32,
    shapes: &'static [Shape],
}

/// What is added to the true value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Disturbance {
    /// The seed scales the value, shifts it and tilts it.
    Common,
    /// Standard normal, whatever the seed.
    Additive,
    /// A log-normal factor and Cauchy's noise, whatever the seed.
    Wild,
}

/// All of them.
pub fn grounds() -> [Ground; 3] {
    let shapes = &[round, stretched, rippled, terraced, creased][..];
    let few = Ground { name: "few", dimension: 6, budget: 200, is_boxed: true, digits: 3, shapes };
    let shapes = &[round, fading, narrow];
    [
        few,
        Ground { name: "rugged", budget: 2_500, ..few },
        Ground { name: "wide", dimension: 150, budget: 900, is_boxed: false, digits: 2, shapes },
    ]
}

impl Disturbance {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Common, Self::Additive, Self::Wild];

    pub(crate) fn apply(self, value: f64, x: &[f64], seed: u64, own: u64) -> f64 {
        let [a, b, c] = normals(if self == Self::Common { seed } else { own }, "level");
        match self {
            Self::Common => {
                value * (1.0 + 0.15 * a) + b + 0.3 * dot(x, &draws(seed, "tilt", x.len()))
            }
            Self::Additive => value + a,
            Self::Wild => value * (0.4 * a).exp() + 0.3 * b / c,
        }
    }
}

impl Ground {
    /// The per cent of the digits that `method` gains, as a mean over the shapes.
    ///
    /// # Errors
    ///
    /// Those of the runs.
    pub fn score(&self, method: &Method, noise: Disturbance, seed: u64) -> Result<f64, Error> {
        let scores = self.shapes.iter().map(|&shape| self.run(shape, method, noise, seed));
        Ok(scores.sum::<Result<f64, _>>()? / self.shapes.len() as f64)
    }

    fn run(
        &self,
        shape: Shape,
        method: &Method,
        noise: Disturbance,
        seed: u64,
    ) -> Result<f64, Error> {
        let start = vec![0.0; self.dimension];
        let best: Vec<f64> =
            draws(seed, "optimum", self.dimension).iter().map(|z| 4.0 * (z / 2.0).tanh()).collect();
        let mirror = draws(seed, "mirror", self.dimension);
        let gap = |x: &[f64]| {
            let u: Vec<f64> = x.iter().zip(&best).map(|(x, best)| x - best).collect();
            let along = 2.0 * dot(&u, &mirror) / dot(&mirror, &mirror);
            shape(&u.iter().zip(&mirror).map(|(u, mirror)| u - along * mirror).collect::<Vec<_>>())
        };
        let (unit, calls) = (10_f64.powi(self.digits) / gap(&start), Cell::new(seed << 32));
        let value = |x: &[f64], sample| {
            noise.apply(unit * gap(x), x, sample, calls.replace(calls.get() + 1))
        };
        let run = minimize(value, &start).method(method.clone()).budget(self.budget).seed(seed);
        let run = if self.is_boxed { run.bounds(&vec![(-5.0, 5.0); self.dimension]) } else { run };
        let gained = (gap(&start) / gap(&run.history_limit(0).run()?.x)).log10();
        Ok(100.0 * (gained / f64::from(self.digits + 1)).clamp(0.0, 1.0))
    }
}

pub(crate) fn draws(seed: u64, purpose: &str, count: usize) -> Vec<f64> {
    let mut draws = vec![0.0; count];
    Stream::new(seed, purpose).fill_normal(&mut draws);
    draws
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn round(u: &[f64]) -> f64 {
    dot(u, u)
}

fn stretched(u: &[f64]) -> f64 {
    (0..).zip(u).map(|(j, u)| 4_f64.powi(j) * u * u).sum()
}

fn rippled(u: &[f64]) -> f64 {
    u.iter().map(|u| u * u + 1.0 - (TAU * u / 0.7).cos()).sum()
}

fn terraced(u: &[f64]) -> f64 {
    u.iter().map(|u| (4.0 * u).round().powi(2) + 0.01 * u * u).sum()
}

fn creased(u: &[f64]) -> f64 {
    u[0] * u[0] + 10.0 * round(&u[1..]).sqrt()
}

fn fading(u: &[f64]) -> f64 {
    (1..).zip(u).map(|(j, u)| u * u / f64::from(j)).sum()
}

fn narrow(u: &[f64]) -> f64 {
    round(&u[..10]) + 1e-3 * round(u)
}
