//! The QR factors of some independent normals, which come and go one at a time.

#[derive(Default)]
pub(super) struct Basis {
    /// The orthonormal columns of Q.
    q: Vec<Vec<f64>>,
    /// The columns of R, each down to the diagonal.
    r: Vec<Vec<f64>>,
}

/// A vector as its parts within and across the span of the normals.
pub(super) struct Split {
    /// In the columns of Q.
    within: Vec<f64>,
    pub(super) across: Vec<f64>,
    /// The length of `across`.
    pub(super) length: f64,
}

impl Basis {
    pub(super) fn split(&self, mut across: Vec<f64>) -> Split {
        let mut within = vec![0.0; self.q.len()];
        // Gram–Schmidt keeps its accuracy only if it is done twice.
        for _ in 0..2 {
            for (column, within) in self.q.iter().zip(&mut within) {
                let share = dot(column, &across);
                across.iter_mut().zip(column).for_each(|(across, q)| *across -= share * q);
                *within += share;
            }
        }
        Split { within, length: dot(&across, &across).sqrt(), across }
    }

    /// The multiple of each normal in the part of `split` that they span.
    pub(super) fn weights(&self, split: &Split) -> Vec<f64> {
        let mut weights = split.within.clone();
        for (k, column) in self.r.iter().enumerate().rev() {
            weights[k] /= column[k];
            (0..k).for_each(|i| weights[i] -= column[i] * weights[k]);
        }
        weights
    }

    /// Adds the normal that was just split.
    pub(super) fn push(&mut self, Split { mut within, across, length }: Split) {
        within.push(length);
        self.r.push(within);
        self.q.push(across.iter().map(|across| across / length).collect());
    }

    /// Removes a normal, and makes R triangular again by Givens rotations.
    pub(super) fn remove(&mut self, place: usize) {
        self.r.remove(place);
        for k in place..self.r.len() {
            let (a, b) = (self.r[k][k], self.r[k][k + 1]);
            let (cos, sin) = (a / a.hypot(b), b / a.hypot(b));
            let rotated = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
            for column in &mut self.r[k..] {
                (column[k], column[k + 1]) = rotated(column[k], column[k + 1]);
            }
            self.r[k].pop();
            let (front, back) = self.q.split_at_mut(k + 1);
            front[k].iter_mut().zip(&mut back[0]).for_each(|(a, b)| (*a, *b) = rotated(*a, *b));
        }
        self.q.pop();
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
