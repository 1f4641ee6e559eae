//! A positive definite estimate B of the Hessian, as seen at the probes' radius.

use faer::Mat;
use serde::{Deserialize, Serialize};

use super::factor;
use crate::auto::vector::{add_scaled, difference, dot};
use crate::auto::view::{Ray, View};

/// Above this many variables only the diagonal is kept, so that memory stays linear in d.
const MAX_DENSE: usize = 100;
/// The least eigenvalue, as a share of the greatest, that double precision can hold.
const LEAST_EIGENVALUE: f64 = 1e-15;
/// Powell's damping: the share of the curvature along a step that one update may remove.
const DEEPEST_CUT: f64 = 0.7;
/// How often a step is solved for, with more variables put on their bounds each time.
const SOLVES: usize = 6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Hessian {
    Diagonal(Vec<f64>),
    /// The rows of the matrix.
    Dense(Vec<Vec<f64>>),
}

impl Hessian {
    pub(super) fn new(diagonal: Vec<f64>) -> Self {
        let d = diagonal.len();
        if !(2..=MAX_DENSE).contains(&d) {
            return Self::Diagonal(diagonal);
        }
        Self::Dense(
            (0..d)
                .map(|i| (0..d).map(|j| if i == j { diagonal[i] } else { 0.0 }).collect())
                .collect(),
        )
    }

    pub(super) fn diagonal(&self, j: usize) -> f64 {
        match self {
            Self::Diagonal(diagonal) => diagonal[j],
            Self::Dense(rows) => rows[j][j],
        }
    }

    /// B v.
    pub(super) fn times(&self, v: &[f64]) -> Vec<f64> {
        match self {
            Self::Diagonal(diagonal) => diagonal.iter().zip(v).map(|(b, v)| b * v).collect(),
            Self::Dense(rows) => rows.iter().map(|row| dot(row, v)).collect(),
        }
    }

    /// The eigenvectors and eigenvalues of B among `variables`.
    pub(super) fn principal_axes(&self, variables: &[usize]) -> Vec<(Ray, f64)> {
        if let (Self::Dense(rows), count @ 2..) = (self, variables.len())
            && let Some((values, vectors)) = factor::eigen(&among(rows, variables))
        {
            let least = LEAST_EIGENVALUE * values[count - 1];
            let axis = |k: usize| {
                let mut vector = vec![0.0; rows.len()];
                variables.iter().enumerate().for_each(|(i, &j)| vector[j] = vectors[(i, k)]);
                (Ray::Dense(vector), values[k].max(least))
            };
            return (0..count).map(axis).collect();
        }
        variables.iter().map(|&j| (Ray::Coordinate(j), self.diagonal(j))).collect()
    }

    /// Makes the curvature along `ray`, a unit vector, `curvature`. It stretches space along the
    /// ray, B ← S B S, which keeps B positive definite and its curvature across the ray as it is.
    pub(super) fn set_curvature(&mut self, ray: &Ray, curvature: f64) {
        match (self, ray) {
            (Self::Diagonal(diagonal), Ray::Coordinate(j)) => diagonal[*j] = curvature,
            (Self::Diagonal(_), Ray::Dense(_)) => {}
            (Self::Dense(rows), _) => {
                let mut u = vec![0.0; rows.len()];
                ray.advance(&mut u, 1.0);
                let mut w: Vec<f64> = rows.iter().map(|row| ray.component(row)).collect();
                let old = dot(&u, &w);
                // With S = I + a u uᵀ, S B S = B + u wᵀ + w uᵀ for this w. An old curvature that
                // rounding has all but lost is not stretched, only added to.
                let a = if old > 1e-3 * curvature { (curvature / old).sqrt() - 1.0 } else { 0.0 };
                w.iter_mut().for_each(|w| *w *= a);
                add_scaled(&mut w, (curvature - old) / 2.0 - a * old, &u);
                for (i, row) in rows.iter_mut().enumerate() {
                    add_scaled(row, u[i], &w);
                    add_scaled(row, w[i], &u);
                }
            }
        }
    }

    /// The BFGS update for a step `s` that changed the gradient by `y`, whose squared error in
    /// the metric is `noise`. The more of y that is noise, the less it moves B.
    pub(super) fn learn(&mut self, s: &[f64], y: &[f64], noise: f64) {
        let expected = self.times(s);
        let (sbs, surprise) = (dot(s, &expected), difference(y, &expected));
        let trust = sbs / (sbs + 1.5 * noise);
        let cut = -dot(s, &surprise) / sbs;
        let weight = if trust * cut > DEEPEST_CUT { DEEPEST_CUT / cut } else { trust };
        let mut y = expected.clone();
        add_scaled(&mut y, weight, &surprise);
        let sy = dot(s, &y);
        if let Self::Dense(rows) = self
            && sbs > 0.0
            && (dot(&y, &y) / sy).is_finite()
        {
            for (i, row) in rows.iter_mut().enumerate() {
                add_scaled(row, y[i] / sy, &y);
                add_scaled(row, -expected[i] / sbs, &expected);
            }
        }
    }

    /// The step from `z` that minimises gᵀs + sᵀBs/2 within the bounds, or nearly: variables that
    /// would cross a bound are put on it, and the rest are solved for again.
    pub(super) fn newton_step(&self, z: &[f64], gradient: &[f64], view: &View<'_, '_>) -> Vec<f64> {
        let mut free: Vec<usize> =
            (0..z.len()).filter(|&j| !view.is_blocked(z, j, gradient[j])).collect();
        let mut step = vec![0.0; z.len()];
        for _ in 0..SOLVES {
            free.iter().for_each(|&j| step[j] = 0.0);
            let mut slope = self.times(&step);
            add_scaled(&mut slope, 1.0, gradient);
            self.subtract_solution(&mut step, &slope, &free);
            let count = free.len();
            free.retain(|&j| {
                let ((below, above), inside) = (view.room(z, j), view.allows(z, j, step[j]));
                // Slightly past the bound, so that projection lands on it exactly.
                step[j] = step[j].clamp(-below * (1.0 + 1e-12), above * (1.0 + 1e-12));
                inside
            });
            if free.len() == count {
                break;
            }
        }
        step
    }

    /// step ← step − B⁻¹ slope, among `variables`.
    fn subtract_solution(&self, step: &mut [f64], slope: &[f64], variables: &[usize]) {
        let column = || Mat::from_fn(variables.len(), 1, |i, _| slope[variables[i]]);
        if let Self::Dense(rows) = self
            && let Some(solution) = factor::solve(among(rows, variables), column())
        {
            variables.iter().enumerate().for_each(|(i, &j)| step[j] -= solution[(i, 0)]);
        } else {
            for (ray, curvature) in self.principal_axes(variables) {
                ray.advance(step, -ray.component(slope) / curvature);
            }
        }
    }
}

/// The rows and columns of these variables.
fn among(rows: &[Vec<f64>], variables: &[usize]) -> Mat<f64> {
    Mat::from_fn(variables.len(), variables.len(), |i, j| rows[variables[i]][variables[j]])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn example() -> Hessian {
        Hessian::Dense(vec![vec![2.0, 1.0], vec![1.0, 3.0]])
    }

    fn assert_near(got: &[f64], want: [f64; 2]) {
        assert!((got[0] - want[0]).abs() + (got[1] - want[1]).abs() < 1e-12, "{got:?}");
    }

    #[test]
    fn setting_one_curvature_keeps_the_other_and_their_correlation() {
        let mut hessian = example();
        hessian.set_curvature(&Ray::Coordinate(0), 8.0);
        assert_near(&hessian.times(&[1.0, 0.0]), [8.0, 2.0]);
        assert_near(&hessian.times(&[0.0, 1.0]), [2.0, 3.0]);
    }

    #[test]
    fn an_exact_pair_is_matched_and_a_noisy_one_ignored() {
        let mut hessian = example();
        hessian.learn(&[1.0, 1.0], &[9.0, 1.0], 1e30);
        assert_near(&hessian.times(&[1.0, 1.0]), [3.0, 4.0]);
        hessian.learn(&[1.0, 1.0], &[9.0, 1.0], 0.0);
        assert_near(&hessian.times(&[1.0, 1.0]), [9.0, 1.0]);
    }
}
