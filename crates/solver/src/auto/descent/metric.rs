//! The quasi-Newton metric: a limited-memory BFGS estimate H of the inverse Hessian.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::auto::vector::{add_scaled, dot};

/// The pairs that are kept. Evaluations are dear beside arithmetic, so this is more than usual.
const MEMORY: usize = 40;
/// The power to which the ratios between the variables' curvatures are believed. They were
/// measured at the start, and may not hold further on.
const TRUST: f64 = 0.75;
/// A pair is kept if the cosine between s and y, in the diagonal's metric, is above this.
const LEAST_COSINE: f64 = 1e-10;
/// The least and greatest factor by which one pair may change the stretch.
const STRETCH_CHANGE: (f64, f64) = (0.5, 10.0);
/// A pair is used if the variables that are not held have this share of its curvature.
const FREE_SHARE: f64 = 0.1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Metric {
    /// H before any pair is applied is this diagonal times `stretch`.
    diagonal: Vec<f64>,
    stretch: f64,
    pairs: VecDeque<Pair>,
}

/// A step s, and the change y that it made to the gradient of one sample set.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pair {
    s: Vec<f64>,
    y: Vec<f64>,
    sy: f64,
}

impl Metric {
    /// Starts from an estimate of the Hessian's diagonal.
    pub(super) fn new(curvature: &[f64]) -> Self {
        let largest = curvature.iter().copied().fold(0.0, f64::max);
        let diagonal = curvature.iter().map(|c| (largest / c).powf(TRUST) / largest).collect();
        Self { diagonal, stretch: 1.0, pairs: VecDeque::new() }
    }

    /// The diagonal Hessian that H starts from.
    pub(super) fn curvature(&self) -> Vec<f64> {
        self.diagonal.iter().map(|h| (self.stretch * h).recip()).collect()
    }

    pub(super) fn learn(&mut self, s: Vec<f64>, y: Vec<f64>) {
        let sy = dot(&s, &y);
        let ss: f64 = s.iter().zip(&self.diagonal).map(|(s, h)| s / h * s).sum();
        let yy: f64 = y.iter().zip(&self.diagonal).map(|(y, h)| y * h * y).sum();
        // Only positive curvature keeps H positive definite.
        if sy > LEAST_COSINE * ss.sqrt() * yy.sqrt() {
            // The geometric mean of the two usual estimates, sy/yy and ss/sy. It follows slowly,
            // since one step across a kink or along a straight piece says little.
            let (least, most) = STRETCH_CHANGE;
            self.stretch = (ss / yy).sqrt().min(most * self.stretch).max(least * self.stretch);
            if self.pairs.len() >= MEMORY {
                self.pairs.pop_front();
            }
            self.pairs.push_back(Pair { s, y, sy });
        }
    }

    /// H g among the variables that are not `held` at a bound, by the two-loop recursion.
    pub(super) fn apply(&self, g: &[f64], held: &[usize]) -> Vec<f64> {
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
        q.iter_mut().zip(&self.diagonal).for_each(|(q, h)| *q *= self.stretch * h);
        for (pair, sy, alpha) in used.into_iter().rev() {
            let beta = dot(&pair.y, &q) / sy;
            add_scaled(&mut q, alpha - beta, &pair.s);
            mask(&mut q);
        }
        q
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The metric after two conjugate steps on the Hessian [[2, 1], [1, 3]].
    fn learned() -> Metric {
        let mut metric = Metric::new(&[1.0, 1.0]);
        metric.learn(vec![1.0, 0.0], vec![2.0, 1.0]);
        metric.learn(vec![1.0, -2.0], vec![0.0, -5.0]);
        metric
    }

    #[test]
    fn conjugate_steps_give_the_inverse_hessian() {
        let step = learned().apply(&[4.0, 7.0], &[]);
        assert!((step[0] - 1.0).abs() < 1e-12 && (step[1] - 2.0).abs() < 1e-12, "{step:?}");
    }

    #[test]
    fn a_held_variable_does_not_move() {
        assert_eq!(learned().apply(&[4.0, 7.0], &[1]), [2.0, 0.0]);
    }

    #[test]
    fn negative_curvature_is_ignored() {
        let mut metric = learned();
        metric.learn(vec![1.0, 0.0], vec![-1.0, 0.0]);
        assert_eq!(metric.apply(&[4.0, 7.0], &[]), learned().apply(&[4.0, 7.0], &[]));
    }
}
