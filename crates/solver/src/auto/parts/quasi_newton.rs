//! The one estimate of the Hessian: curvatures along orthonormal axes, and BFGS updates on top of
//! them in limited-memory form (Nocedal and Wright, chapter 7).

use std::collections::VecDeque;

use faer::Mat;
use serde::{Deserialize, Serialize};

use crate::auto::bounds::Bounds;
use crate::auto::math::eigen::eigen;
use crate::auto::math::ray::Ray;
use crate::auto::math::vector::{add_scaled, difference, dot};

/// The pairs that are kept. Evaluations are dear beside arithmetic, so this is more than usual.
const MEMORY: usize = 40;
/// A pair is kept if the cosine between s and y, in the axes' metric, is above this.
const LEAST_COSINE: f64 = 1e-10;
/// The least and greatest factor by which one pair may rescale the steps. One step across a kink
/// or along a straight piece says little.
const RESCALING: (f64, f64) = (0.5, 10.0);
/// A pair is used if the variables that are not held have this share of its curvature.
const FREE_SHARE: f64 = 0.1;
/// Powell's damping: the share of the curvature along a step that one noisy pair may remove.
const DEEPEST_CUT: f64 = 0.7;
/// A pair is half believed when its curvature is this many times its noise.
const DISTRUST: f64 = 1.5;
/// The least eigenvalue, as a share of the greatest, that double precision can hold.
const LEAST_EIGENVALUE: f64 = 1e-14;
/// How often a step is solved for again, with more variables held at their bounds.
const REVISIONS: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct QuasiNewton {
    /// The Hessian before any pair is applied.
    pub(crate) axes: Vec<Axis>,
    pairs: VecDeque<Pair>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Axis {
    pub(crate) ray: Ray,
    pub(crate) curvature: f64,
}

/// A step s, and the change y that it made to the gradient.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pair {
    s: Vec<f64>,
    y: Vec<f64>,
    sy: f64,
}

/// The step −B⁻¹g among the variables that are not `held` at a bound.
pub(crate) struct Step {
    pub(crate) direction: Vec<f64>,
    pub(crate) held: Vec<usize>,
}

impl QuasiNewton {
    /// Starts from an estimate of the Hessian's diagonal.
    pub(crate) fn new(diagonal: impl IntoIterator<Item = f64>) -> Self {
        let axis = |(j, curvature)| Axis { ray: Ray::Coordinate(j), curvature };
        Self::along(diagonal.into_iter().enumerate().map(axis).collect())
    }

    pub(crate) fn along(axes: Vec<Axis>) -> Self {
        Self { axes, pairs: VecDeque::new() }
    }

    /// The vector with these components along the axes.
    pub(crate) fn combine(&self, components: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut vector = vec![0.0; self.axes.len()];
        for (axis, component) in self.axes.iter().zip(components) {
            axis.ray.advance(&mut vector, component);
        }
        vector
    }

    /// B₀v, where B₀ is the Hessian of the axes alone.
    fn times(&self, v: &[f64]) -> Vec<f64> {
        self.combine(self.axes.iter().map(|axis| axis.ray.component(v) * axis.curvature))
    }

    /// B₀⁻¹v.
    fn over(&self, v: &[f64]) -> Vec<f64> {
        self.combine(self.axes.iter().map(|axis| axis.ray.component(v) / axis.curvature))
    }

    /// The BFGS update for a step `s` that changed the gradient by `y`. If it is to `rescale`, all
    /// the axes' curvatures move too, by the geometric mean of Barzilai and Borwein's two factors.
    pub(crate) fn learn(&mut self, s: Vec<f64>, y: Vec<f64>, rescale: bool) {
        let (sy, ss, yy) = (dot(&s, &y), dot(&s, &self.times(&s)), dot(&y, &self.over(&y)));
        // Only positive curvature keeps B positive definite.
        if sy > LEAST_COSINE * ss.sqrt() * yy.sqrt() {
            if rescale {
                self.stretch((ss / yy).sqrt().min(RESCALING.1).max(RESCALING.0));
            }
            if self.pairs.len() >= MEMORY {
                self.pairs.pop_front();
            }
            self.pairs.push_back(Pair { s, y, sy });
        }
    }

    /// Raises the least curvatures to what double precision can hold beside the greatest.
    pub(crate) fn condition(&mut self) {
        let least =
            LEAST_EIGENVALUE * self.axes.iter().fold(0.0, |most, axis| axis.curvature.max(most));
        self.axes.iter_mut().for_each(|axis| axis.curvature = axis.curvature.max(least));
    }

    /// Lengthens the steps along all the axes by `factor`.
    pub(crate) fn stretch(&mut self, factor: f64) {
        self.axes.iter_mut().for_each(|axis| axis.curvature /= factor);
    }

    /// `y` drawn towards B₀s, the further the more of it is `noise`: its squared error in the metric.
    pub(crate) fn damped(&self, s: &[f64], y: &[f64], noise: f64) -> Vec<f64> {
        let mut expected = self.times(s);
        let (sbs, surprise) = (dot(s, &expected), difference(y, &expected));
        let (trust, cut) = (sbs / (sbs + DISTRUST * noise), -dot(s, &surprise) / sbs);
        let weight = if trust * cut > DEEPEST_CUT { DEEPEST_CUT / cut } else { trust };
        add_scaled(&mut expected, weight, &surprise);
        expected
    }

    /// B⁻¹g among the variables that are not `held`, by the two-loop recursion.
    pub(crate) fn solve(&self, g: &[f64], held: &[usize]) -> Vec<f64> {
        let mask = |v: &mut [f64]| held.iter().for_each(|&j| v[j] = 0.0);
        let mut q = g.to_vec();
        mask(&mut q);
        let mut used = Vec::with_capacity(self.pairs.len());
        for pair in self.pairs.iter().rev() {
            let sy = pair.sy - held.iter().map(|&j| pair.s[j] * pair.y[j]).sum::<f64>();
            // A step that moved mostly the held variables says little about the others.
            if sy > FREE_SHARE * pair.sy {
                let alpha = dot(&pair.s, &q) / sy;
                add_scaled(&mut q, -alpha, &pair.y);
                mask(&mut q);
                used.push((pair, sy, alpha));
            }
        }
        q = self.over(&q);
        mask(&mut q);
        for (pair, sy, alpha) in used.into_iter().rev() {
            let beta = dot(&pair.y, &q) / sy;
            add_scaled(&mut q, alpha - beta, &pair.s);
            mask(&mut q);
        }
        q
    }

    /// The step from `z`. It holds the variables that the gradient, or the step that it leads to,
    /// presses on a bound.
    pub(crate) fn step(&self, z: &[f64], gradient: &[f64], bounds: Bounds<'_>) -> Step {
        let blocked = |slopes: &[f64]| -> Vec<usize> {
            (0..z.len()).filter(|&j| bounds.is_blocked(z, j, slopes[j])).collect()
        };
        let mut held = blocked(gradient);
        let mut uphill = self.solve(gradient, &held);
        for _ in 0..REVISIONS {
            let more = blocked(&uphill);
            if more.is_empty() {
                break;
            }
            held.extend(more);
            uphill = self.solve(gradient, &held);
        }
        Step { direction: uphill.iter().map(|uphill| -uphill).collect(), held }
    }

    /// The eigenvectors and eigenvalues of B, but that the variables `apart` keep their own axes.
    pub(crate) fn principal_axes(&self, apart: &[usize]) -> Vec<Axis> {
        let d = self.axes.len();
        let unit = |j: usize| Vec::from_iter((0..d).map(|i| f64::from(i == j)));
        let own = |&j: &usize| Axis { ray: Ray::Coordinate(j), curvature: self.times(&unit(j))[j] };
        let rest: Vec<usize> = (0..d).filter(|j| !apart.contains(j)).collect();
        let columns: Vec<Vec<f64>> = rest.iter().map(|&j| self.solve(&unit(j), apart)).collect();
        let inverse = Mat::from_fn(rest.len(), rest.len(), |i, k| columns[k][rest[i]]);
        let Some((values, vectors)) = (rest.len() > 1).then(|| eigen(&inverse)).flatten() else {
            return rest.iter().chain(apart).map(own).collect();
        };
        let least = LEAST_EIGENVALUE * values[rest.len() - 1];
        let principal = (0..rest.len()).rev().map(|k| {
            let mut vector = vec![0.0; d];
            rest.iter().enumerate().for_each(|(i, &j)| vector[j] = vectors[(i, k)]);
            Axis { ray: Ray::Dense(vector), curvature: values[k].max(least).recip() }
        });
        principal.chain(apart.iter().map(own)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The estimate after two conjugate steps on the Hessian [[2, 1], [1, 3]].
    fn learned() -> QuasiNewton {
        let mut hessian = QuasiNewton::new([1.0, 1.0]);
        hessian.learn(vec![1.0, 0.0], vec![2.0, 1.0], true);
        hessian.learn(vec![1.0, -2.0], vec![0.0, -5.0], true);
        hessian
    }

    #[track_caller]
    fn assert_near(got: &[f64], want: [f64; 2]) {
        assert!((got[0] - want[0]).abs() + (got[1] - want[1]).abs() < 1e-12, "{got:?}");
    }

    #[test]
    fn conjugate_steps_give_the_inverse_hessian() {
        assert_near(&learned().solve(&[4.0, 7.0], &[]), [1.0, 2.0]);
    }

    #[test]
    fn a_held_variable_does_not_move() {
        assert_near(&learned().solve(&[4.0, 7.0], &[1]), [2.0, 0.0]);
    }

    #[test]
    fn negative_curvature_is_ignored() {
        let mut hessian = learned();
        hessian.learn(vec![1.0, 0.0], vec![-1.0, 0.0], true);
        assert_near(&hessian.solve(&[4.0, 7.0], &[]), [1.0, 2.0]);
    }

    #[test]
    fn the_principal_axes_are_the_same_hessian_without_the_pairs() {
        let turned = QuasiNewton::along(learned().principal_axes(&[]));
        assert_near(&turned.times(&[1.0, 2.0]), [4.0, 7.0]);
    }

    #[test]
    fn an_exact_pair_is_believed_and_a_noisy_one_is_not() {
        let hessian = QuasiNewton::new([2.0, 3.0]);
        assert_near(&hessian.damped(&[1.0, 1.0], &[9.0, 1.0], 0.0), [9.0, 1.0]);
        assert_near(&hessian.damped(&[1.0, 1.0], &[9.0, 1.0], 1e30), [2.0, 3.0]);
    }
}
