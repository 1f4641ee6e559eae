//! The batch path for a finite-difference stencil.
//!
//! The margin of row b at x ± νu is t ± νa, with t = b · x and a = b · u. So a row's 2N losses
//! need only its N slopes a and its margin t. These are first written to the front of the row's
//! own values, and then expanded in place.

use crnopt_core::{Points, Scheme, Stencil, Vectors};

use super::bytes::ByteRows;
use super::layout::Layout;
use super::matrix::{Matrix, Selection};
use super::series::Expansion;
use super::{product, ridge};
use crate::simd;

pub(super) fn evaluate<L: Layout>(
    matrix: &Matrix<L>,
    bytes: Option<&ByteRows>,
    stencil: &Stencil<'_>,
    samples: &[u64],
    values: &mut [f64],
) {
    let (x, radius) = (stencil.center(), stencil.radius());
    // ‖x ± νu‖²/2n exceeds ‖x‖²/2n by ν(ν‖u‖²/2 ± x · u)/n.
    let scale = radius / matrix.rows() as f64;
    let changes = |along: f64, length: f64| {
        (scale * (0.5 * radius * length + along), scale * (0.5 * radius * length - along))
    };
    let (ahead, behind): (Vec<f64>, Vec<f64>) = match stencil.directions().vectors() {
        Vectors::Axes(axes) => {
            // Looking up an entry costs about what a nonzero does.
            match bytes.filter(|_| axes.len() <= matrix.nonzeros() / matrix.rows()) {
                Some(bytes) => bytes.along_axes(samples, x, axes, values, stencil.len()),
                None => along_axes(&matrix.select(samples), x, axes, values, stencil.len()),
            }
            axes.iter().map(|&axis| changes(x[axis], 1.0)).unzip()
        }
        Vectors::Dense(directions) => {
            let vectors: Vec<&[f64]> = directions.chunks_exact(x.len()).chain([x]).collect();
            product::multiply(&matrix.select(samples), &vectors, values, stencil.len());
            let directions = directions.chunks_exact(x.len());
            directions.map(|u| changes(simd::dot(x, u), simd::dot(u, u))).unzip()
        }
    };
    let behind = (stencil.scheme() == Scheme::Central).then_some(&behind[..]);
    Expansion { radius, ridge: ridge(x, matrix.rows()), ahead: &ahead, behind }.expand(values);
}

/// Writes each row's entries in the columns `axes`, and then its product with `x`.
fn along_axes<L: Layout>(
    rows: &Selection<'_, L>,
    x: &[f64],
    axes: &[usize],
    out: &mut [f64],
    stride: usize,
) {
    // Columns that are not probed write to the margin's place, which saves a branch.
    let count = axes.len();
    let mut columns: Vec<(f64, usize)> = x.iter().map(|&x| (x, count)).collect();
    for (place, &axis) in axes.iter().enumerate() {
        columns[axis].1 = place;
    }
    for (position, out) in out.chunks_exact_mut(stride).enumerate() {
        out[..count].fill(0.0);
        let mut sums = [0.0; 4];
        rows.get(position).deal(&columns, &mut sums, |sum, &(x, place), value| {
            out[place] = value;
            *sum += value * x;
        });
        out[count] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
}
