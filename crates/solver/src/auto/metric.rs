use super::{add_scaled, dot};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Metric {
    pub diagonal: Vec<f64>,
    pub pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
    pub gamma: f64,
}

impl Metric {
    pub(super) fn new(curvature: &[f64], scale: &[f64]) -> Self {
        let t = p!("TEMPER", 1);
        let top = curvature.iter().zip(scale).map(|(c, s)| c * s * s).fold(0.0, f64::max);
        let diagonal = curvature
            .iter()
            .zip(scale)
            .map(|(c, s)| s * s / top * (top / (c * s * s)).powf(t))
            .collect();
        Self { diagonal, pairs: VecDeque::new(), gamma: 1.0 }
    }

    pub(super) fn learn(&mut self, s: Vec<f64>, y: Vec<f64>) {
        let sy = dot(&s, &y);
        let yy: f64 = y.iter().zip(&self.diagonal).map(|(y, h)| y * h * y).sum();
        let ss: f64 = s.iter().zip(&self.diagonal).map(|(s, h)| s / h * s).sum();
        if !(sy > 1e-10 * (yy.sqrt() * ss.sqrt())) {
            return;
        }
        let g = match p!("GM", 0) as i32 {
            0 => sy / yy,
            1 => (ss / yy).sqrt(),
            _ => ss / sy,
        };
        self.gamma = if self.pairs.is_empty() { g } else { g.max(self.gamma * p!("GD", 0)) };
        if self.pairs.len() >= p!("MEM", 40) as usize {
            self.pairs.pop_front();
        }
        self.pairs.push_back((s, y));
    }

    pub(super) fn apply(&self, g: &[f64], held: &[usize]) -> Vec<f64> {
        let mask = |v: &mut [f64]| held.iter().for_each(|&j| v[j] = 0.0);
        let mut q = g.to_vec();
        mask(&mut q);
        let mut used = Vec::with_capacity(self.pairs.len());
        for (s, y) in self.pairs.iter().rev() {
            let whole = dot(s, y);
            let sy = whole - held.iter().map(|&j| s[j] * y[j]).sum::<f64>();
            if sy > 0.1 * whole {
                let alpha = dot(s, &q) / sy;
                add_scaled(&mut q, -alpha, y);
                mask(&mut q);
                used.push((s, y, sy, alpha));
            }
        }
        q.iter_mut().zip(&self.diagonal).for_each(|(q, h)| *q *= self.gamma * h);
        for (s, y, sy, alpha) in used.into_iter().rev() {
            let beta = dot(y, &q) / sy;
            add_scaled(&mut q, alpha - beta, s);
            mask(&mut q);
        }
        q
    }
}
