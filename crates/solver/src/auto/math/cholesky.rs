//! Positive definite systems, by the low-level calls that [`eigen`](super::eigen) explains.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::cholesky::llt::solve::solve_in_place;
use faer::{Mat, MatMut, Par};

/// A⁻¹ b and ln det A, from the lower triangle of `a`, if that is positive definite.
pub(crate) fn solve(mut a: Mat<f64>, b: &[f64]) -> Option<(Vec<f64>, f64)> {
    let n = b.len();
    let mut memory =
        MemBuffer::new(cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut memory);
    cholesky_in_place(a.as_mut(), Default::default(), Par::Seq, stack, Default::default()).ok()?;
    let mut x = b.to_vec();
    solve_in_place(a.as_ref(), MatMut::from_column_major_slice_mut(&mut x, n, 1), Par::Seq, stack);
    Some((x, (0..n).map(|j| 2.0 * a[(j, j)].ln()).sum()))
}
