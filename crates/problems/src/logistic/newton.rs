//! F* by Newton's method on the exact gradient.
//!
//! With B the signed rows and p the logistic function of Bx, nF has the gradient Bᵀp + x and the
//! Hessian H = Bᵀ diag(p(1 − p)) B + I. Each step solves with H by conjugate gradients, which need
//! only products with B, so any width will do. Narrow data is preconditioned by the Cholesky
//! factor of a recent H, and wide data by the diagonal.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, solve};
use faer::{ColMut, Mat, Par};

use super::layout::Layout;
use super::matrix::Matrix;
use super::{mean_loss, ridge};
use crate::simd::dot;

const MAX_STEPS: usize = 200;
const MAX_HALVINGS: i32 = 60;
const MAX_CONJUGATE_STEPS: usize = 2000;
/// Up to this many columns, H is formed and factored.
const MAX_FACTORED_COLUMNS: usize = 1024;
/// A factor is replaced once it has let a solve take more steps than this.
const STALE_STEPS: usize = 4;
/// Each solve cuts its residual by this factor.
const FORCING: f64 = 0.03;
/// The method stops once a full step promises to gain less than this share of F, and takes that
/// step, which leaves a far smaller share.
const TOLERANCE: f64 = 1e-13;

/// The least value of the regression on `matrix`, or `None` if the method does not converge.
pub(super) fn minimum<L: Layout>(matrix: &Matrix<L>) -> Option<f64> {
    let (problem, rows) = (Reduced::new(matrix), matrix.rows());
    let (mut x, mut margins) = (vec![0.0; problem.width], vec![0.0; rows]);
    let mut value = mean_loss(margins.clone());
    let mut factor = None;
    for _ in 0..MAX_STEPS {
        let slopes: Vec<f64> = margins.iter().map(|t| 1.0 / (1.0 + (-t).exp())).collect();
        let weights: Vec<f64> = margins.iter().map(|t| 0.5 / (1.0 + t.cosh())).collect();
        let gradient = problem.plus_rows(&x, |row| slopes[row]);
        let preconditioner = factor.take().unwrap_or_else(|| problem.preconditioner(&weights));
        let (step, conjugate_steps) = problem.solve(&weights, &preconditioner, &gradient)?;
        if conjugate_steps <= STALE_STEPS && matches!(preconditioner, Preconditioner::Factor(_)) {
            factor = Some(preconditioner);
        }

        let gain = 0.5 * dot(&gradient, &step) / rows as f64;
        if gain <= TOLERANCE * value && conjugate_steps < MAX_CONJUGATE_STEPS {
            return Some(value - gain);
        }
        let shifts: Vec<f64> = (0..rows).map(|row| problem.dot(row, &step)).collect();
        (x, margins, value) = (0..MAX_HALVINGS).find_map(|halvings| {
            let length = 0.5f64.powi(halvings);
            let (x, margins) = (plus(&x, -length, &step), plus(&margins, -length, &shifts));
            let trial = mean_loss(margins.clone()) + ridge(&x, rows);
            (trial <= value - 0.01 * length * gain).then_some((x, margins, trial))
        })?;
    }
    None
}

/// x + a y.
fn plus(x: &[f64], a: f64, y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).map(|(x, y)| x + a * y).collect()
}

enum Preconditioner {
    /// In its lower triangle.
    Factor(Mat<f64>),
    Diagonal(Vec<f64>),
}

// These calls of `faer` take `Par::Seq`. Its shorter ones follow a global setting of the program.
impl Preconditioner {
    fn factor(mut hessian: Mat<f64>) -> Option<Self> {
        let (size, plain, tuning) = (hessian.nrows(), Default::default(), Default::default());
        let mut scratch =
            MemBuffer::new(factor::cholesky_in_place_scratch::<f64>(size, Par::Seq, tuning));
        let stack = MemStack::new(&mut scratch);
        factor::cholesky_in_place(hessian.as_mut(), plain, Par::Seq, stack, tuning).ok()?;
        Some(Self::Factor(hessian))
    }

    fn solve(&self, residual: &[f64]) -> Vec<f64> {
        let mut z = residual.to_vec();
        match self {
            Self::Factor(factor) => {
                let z = ColMut::from_slice_mut(&mut z).as_mat_mut();
                solve::solve_in_place(factor.as_ref(), z, Par::Seq, MemStack::new(&mut []));
            }
            Self::Diagonal(diagonal) => z.iter_mut().zip(diagonal).for_each(|(z, h)| *z /= h),
        }
        z
    }
}

/// The matrix without its empty columns, whose variables are 0 at the minimum.
struct Reduced<'a, L: Layout> {
    matrix: &'a Matrix<L>,
    /// The new number of each column that is kept.
    places: Vec<u32>,
    width: usize,
}

impl<'a, L: Layout> Reduced<'a, L> {
    fn new(matrix: &'a Matrix<L>) -> Self {
        let (mut places, mut kept) = (vec![0; matrix.width()], Vec::new());
        for (column, _) in (0..matrix.rows()).flat_map(|row| matrix.row(row).entries()) {
            if std::mem::replace(&mut places[column], 1) == 0 {
                kept.push(column);
            }
        }
        kept.sort_unstable();
        (0..).zip(&kept).for_each(|(place, &column)| places[column] = place);
        Self { matrix, places, width: kept.len() }
    }

    fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.matrix.row(row).entries().map(|(column, b)| (self.places[column] as usize, b))
    }

    fn dot(&self, row: usize, x: &[f64]) -> f64 {
        let mut sums = [0.0; 4];
        let add = |sum: &mut f64, &place: &u32, b| *sum += b * x[place as usize];
        self.matrix.row(row).deal(&self.places, &mut sums, add);
        sums.iter().sum()
    }

    /// x + Σ weight(i) b_i.
    fn plus_rows(&self, x: &[f64], weight: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sum = x.to_vec();
        for row in 0..self.matrix.rows() {
            let weight = weight(row);
            self.entries(row).for_each(|(place, b)| sum[place] += weight * b);
        }
        sum
    }

    fn preconditioner(&self, weights: &[f64]) -> Preconditioner {
        if self.width <= MAX_FACTORED_COLUMNS {
            let (mut hessian, mut entries) =
                (Mat::<f64>::identity(self.width, self.width), Vec::new());
            for (row, weight) in weights.iter().enumerate() {
                entries.clear();
                entries.extend(self.entries(row));
                for (k, &(j, b)) in entries.iter().enumerate() {
                    let (column, scale) = (hessian.col_as_slice_mut(j), weight * b);
                    entries[k..].iter().for_each(|&(i, b)| column[i] += scale * b);
                }
            }
            // With huge values and dependent columns, rounding can swamp the identity.
            if let Some(factor) = Preconditioner::factor(hessian) {
                return factor;
            }
        }
        let mut diagonal = vec![1.0; self.width];
        for (row, weight) in weights.iter().enumerate() {
            self.entries(row).for_each(|(place, b)| diagonal[place] += weight * b * b);
        }
        Preconditioner::Diagonal(diagonal)
    }

    /// Roughly H⁻¹ `gradient`, and the number of steps taken. `None` if a number overflows.
    fn solve(
        &self,
        weights: &[f64],
        preconditioner: &Preconditioner,
        gradient: &[f64],
    ) -> Option<(Vec<f64>, usize)> {
        if matches!(preconditioner, Preconditioner::Diagonal(h) if h.contains(&f64::INFINITY)) {
            return None;
        }
        let (mut solution, mut residual) = (vec![0.0; self.width], gradient.to_vec());
        let mut direction = preconditioner.solve(&residual);
        let mut size = dot(&residual, &direction);
        let (enough, mut steps) = (FORCING * FORCING * size, 0);
        while size > enough && steps < MAX_CONJUGATE_STEPS {
            let image = self.plus_rows(&direction, |row| weights[row] * self.dot(row, &direction));
            let length = size / dot(&direction, &image);
            solution = plus(&solution, length, &direction);
            residual = plus(&residual, -length, &image);
            let z = preconditioner.solve(&residual);
            let before = std::mem::replace(&mut size, dot(&residual, &z));
            direction = plus(&z, size / before, &direction);
            steps += 1;
        }
        size.is_finite().then_some((solution, steps))
    }
}
