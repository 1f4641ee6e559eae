//! A convex quadratic programme within a ball: the subproblem of a trust-region method.

use faer::Mat;

use super::eigen::eigen;
use super::matrix::{product, times, transpose_times};
use super::vector::dot;
use crate::problem::{Slab, nearest_within};

/// The cost of missing a soft slab by t is this times t² / 2. It is so far above that of the
/// objective, whose slope is about 1, that the slabs come first.
const STIFFNESS: f64 = 1e9;
/// The least damping, beside the greatest curvature or slope. With soft slabs it is the second, so
/// that their stiffness is not lost to rounding.
const LEAST_DAMPING: (f64, f64) = (1e-15, 1e-6);
/// A step that the ball holds back may be short of its edge by this share.
const SLACK: f64 = 0.05;
/// The most trials of the damping. Bisection alone would need a dozen.
const MAX_TRIALS: usize = 40;

/// The least of slope · w + wᵀ H w / 2 over ‖w‖ ≤ 1, within the `hard` slabs, and as nearly as can
/// be within the `soft` ones.
pub(crate) struct Programme<'a> {
    pub(crate) slope: Vec<f64>,
    pub(crate) curvature: &'a Curvature,
    pub(crate) hard: &'a [Slab],
    pub(crate) soft: &'a [Slab],
}

/// A symmetric matrix along its own axes, with any negative curvature left out.
pub(crate) struct Curvature {
    pub(crate) values: Vec<f64>,
    pub(crate) axes: Mat<f64>,
}

pub(crate) struct Optimum {
    pub(crate) w: Vec<f64>,
    /// The multiplier of each soft slab: positive at its high side.
    pub(crate) multipliers: Vec<f64>,
    /// The multiplier of the ball, as in Levenberg and Marquardt's method.
    pub(crate) damping: f64,
}

impl Curvature {
    pub(crate) fn new(matrix: &Mat<f64>) -> Option<Self> {
        let (values, axes) = matrix.is_all_finite().then(|| eigen(matrix))??;
        Some(Self { values: values.column_vector().iter().map(|it| it.max(0.0)).collect(), axes })
    }

    pub(crate) fn matrix(&self) -> Mat<f64> {
        let d = self.values.len();
        let scaled = Mat::from_fn(d, d, |i, k| self.values[k] * self.axes[(i, k)]);
        product(scaled.as_ref(), self.axes.transpose())
    }

    pub(crate) fn times(&self, x: &[f64]) -> Vec<f64> {
        let along = transpose_times(&self.axes, x);
        times(&self.axes, &Vec::from_iter(along.iter().zip(&self.values).map(|(x, h)| x * h)))
    }
}

impl Programme<'_> {
    /// Searches for the damping from a `guess` of it; `None` if the hard slabs leave no point.
    pub(crate) fn solve(&self, guess: f64) -> Option<Optimum> {
        let turn = |x: &[f64]| transpose_times(&self.curvature.axes, x);
        // No point of the ball can reach the others.
        let is_near =
            |slab: &&Slab| slab.high.min(-slab.low) <= 2.0 * dot(&slab.normal, &slab.normal).sqrt();
        let slabs = self.soft.iter().chain(self.hard.iter().filter(is_near));
        let slabs = Vec::from_iter(slabs.map(|it| Slab { normal: turn(&it.normal), ..*it }));
        let slope = turn(&self.slope);
        let size = self.curvature.values.iter().fold(dot(&slope, &slope).sqrt(), |a, b| a.max(*b));
        let least = match self.soft {
            [] => (LEAST_DAMPING.0 * size).max(f64::MIN_POSITIVE),
            _ => LEAST_DAMPING.1,
        };

        // Each end is the logarithms of a damping and of its step's length.
        let (mut long, mut short, mut best) = (None::<(f64, f64)>, None::<(f64, f64)>, None);
        let mut damping = guess.max(least);
        for trial in 0..MAX_TRIALS {
            let optimum = self.damped(damping, &slope, &slabs)?;
            let end = (damping.ln(), dot(&optimum.w, &optimum.w).ln() / 2.0 + SLACK / 2.0);
            if end.1 > SLACK / 2.0 {
                long = Some(end);
            } else if end.1 >= -SLACK / 2.0 || damping <= least {
                return Some(optimum);
            } else {
                (short, best) = (Some(end), Some(optimum));
            }
            damping = match (long, short) {
                (Some(a), Some(b)) if b.0 - a.0 < 1e-3 => break,
                (Some(a), Some(b)) => {
                    (a.0 + (b.0 - a.0) * (a.1 / (a.1 - b.1)).clamp(0.2, 0.8)).exp()
                }
                (Some(a), None) => (a.0 + a.1.max(0.5 * trial as f64) * (1 + trial) as f64).exp(),
                _ => least,
            };
        }
        best
    }

    /// The least point with so much `damping` in place of the ball. Along the curvature's axes,
    /// and with a variable for each miss, that is the nearest point of a polytope.
    fn damped(&self, damping: f64, slope: &[f64], slabs: &[Slab]) -> Option<Optimum> {
        let (d, misses) = (slope.len(), self.soft.len());
        let units =
            Vec::from_iter(self.curvature.values.iter().map(|h| (h + damping).sqrt().recip()));
        let scaled = |x: &[f64], sign: f64| {
            Vec::from_iter(
                x.iter().zip(&units).map(|(x, unit)| sign * x * unit).chain(vec![0.0; misses]),
            )
        };
        let slab = |(k, slab): (usize, &Slab)| {
            let mut normal = scaled(&slab.normal, 1.0);
            if k < misses {
                normal[d + k] = -STIFFNESS.sqrt().recip();
            }
            Slab { normal, ..*slab }
        };
        let (target, slabs) =
            (scaled(slope, -1.0), Vec::from_iter(slabs.iter().enumerate().map(slab)));
        let is_inside =
            slabs.iter().all(|it| (it.low..=it.high).contains(&dot(&it.normal, &target)));
        let v = if is_inside { target } else { nearest_within(&target, &slabs)? };
        let w = times(&self.curvature.axes, &scaled(&v[..d], 1.0)[..d]);
        let multipliers = v[d..].iter().map(|miss| miss * STIFFNESS.sqrt()).collect();
        w.iter().all(|w| w.is_finite()).then_some(Optimum { w, multipliers, damping })
    }
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    fn solve(slope: [f64; 2], bend: f64, hard: &[Slab], soft: &[Slab]) -> Optimum {
        let curvature = &Curvature::new(&mat![[bend, 0.0], [0.0, bend]]).unwrap();
        Programme { slope: slope.into(), curvature, hard, soft }.solve(0.0).unwrap()
    }

    fn below(normal: [f64; 2], high: f64) -> Slab {
        Slab { normal: normal.into(), low: f64::NEG_INFINITY, high }
    }

    #[test]
    fn a_step_is_newtons_or_ends_at_the_ball() {
        assert!((solve([1.0, 0.0], 4.0, &[], &[]).w[0] + 0.25).abs() < 1e-12);
        assert!((-1.0..-0.94).contains(&solve([1.0, 0.0], -4.0, &[], &[]).w[0]));
    }

    #[test]
    fn a_corner_has_the_multipliers_that_balance_the_slope() {
        let soft = [below([1.0, 0.0], 0.1), below([0.0, 1.0], 0.2), below([1.0, 1.0], 0.9)];
        let Optimum { w, multipliers, .. } = solve([-0.6, -0.8], 0.0, &[], &soft);
        assert!((w[0] - 0.1).hypot(w[1] - 0.2) < 1e-8, "{w:?}");
        assert!((multipliers[0] - 0.6).hypot(multipliers[1] - 0.8) < 1e-4 && multipliers[2] == 0.0);
    }

    #[test]
    fn a_slab_out_of_reach_is_approached_whatever_the_cost() {
        let w = solve([-1.0, 1.0], 0.0, &[below([-1.0, 0.0], 2.0)], &[below([1.0, 0.0], -5.0)]).w;
        assert!(w[0] < -0.94 && w[1].abs() < 1e-6, "{w:?}");
    }
}
