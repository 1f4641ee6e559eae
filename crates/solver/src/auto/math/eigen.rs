//! The eigenvectors of a symmetric matrix, of which only the lower triangle is read.
//!
//! Only `faer`'s low-level calls take `Par::Seq`. Its methods, such as `eigen`, follow a global
//! setting that any crate in the program can change, and with it the order of their sums.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::{Mat, Par};

/// The eigenvalues of `a` in rising order, and its eigenvectors as columns, if it is finite.
pub(crate) fn eigen(a: &Mat<f64>) -> Option<(Diag<f64>, Mat<f64>)> {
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
