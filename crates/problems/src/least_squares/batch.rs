//! The batch path: residuals once per point, noise once per sample, and a matrix product.
//!
//! Both noise models split into a row for the point and a row for the sample:
//!
//! - absolute: f = Σ φ² + φ · 2ζ + Σ (ζ² − σ²);
//! - relative: f = φ² · (1 + ζ)² / (1 + σ²).

use std::cell::Cell;

use crnopt_core::Batch;
use pulp::{Arch, Simd, WithSimd};

use super::noise::Noise;
use super::{LeastSquares, NoiseModel};

/// Rows are padded with zeros to a multiple of this many numbers: the widest SIMD register.
const LANES: usize = 8;
/// Points are taken in blocks of about this many residuals: 512 kB, within a core's own cache.
const BLOCK_NUMBERS: usize = 1 << 16;
/// Samples are taken this many at a time, so that each point's row is loaded once for all of them.
const SAMPLES: usize = 2;

thread_local! {
    /// Kept between batches, which can be so small that allocating would be a large part of them.
    static SCRATCH: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

pub(super) fn fill(problem: &LeastSquares, batch: &Batch<'_>, values: &mut [f64]) {
    let mut scratch = SCRATCH.take();
    Arch::new().dispatch(Kernel { problem, batch, values, scratch: &mut scratch });
    if scratch.len() <= 2 * BLOCK_NUMBERS {
        SCRATCH.set(scratch);
    }
}

struct Kernel<'a> {
    problem: &'a LeastSquares,
    batch: &'a Batch<'a>,
    values: &'a mut [f64],
    scratch: &'a mut Vec<f64>,
}

impl WithSimd for Kernel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { problem, batch, values, scratch } = self;
        let (points, noise, p) = (batch.points(), problem.noise, problem.residual_count());
        let (count, width) = (points.len(), p.next_multiple_of(LANES));
        let block = (BLOCK_NUMBERS / width).min(count).max(1);

        let x_width = problem.start.len().next_multiple_of(LANES);
        let space = aligned(scratch, (SAMPLES + block) * width + x_width + block);
        let (weights, space) = space.split_at_mut(SAMPLES * width);
        let (rows, space) = space.split_at_mut(block * width);
        let (x, bases) = space.split_at_mut(x_width);
        let x = &mut x[..problem.start.len()];

        for first in (0..count).step_by(block) {
            let bases = &mut bases[..block.min(count - first)];
            for (index, base) in bases.iter_mut().enumerate() {
                let row = &mut rows[index * width..][..width];
                row[width - LANES..].fill(0.0);
                points.write(first + index, x);
                (problem.function().residuals)(x, &mut row[..p]);
                *base = point_row(simd, noise.model, row);
            }
            for (samples, values) in
                batch.samples().chunks(SAMPLES).zip(values.chunks_mut(SAMPLES * count))
            {
                let mut offsets = [0.0; SAMPLES];
                for (i, &sample) in samples.iter().enumerate() {
                    offsets[i] =
                        sample_row(simd, noise, sample, &mut weights[i * width..][..width], p);
                }
                for (index, base) in bases.iter().enumerate() {
                    let products = products(simd, &rows[index * width..][..width], weights);
                    for i in 0..samples.len().min(SAMPLES) {
                        values[i * count + first + index] = base + (products[i] + offsets[i]);
                    }
                }
            }
        }
    }
}

/// `len` numbers of `scratch` that start on a cache line.
#[inline(always)]
fn aligned(scratch: &mut Vec<f64>, len: usize) -> &mut [f64] {
    if scratch.len() < len + LANES {
        scratch.resize(len + LANES, 0.0);
    }
    let skip = scratch.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
    &mut scratch[skip..][..len]
}

/// Turns residuals into the point's row, and returns the term of f that no sample changes.
#[inline(always)]
fn point_row<S: Simd>(simd: S, model: NoiseModel, row: &mut [f64]) -> f64 {
    let (row, _) = S::as_mut_simd_f64s(row);
    let mut sum = simd.splat_f64s(0.0);
    for r in row {
        match model {
            NoiseModel::Absolute => sum = simd.mul_add_e_f64s(*r, *r, sum),
            NoiseModel::Relative => *r = simd.mul_f64s(*r, *r),
        }
    }
    simd.reduce_sum_f64s(sum)
}

/// Writes the sample's row for `p` residuals, and returns the term of f that no point changes.
#[inline(always)]
fn sample_row<S: Simd>(simd: S, noise: Noise, sample: u64, row: &mut [f64], p: usize) -> f64 {
    let padded = row.len() - LANES;
    row[padded..].fill(0.0);
    Noise::draw(sample, &mut row[..p]);
    let (row, _) = S::as_mut_simd_f64s(row);
    let variance = noise.sigma * noise.sigma;
    match noise.model {
        NoiseModel::Absolute => {
            let mut sum = simd.splat_f64s(0.0);
            for z in row {
                sum = simd.mul_add_e_f64s(*z, *z, sum);
                *z = simd.mul_f64s(*z, simd.splat_f64s(2.0 * noise.sigma));
            }
            variance * (simd.reduce_sum_f64s(sum) - p as f64)
        }
        NoiseModel::Relative => {
            let scale = simd.splat_f64s((1.0 + variance).recip());
            for z in row {
                let factor =
                    simd.mul_add_e_f64s(*z, simd.splat_f64s(noise.sigma), simd.splat_f64s(1.0));
                *z = simd.mul_f64s(simd.mul_f64s(factor, factor), scale);
            }
            0.0
        }
    }
}

/// The products of a point's row with each sample's.
#[inline(always)]
fn products<S: Simd>(simd: S, row: &[f64], weights: &[f64]) -> [f64; SAMPLES] {
    let ((row, _), (weights, _)) = (S::as_simd_f64s(row), S::as_simd_f64s(weights));
    let (first, second) = weights.split_at(row.len());
    let mut sums = [simd.splat_f64s(0.0); SAMPLES];
    for ((r, a), b) in row.iter().zip(first).zip(second) {
        sums = [simd.mul_add_e_f64s(*r, *a, sums[0]), simd.mul_add_e_f64s(*r, *b, sums[1])];
    }
    [simd.reduce_sum_f64s(sums[0]), simd.reduce_sum_f64s(sums[1])]
}
