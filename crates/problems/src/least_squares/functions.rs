//! The 22 residual functions and their standard starts, in Moré and Wild's numbering.

use std::f64::consts::TAU;

use super::observations::{BARD_Y, KOWALIK_OSBORNE_U, KOWALIK_OSBORNE_Y, MEYER_Y, OSBORNE1_Y};
use super::paper::Paper;

pub(super) struct Function {
    pub(super) name: &'static str,
    pub(super) residuals: Residuals,
    /// The standard start in d variables.
    pub(super) start: fn(usize) -> Vec<f64>,
}

/// How a function's residuals are computed.
#[derive(Clone, Copy)]
pub(super) enum Residuals {
    /// A point at a time.
    Plain(fn(&[f64], &mut [f64])),
    /// A point in each lane.
    Paper(Paper),
}

impl Residuals {
    /// Writes every residual at a point. The two lengths are an instance's d and p.
    pub(super) fn at(self, x: &[f64], r: &mut [f64]) {
        match self {
            Self::Plain(residuals) => residuals(x, r),
            Self::Paper(function) => function.residuals_at(x, r),
        }
    }
}

const fn paper(name: &'static str, function: Paper, start: fn(usize) -> Vec<f64>) -> Function {
    Function { name, residuals: Residuals::Paper(function), start }
}

const fn function(
    name: &'static str,
    residuals: fn(&[f64], &mut [f64]),
    start: fn(usize) -> Vec<f64>,
) -> Function {
    Function { name, residuals: Residuals::Plain(residuals), start }
}

pub(super) static FUNCTIONS: [Function; 22] = [
    function("linear-full-rank", linear_full_rank, |d| vec![1.0; d]),
    function("linear-rank-1", linear_rank_1, |d| vec![1.0; d]),
    function("linear-rank-1-zero", linear_rank_1_zero, |d| vec![1.0; d]),
    function("rosenbrock", rosenbrock, |_| vec![-1.2, 1.0]),
    function("helical-valley", helical_valley, |_| vec![-1.0, 0.0, 0.0]),
    function("powell-singular", powell_singular, |_| vec![3.0, -1.0, 0.0, 1.0]),
    function("freudenstein-roth", freudenstein_roth, |_| vec![0.5, -2.0]),
    function("bard", bard, |d| vec![1.0; d]),
    function("kowalik-osborne", kowalik_osborne, |_| vec![0.25, 0.39, 0.415, 0.39]),
    function("meyer", meyer, |_| vec![0.02, 4000.0, 250.0]),
    function("watson", watson, |d| vec![0.5; d]),
    function("box-3d", box_3d, |_| vec![0.0, 10.0, 20.0]),
    function("jennrich-sampson", jennrich_sampson, |_| vec![0.3, 0.4]),
    function("brown-dennis", brown_dennis, |_| vec![25.0, 5.0, -5.0, -1.0]),
    paper("chebyquad", Paper::Chebyquad, |d| (1..=d).map(|j| j as f64 / (d + 1) as f64).collect()),
    function("brown-almost-linear", brown_almost_linear, |d| vec![0.5; d]),
    function("osborne-1", osborne_1, |_| vec![0.5, 1.5, 1.0, 0.01, 0.02]),
    paper("osborne-2", Paper::Osborne, |_| {
        vec![1.3, 0.65, 0.65, 0.7, 0.6, 3.0, 5.0, 7.0, 2.0, 4.5, 5.5]
    }),
    paper("bdqrtic", Paper::Bdqrtic, |d| vec![1.0; d]),
    paper("cube", Paper::Cube, |d| vec![0.5; d]),
    function("mancino", mancino, mancino_start),
    function("heart8ls", heart8ls, |_| vec![-0.3, -0.39, 0.3, -0.344, -1.2, 2.69, 1.59, -1.5]),
];

/// Sets each residual from its position, and from its number i in the formulas, which start at 1.
fn each(r: &mut [f64], residual: impl Fn(usize, f64) -> f64) {
    for (position, r) in r.iter_mut().enumerate() {
        *r = residual(position, (position + 1) as f64);
    }
}

/// Σ j x_j, with j counted from `first`.
fn weighted_sum(x: &[f64], first: u32) -> f64 {
    x.iter().zip(first..).map(|(x, j)| f64::from(j) * x).sum()
}

fn linear_full_rank(x: &[f64], r: &mut [f64]) {
    let shared = -2.0 * x.iter().sum::<f64>() / r.len() as f64 - 1.0;
    each(r, |k, _| shared + x.get(k).unwrap_or(&0.0));
}

fn linear_rank_1(x: &[f64], r: &mut [f64]) {
    let sum = weighted_sum(x, 1);
    each(r, |_, i| i * sum - 1.0);
}

fn linear_rank_1_zero(x: &[f64], r: &mut [f64]) {
    let (sum, last) = (weighted_sum(&x[1..x.len() - 1], 2), r.len() - 1);
    each(r, |k, i| if k == last { -1.0 } else { (i - 1.0) * sum - 1.0 });
}

fn rosenbrock(x: &[f64], r: &mut [f64]) {
    r.copy_from_slice(&[10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
}

fn helical_valley(x: &[f64], r: &mut [f64]) {
    // The angle in turns, from −1/4 to 3/4, with the collection's own values on the axis x₁ = 0.
    let turns = if x[0] == 0.0 {
        if x[1] == 0.0 { 0.0 } else { 0.25 }
    } else {
        (x[1] / x[0]).atan() / TAU + if x[0] < 0.0 { 0.5 } else { 0.0 }
    };
    r.copy_from_slice(&[10.0 * (x[2] - 10.0 * turns), 10.0 * (x[0].hypot(x[1]) - 1.0), x[2]]);
}

fn powell_singular(x: &[f64], r: &mut [f64]) {
    r[0] = x[0] + 10.0 * x[1];
    r[1] = 5.0_f64.sqrt() * (x[2] - x[3]);
    r[2] = (x[1] - 2.0 * x[2]).powi(2);
    r[3] = 10.0_f64.sqrt() * (x[0] - x[3]).powi(2);
}

fn freudenstein_roth(x: &[f64], r: &mut [f64]) {
    r[0] = x[0] - 13.0 + ((5.0 - x[1]) * x[1] - 2.0) * x[1];
    r[1] = x[0] - 29.0 + ((1.0 + x[1]) * x[1] - 14.0) * x[1];
}

fn bard(x: &[f64], r: &mut [f64]) {
    each(r, |k, i| BARD_Y[k] - x[0] - i / (x[1] * (16.0 - i) + x[2] * i.min(16.0 - i)));
}

fn kowalik_osborne(x: &[f64], r: &mut [f64]) {
    each(r, |k, _| {
        let u = KOWALIK_OSBORNE_U[k];
        KOWALIK_OSBORNE_Y[k] - x[0] * u * (u + x[1]) / (u * (u + x[2]) + x[3])
    });
}

fn meyer(x: &[f64], r: &mut [f64]) {
    each(r, |k, i| x[0] * (x[1] / (45.0 + 5.0 * i + x[2])).exp() - MEYER_Y[k]);
}

/// A polynomial with coefficients x should solve y′ = y² + 1, y(0) = 0.
fn watson(x: &[f64], r: &mut [f64]) {
    each(&mut r[..29], |_, i| {
        let t = i / 29.0;
        let horner = |(value, slope), c: &f64| (value * t + c, slope * t + value);
        let (value, slope) = x.iter().rfold((0.0, 0.0), horner);
        slope - value * value - 1.0
    });
    r[29] = x[0];
    r[30] = x[1] - x[0] * x[0] - 1.0;
}

fn box_3d(x: &[f64], r: &mut [f64]) {
    each(r, |_, i| {
        let t = i / 10.0;
        (-t * x[0]).exp() - (-t * x[1]).exp() - x[2] * ((-t).exp() - (-i).exp())
    });
}

fn jennrich_sampson(x: &[f64], r: &mut [f64]) {
    each(r, |_, i| 2.0 + 2.0 * i - (i * x[0]).exp() - (i * x[1]).exp());
}

fn brown_dennis(x: &[f64], r: &mut [f64]) {
    each(r, |_, i| {
        let t = i / 5.0;
        (x[0] + t * x[1] - t.exp()).powi(2) + (x[2] + x[3] * t.sin() - t.cos()).powi(2)
    });
}

fn brown_almost_linear(x: &[f64], r: &mut [f64]) {
    let shared = x.iter().sum::<f64>() - (x.len() + 1) as f64;
    each(r, |k, _| x[k] + shared);
    r[x.len() - 1] = x.iter().product::<f64>() - 1.0;
}

fn osborne_1(x: &[f64], r: &mut [f64]) {
    each(r, |k, i| {
        let t = 10.0 * (i - 1.0);
        OSBORNE1_Y[k] - x[0] - x[1] * (-t * x[3]).exp() - x[2] * (-t * x[4]).exp()
    });
}

fn mancino(x: &[f64], r: &mut [f64]) {
    each(r, |k, i| {
        let term = |j: usize| {
            let v = (x[k] * x[k] + i / j as f64).sqrt();
            let (sin, cos) = v.ln().sin_cos();
            v * (sin.powi(5) + cos.powi(5))
        };
        1400.0 * x[k] + (i - 50.0).powi(3) + (1..=x.len()).map(term).sum::<f64>()
    });
}

/// A multiple of the residuals at the origin.
fn mancino_start(dimension: usize) -> Vec<f64> {
    let mut residuals = vec![0.0; dimension];
    mancino(&vec![0.0; dimension], &mut residuals);
    residuals.iter().map(|r| -8.710996e-4 * r).collect()
}

/// The real and imaginary parts of a zᵏ + b wᵏ − c_k, for k from 0 to 3.
fn heart8ls(x: &[f64], r: &mut [f64]) {
    const MOMENTS: [[f64; 2]; 4] = [[-0.69, -0.044], [-1.57, -1.31], [-2.65, 2.0], [-12.6, 9.48]];
    let times = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a * c - b * d, a * d + b * c];
    let (mut a, mut b, z, w) = ([x[0], x[2]], [x[1], x[3]], [x[4], x[6]], [x[5], x[7]]);
    for (r, c) in r.chunks_exact_mut(2).zip(MOMENTS) {
        r.copy_from_slice(&[a[0] + b[0] - c[0], a[1] + b[1] - c[1]]);
        (a, b) = (times(a, z), times(b, w));
    }
}
