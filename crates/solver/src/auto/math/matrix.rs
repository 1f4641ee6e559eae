//! Dense products and triangular factors, by the low-level calls that [`eigen`](super::eigen) explains.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Mat, MatRef, Par};

use super::vector::{add_scaled, dot};

/// A B.
pub(crate) fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut c = Mat::zeros(a.nrows(), b.ncols());
    matmul(c.as_mut(), Accum::Replace, a, b, 1.0, Par::Seq);
    c
}

/// Adds `factor` · AᵀA to the lower triangle of `sum`.
pub(crate) fn add_gram(sum: &mut Mat<f64>, factor: f64, a: MatRef<'_, f64>) {
    let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let sum = sum.as_mut();
    triangular::matmul(sum, lower, Accum::Add, a.transpose(), whole, a, whole, factor, Par::Seq);
}

/// A x.
pub(crate) fn times(a: &Mat<f64>, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; a.nrows()];
    x.iter().enumerate().for_each(|(j, &x)| add_scaled(&mut y, x, a.col_as_slice(j)));
    y
}

/// Aᵀ x.
pub(crate) fn transpose_times(a: &Mat<f64>, x: &[f64]) -> Vec<f64> {
    (0..a.ncols()).map(|j| dot(a.col_as_slice(j), x)).collect()
}

/// The lower triangular W with WᵀW = A⁻¹, from the lower triangle of `a`. If rounding has left that
/// short of positive definite, its diagonal is raised by the least share that mends it.
pub(crate) fn whitener(a: &Mat<f64>) -> Option<Mat<f64>> {
    let n = a.nrows();
    let mut memory =
        MemBuffer::new(cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()));
    let factor = [1e-13, 1e-10, 1e-7, 1e-4].into_iter().find_map(|share| {
        let (mut l, stack) = (a.clone(), MemStack::new(&mut memory));
        (0..n).for_each(|j| l[(j, j)] *= 1.0 + share);
        cholesky_in_place(l.as_mut(), Default::default(), Par::Seq, stack, Default::default())
            .ok()
            .map(|_| l)
    })?;
    let mut inverse = Mat::zeros(n, n);
    invert_lower_triangular(inverse.as_mut(), factor.as_ref(), Par::Seq);
    inverse.is_all_finite().then_some(inverse)
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    #[test]
    fn a_whitener_turns_its_matrix_into_the_identity() {
        let a = mat![[4e12, 2e6], [2e6, 3.0]];
        let w = whitener(&a).unwrap();
        let identity = product(product(w.as_ref(), a.as_ref()).as_ref(), w.transpose());
        assert!((identity - Mat::<f64>::identity(2, 2)).norm_max() < 1e-12);
    }

    #[test]
    fn a_singular_matrix_has_one_and_an_indefinite_one_has_none() {
        assert!(whitener(&mat![[1.0, 1.0], [1.0, 1.0]]).is_some());
        assert!(whitener(&mat![[1.0, 2.0], [2.0, 1.0]]).is_none());
        assert!(whitener(&mat![[f64::NAN]]).is_none());
    }
}
