//! Small dense kernels. Large ones go to `faer`; on a few short vectors its set-up would dominate.
//!
//! Only `faer`'s low-level calls take `Par::Seq`. Its methods, such as `qr`, follow a global setting
//! that any crate in the program can change, and with it the order of their sums.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::householder::{
    apply_block_householder_sequence_on_the_left_in_place_scratch as reflect_scratch,
    apply_block_householder_sequence_on_the_left_in_place_with_conj as reflect,
};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::qr::no_pivoting::factor::{
    qr_in_place, qr_in_place_scratch, recommended_block_size,
};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Conj, Mat, MatMut, MatRef, Par};

const LANES: usize = 8;

/// Vectors up to this long cost more in loops' ends and in stores than in arithmetic.
pub(crate) const SHORT: usize = 64;

/// Above this many multiplications, `faer`'s blocked algorithms win.
const SMALL: usize = 1 << 17;

/// Runs `kernel` with the widest SIMD that this processor has. Whatever it calls must be inlined.
#[inline(always)]
pub(crate) fn vectorized<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

/// Sums in a fixed number of lanes, which vectorises without reordering any addition.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_tail), (b, b_tail)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut lanes = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    let tail: f64 = a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum();
    across(lanes) + tail
}

#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    let (values, tail) = values.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for values in values {
        add_scaled(&mut lanes, 1.0, values);
    }
    across(lanes) + tail.iter().sum::<f64>()
}

#[inline(always)]
fn across(lanes: [f64; LANES]) -> f64 {
    let half: [f64; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

/// y ← y + a x.
#[inline(always)]
pub(crate) fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += a * x;
    }
}

/// Writes scale · Σ c_j u_j into `sum`, for vectors u_j of its length that are laid end to end.
#[inline(always)]
pub(crate) fn combine(sum: &mut [f64], scale: f64, coefficients: &[f64], vectors: &[f64]) {
    let d = sum.len();
    if !(LANES..=SHORT).contains(&d) {
        sum.fill(0.0);
        for (c, u) in coefficients.iter().zip(vectors.chunks_exact(d)) {
            add_scaled(sum, scale * c, u);
        }
        return;
    }
    // A stretch stays in registers while the vectors pass. The last overlaps the one before it.
    for start in (0..d).step_by(LANES).map(|start| start.min(d - LANES)) {
        let mut lanes = [0.0; LANES];
        for (j, c) in coefficients.iter().enumerate() {
            add_scaled(&mut lanes, scale * c, &vectors[j * d + start..][..LANES]);
        }
        sum[start..][..LANES].copy_from_slice(&lanes);
    }
}

/// `len` zeros. `vec![0.0; len]` asks the allocator for cleared memory, and glibc's has no fast
/// path for that, which an iteration on few points would feel.
#[inline(always)]
pub(crate) fn zeros(len: usize) -> Vec<f64> {
    std::iter::repeat_n(std::hint::black_box(0.0), len).collect()
}

#[inline(always)]
pub(crate) fn normalize(x: &mut [f64]) {
    let scale = dot(x, x).sqrt().recip();
    x.iter_mut().for_each(|x| *x *= scale);
}

/// Replaces vectors, laid end to end, by the Q of their QR factorisation whose R has a positive
/// diagonal. That choice of signs is what makes Q of a Gaussian matrix Haar distributed.
pub(crate) fn orthonormalize(vectors: &mut [f64], dimension: usize) {
    let count = vectors.len() / dimension;
    if dimension * count * count <= SMALL {
        return vectorized(
            #[inline(always)]
            || gram_schmidt(vectors, dimension),
        );
    }
    let matrix = MatMut::from_column_major_slice_mut(vectors, dimension, count);
    // With AᵀA = LLᵀ, Q = AL⁻ᵀ. That squares the condition number, but a Gaussian matrix of this
    // size that is twice as tall as it is wide has one of about 6 at most.
    if dimension >= 2 * count
        && let Some(l) = cholesky(gram(matrix.as_ref()))
    {
        return solve_lower_triangular_in_place(l.as_ref(), matrix.transpose_mut(), Par::Seq);
    }
    householder(matrix);
}

/// Turns the lower triangle of A into that of L, where A = LLᵀ, if A is positive definite.
fn cholesky(mut a: Mat<f64>) -> Option<Mat<f64>> {
    let scratch = cholesky_in_place_scratch::<f64>(a.nrows(), Par::Seq, Default::default());
    let mut memory = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut memory);
    cholesky_in_place(a.as_mut(), Default::default(), Par::Seq, stack, Default::default()).ok()?;
    Some(a)
}

/// [`orthonormalize`] by Householder reflections, which any condition number suits.
fn householder(mut matrix: MatMut<'_, f64>) {
    let (dimension, count) = matrix.shape();
    let block = recommended_block_size::<f64>(dimension, count);
    let scratch = qr_in_place_scratch::<f64>(dimension, count, block, Par::Seq, Default::default());
    let mut memory = MemBuffer::new(scratch.or(reflect_scratch::<f64>(dimension, block, count)));
    let stack = MemStack::new(&mut memory);

    // This leaves R in the upper triangle, and the reflections below it.
    let (mut qr, mut factors) = (matrix.to_owned(), Mat::zeros(block, count));
    qr_in_place(qr.as_mut(), factors.as_mut(), Par::Seq, stack, Default::default());
    let mut q = Mat::identity(dimension, count);
    reflect(qr.as_ref(), factors.as_ref(), Conj::No, q.as_mut(), Par::Seq, stack);
    for j in 0..count {
        let sign = qr[(j, j)].signum();
        for i in 0..dimension {
            matrix[(i, j)] = sign * q[(i, j)];
        }
    }
}

#[inline(always)]
fn gram_schmidt(mut vectors: &mut [f64], dimension: usize) {
    while let Some((q, rest)) = vectors.split_at_mut_checked(dimension) {
        normalize(q);
        for v in rest.chunks_exact_mut(dimension) {
            add_scaled(v, -dot(v, q), q);
        }
        vectors = rest;
    }
}

/// The lower triangle of AᵀA.
pub(crate) fn gram(a: MatRef<'_, f64>) -> Mat<f64> {
    use BlockStructure::{Rectangular, TriangularLower};
    let mut product = Mat::zeros(a.ncols(), a.ncols());
    let (left, right) = (a.transpose(), a);
    triangular::matmul(
        product.as_mut(),
        TriangularLower,
        Accum::Replace,
        left,
        Rectangular,
        right,
        Rectangular,
        1.0,
        Par::Seq,
    );
    product
}

/// trace(AB) of symmetric matrices given by their lower triangles.
pub(crate) fn trace_of_product(a: &Mat<f64>, b: &Mat<f64>) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            let mut trace = 0.0;
            for j in 0..a.ncols() {
                let (a, b) = (&a.col_as_slice(j)[j..], &b.col_as_slice(j)[j..]);
                trace += a[0] * b[0] + 2.0 * dot(&a[1..], &b[1..]);
            }
            trace
        },
    )
}

/// The squared Frobenius norm of AB.
pub(crate) fn squared_norm_of_product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> f64 {
    let mut product = vec![0.0; a.nrows() * b.ncols()];
    let view = MatMut::from_column_major_slice_mut(&mut product, a.nrows(), b.ncols());
    faer::linalg::matmul::matmul(view, Accum::Replace, a, b, 1.0, Par::Seq);
    vectorized(
        #[inline(always)]
        || dot(&product, &product),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_blocked_factorisations_give_the_basis_that_gram_schmidt_does() {
        for (dimension, count) in [(82, 41), (70, 60), (5_000, 6)] {
            assert!(dimension * count * count > SMALL);
            let mut blocked = vec![0.0; dimension * count];
            crate::Stream::new(1, "test").fill_normal(&mut blocked);
            let mut plain = blocked.clone();
            orthonormalize(&mut blocked, dimension);
            gram_schmidt(&mut plain, dimension);
            assert!(blocked.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-13), "{count}");
        }
    }
}
