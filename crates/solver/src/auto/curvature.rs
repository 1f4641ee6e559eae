use super::dot;
use faer::{Mat, MatRef, Side};
use serde::{Deserialize, Serialize};

/// Dense Hessian in scaled variables.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Curvature {
    pub d: usize,
    pub b: Vec<f64>,
}

impl Curvature {
    pub(super) fn diagonal(diagonal: &[f64]) -> Self {
        let d = diagonal.len();
        let mut b = vec![0.0; d * d];
        (0..d).for_each(|j| b[j * d + j] = diagonal[j]);
        Self { d, b }
    }
    pub(super) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.b, self.d, self.d)
    }
    pub(super) fn times(&self, v: &[f64]) -> Vec<f64> {
        self.b.chunks(self.d).map(|row| dot(row, v)).collect()
    }
    pub(super) fn set(&mut self, m: &Mat<f64>) {
        for i in 0..self.d {
            for j in 0..self.d {
                self.b[i * self.d + j] = (m[(i, j)] + m[(j, i)]) / 2.0;
            }
        }
    }
    pub(super) fn secant(&mut self, s: &[f64], y: &[f64]) {
        let bs = self.times(s);
        let (sbs, sy) = (dot(s, &bs), dot(s, y));
        if !(sbs > 0.0 && sy.is_finite()) {
            return;
        }
        let least = p!("POW", 0.2);
        let w = if sy < least * sbs { (1.0 - least) * sbs / (sbs - sy) } else { 1.0 };
        let y: Vec<f64> = y.iter().zip(&bs).map(|(y, bs)| w * y + (1.0 - w) * bs).collect();
        let sy = dot(s, &y);
        for i in 0..self.d {
            for j in 0..self.d {
                self.b[i * self.d + j] += y[i] * y[j] / sy - bs[i] * bs[j] / sbs;
            }
        }
    }
    /// Eigenvectors among `free`, with eigenvalues.
    pub(super) fn axes(&self, free: &[usize]) -> Vec<(Vec<f64>, f64)> {
        if free.is_empty() {
            return vec![];
        }
        let sub = Mat::from_fn(free.len(), free.len(), |i, j| self.b[free[i] * self.d + free[j]]);
        let Ok(eigen) = sub.self_adjoint_eigen(Side::Lower) else { panic!("eigen {:?}", self.b) };
        let top = eigen.S()[free.len() - 1];
        (0..free.len())
            .map(|k| {
                let mut u = vec![0.0; self.d];
                free.iter().enumerate().for_each(|(i, &j)| u[j] = eigen.U()[(i, k)]);
                (u, eigen.S()[k].max(1e-15 * top))
            })
            .collect()
    }
    pub(super) fn solve(&self, g: &[f64], free: &[usize]) -> Vec<f64> {
        let mut out = vec![0.0; self.d];
        for (u, lambda) in self.axes(free) {
            super::add_scaled(&mut out, dot(&u, g) / lambda, &u);
        }
        out
    }
}
