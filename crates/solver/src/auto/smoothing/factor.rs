//! Factorisations of a symmetric matrix, of which only the lower triangle is read.
//!
//! Only `faer`'s low-level calls take `Par::Seq`. Its methods, such as `llt`, follow a global
//! setting that any crate in the program can change, and with it the order of their sums.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::cholesky::llt::solve::{solve_in_place, solve_in_place_scratch};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::{Mat, Par};

/// The eigenvalues of `a` in rising order, and its eigenvectors as columns, if it is finite.
pub(super) fn eigen(a: &Mat<f64>) -> Option<(Diag<f64>, Mat<f64>)> {
    let n = a.nrows();
    let scratch =
        self_adjoint_evd_scratch::<f64>(n, ComputeEigenvectors::Yes, Par::Seq, Default::default());
    let mut memory = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut memory);
    let (mut values, mut vectors) = (Diag::zeros(n), Mat::zeros(n, n));
    let (s, u) = (values.as_mut(), Some(vectors.as_mut()));
    self_adjoint_evd(a.as_ref(), s, u, Par::Seq, stack, Default::default()).ok()?;
    Some((values, vectors))
}

/// A⁻¹b, if A is positive definite.
pub(super) fn solve(mut a: Mat<f64>, mut b: Mat<f64>) -> Option<Mat<f64>> {
    let n = a.nrows();
    let scratch = cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default());
    let mut memory = MemBuffer::new(scratch.or(solve_in_place_scratch::<f64>(n, 1, Par::Seq)));
    let stack = MemStack::new(&mut memory);
    cholesky_in_place(a.as_mut(), Default::default(), Par::Seq, stack, Default::default()).ok()?;
    solve_in_place(a.as_ref(), b.as_mut(), Par::Seq, stack);
    Some(b)
}
