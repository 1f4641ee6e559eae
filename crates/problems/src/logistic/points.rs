//! The batch path for any points.
//!
//! Batches often hold a centre and moves from it along one axis. Such a move changes the loss only
//! of the rows that have a nonzero in that column. Every other point takes a full product.

use crnopt_core::Points;

use super::layout::Layout;
use super::matrix::Matrix;
use super::{product, ridge};
use crate::simd;

/// The centre is elected by at most this many points.
const VOTERS: usize = 7;
/// A move is taken from the centre's margin only if the centre's coordinate is within this factor
/// of the moved one, or of 1. Taking away a far larger term would leave its rounding behind.
const MAX_CANCELLATION: f64 = 16.0;
/// Losses that moves change are computed once this many are waiting.
const PENDING_LOSSES: usize = 1024;

/// A point that differs from the centre by `length` in `column`.
#[derive(Clone, Copy)]
struct Move {
    point: usize,
    column: usize,
    length: f64,
}

/// A batch's points, sorted by how they differ from its centre.
struct Plan {
    /// The centre, and then the points that are no moves, end to end.
    vectors: Vec<f64>,
    /// The numbers of those points.
    others: Vec<usize>,
    /// By column: those of column c are `moves[starts[c]..starts[c + 1]]`.
    moves: Vec<Move>,
    starts: Vec<usize>,
    ridges: Vec<f64>,
}

impl Plan {
    fn new(points: &dyn Points, rows: usize) -> Self {
        let center = elect_center(points);
        let (mut vectors, mut x) = (center.clone(), center.clone());
        let (mut others, mut moves, mut ridges) = (Vec::new(), Vec::new(), Vec::new());
        for point in 0..points.len() {
            points.write(point, &mut x);
            ridges.push(ridge(&x, rows));
            match first_difference(&x, &center) {
                None => {}
                Some(column)
                    if bits(&x[column + 1..]) == bits(&center[column + 1..])
                        && center[column].abs() <= MAX_CANCELLATION * x[column].abs().max(1.0) =>
                {
                    moves.push(Move { point, column, length: x[column] - center[column] });
                }
                Some(_) => {
                    vectors.extend_from_slice(&x);
                    others.push(point);
                }
            }
        }
        moves.sort_by_key(|step| step.column);
        let mut starts = vec![0; center.len() + 1];
        moves.iter().for_each(|step| starts[step.column + 1] += 1);
        (0..center.len()).for_each(|column| starts[column + 1] += starts[column]);
        Self { vectors, others, moves, starts, ridges }
    }
}

/// Slices of whole numbers compare as blocks of memory, many times faster than those of floats.
fn bits(x: &[f64]) -> &[u64] {
    pulp::bytemuck::cast_slice(x)
}

fn first_difference(a: &[f64], b: &[f64]) -> Option<usize> {
    const BLOCK: usize = 32;
    let (a, b) = (bits(a), bits(b));
    let block = a.chunks(BLOCK).zip(b.chunks(BLOCK)).position(|(a, b)| a != b)?;
    (block * BLOCK..a.len()).find(|&column| a[column] != b[column])
}

/// In each coordinate, the value that most of a few evenly spaced points have (Boyer and Moore's
/// vote). If no value has a majority, the answer only makes the batch slower.
fn elect_center(points: &dyn Points) -> Vec<f64> {
    let (dimension, voters) = (points.dimension(), points.len().min(VOTERS));
    let (mut center, mut x) = (vec![0.0; dimension], vec![0.0; dimension]);
    let mut leads = vec![0; dimension];
    // The first point is often the centre itself. It votes last, which wins a three-way tie.
    for voter in (0..voters).rev() {
        points.write(voter * points.len() / voters, &mut x);
        for ((center, lead), &x) in center.iter_mut().zip(&mut leads).zip(&x) {
            *center = if *lead == 0 { x } else { *center };
            *lead += if *lead == 0 || *center == x { 1 } else { -1 };
        }
    }
    center
}

pub(super) fn evaluate<L: Layout>(
    matrix: &Matrix<L>,
    points: &dyn Points,
    samples: &[u64],
    values: &mut [f64],
) {
    let (plan, count) = (Plan::new(points, matrix.rows()), points.len());
    let vectors: Vec<&[f64]> = plan.vectors.chunks_exact(matrix.width()).collect();
    let mut margins = vec![0.0; samples.len() * vectors.len()];
    let rows = matrix.select(samples);
    product::multiply(&rows, &vectors, &mut margins, vectors.len());
    let mut losses = margins.clone();
    simd::softplus(&mut losses);

    for (row, losses) in values.chunks_exact_mut(count).zip(losses.chunks_exact(vectors.len())) {
        row.iter_mut().zip(&plan.ridges).for_each(|(value, ridge)| *value = losses[0] + ridge);
        for (&point, loss) in plan.others.iter().zip(&losses[1..]) {
            row[point] = loss + plan.ridges[point];
        }
    }
    if plan.moves.is_empty() {
        return;
    }

    let (mut moved, mut places) = (Vec::new(), Vec::new());
    for (position, &margin) in margins.iter().step_by(vectors.len()).enumerate() {
        for (column, value) in rows.get(position).entries() {
            for step in &plan.moves[plan.starts[column]..plan.starts[column + 1]] {
                moved.push(margin + step.length * value);
                places.push((position * count + step.point, plan.ridges[step.point]));
            }
        }
        if moved.len() >= PENDING_LOSSES || position + 1 == samples.len() {
            simd::softplus(&mut moved);
            for (loss, (place, ridge)) in moved.drain(..).zip(places.drain(..)) {
                values[place] = loss + ridge;
            }
        }
    }
}
