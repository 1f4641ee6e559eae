//! The batch path: residuals once per point, noise once per sample, and a matrix product.
//!
//! With ζ = σz, both noise models split into a row for the point and a row for the sample:
//!
//! - absolute: f = Σ φ² + 2σ φ · z + σ² Σ (z² − 1);
//! - relative: f = φ² · (1 + σz)² / (1 + σ²).
//!
//! Points lie across the lanes of a register, so the product ends with no sum across them.

use std::cell::Cell;

use crnopt_core::Batch;
use pulp::{Arch, Simd, WithSimd};

use super::noise::Noise;
use super::tile::Tile;
use super::{LeastSquares, NoiseModel};
use crate::simd::{Lanes, MAX_LANES, starts};

/// The sums that a product keeps going at once, so that none waits for its last step. Rows are
/// padded with zeros to a multiple of it.
const SUMS: usize = 8;
/// The samples' rows are held in blocks of about this many numbers: 256 kB, within a core's cache…
const BLOCK_NUMBERS: usize = 1 << 15;
/// …but of at least this many rows, since each block takes the residuals again.
const BLOCK_SAMPLES: usize = 32;
/// A thread holds on to a work space of up to this many numbers: 32 MB.
const SCRATCH_NUMBERS: usize = 1 << 22;

thread_local! {
    /// Kept between batches: a small one would feel the allocation, and a large one the page faults.
    static SCRATCH: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

pub(super) fn fill(problem: &LeastSquares, batch: &Batch<'_>, values: &mut [f64]) {
    if values.is_empty() {
        return;
    }
    let mut scratch = SCRATCH.take();
    Arch::new().dispatch(Kernel { problem, batch, values, scratch: &mut scratch });
    if scratch.len() <= SCRATCH_NUMBERS {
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
        let (points, noise, lanes) = (batch.points(), problem.noise, S::F64_LANES);
        let (count, d, p) = (points.len(), problem.start.len(), problem.residual_count());
        let width = p.next_multiple_of(SUMS);
        let block = (BLOCK_NUMBERS / width).max(BLOCK_SAMPLES).min(batch.samples().len());

        let space = aligned(scratch, block * (width + 1) + lanes * (width + d) + d + p);
        let (weights, space) = space.split_at_mut(block * width);
        let (registers, space) = space.split_at_mut(lanes * (width + d));
        let (row, x) = S::as_mut_simd_f64s(registers).0.split_at_mut(width);
        let (offsets, spare) = space.split_at_mut(block);
        row[width - SUMS..].fill(simd.splat_f64s(0.0));

        for (samples, values) in batch.samples().chunks(block).zip(values.chunks_mut(block * count))
        {
            let (weights, offsets) =
                (&mut weights[..samples.len() * width], &mut offsets[..samples.len()]);
            for (i, &sample) in samples.iter().enumerate() {
                Noise::draw(sample, &mut weights[i * width..][..width]);
            }
            for (i, offset) in offsets.iter_mut().enumerate() {
                *offset = sample_row(simd, noise, &mut weights[i * width..][..width], p);
            }
            for first in starts::<S>(count) {
                let tile = Tile { simd, points, count, first };
                tile.residuals(problem.function().residuals, x, &mut row[..p], spare);
                let (base, scale) = point_row(simd, noise, row);
                let product = Product { simd, row, base, scale, weights, offsets, count };
                let values = &mut values[first..];
                let done = product.write::<8>(0, values);
                let done = product.write::<4>(done, values);
                let done = product.write::<2>(done, values);
                product.write::<1>(done, values);
            }
        }
    }
}

/// `len` numbers of `scratch` that start on a cache line.
#[inline(always)]
fn aligned(scratch: &mut Vec<f64>, len: usize) -> &mut [f64] {
    if scratch.len() < len + MAX_LANES {
        scratch.resize(len + MAX_LANES, 0.0);
    }
    let skip = scratch.as_ptr().align_offset(MAX_LANES * size_of::<f64>()).min(MAX_LANES);
    &mut scratch[skip..][..len]
}

/// Turns residuals into the points' row. Returns the term of f that no sample changes, and the
/// factor of the rows' product.
#[inline(always)]
fn point_row<S: Simd>(simd: S, noise: Noise, row: &mut [S::f64s]) -> (Lanes<S>, f64) {
    let mut sums = [Lanes::splat(simd, 0.0); SUMS];
    match noise.model {
        NoiseModel::Absolute => {
            for residuals in row.as_chunks::<SUMS>().0 {
                for k in 0..SUMS {
                    let r = Lanes::new(simd, residuals[k]);
                    sums[k] = r.mul_add(r, sums[k]);
                }
            }
            fold(&mut sums, 1);
            (sums[0], 2.0 * noise.sigma)
        }
        NoiseModel::Relative => {
            for residuals in row.as_chunks_mut::<SUMS>().0 {
                for r in residuals {
                    *r = simd.mul_f64s(*r, *r);
                }
            }
            (sums[0], (1.0 + noise.sigma * noise.sigma).recip())
        }
    }
}

/// Turns standard normal draws into the sample's row, and returns the term of f that no point
/// changes. Draws past the `p` residuals' meet only the zeros that pad the points' row.
#[inline(always)]
fn sample_row<S: Simd>(simd: S, noise: Noise, row: &mut [f64], p: usize) -> f64 {
    match noise.model {
        NoiseModel::Absolute => {
            let mut sums = [Lanes::splat(simd, 0.0); 2];
            let pairs = row[..p].chunks_exact(2 * S::F64_LANES);
            let rest = pairs.remainder().split_at(pairs.remainder().len().min(S::F64_LANES));
            for (z, other) in pairs.map(|pair| pair.split_at(S::F64_LANES)).chain([rest]) {
                let (z, other) = (Lanes::load(simd, z), Lanes::load(simd, other));
                sums = [z.mul_add(z, sums[0]), other.mul_add(other, sums[1])];
            }
            noise.sigma * noise.sigma * ((sums[0] + sums[1]).sum() - p as f64)
        }
        NoiseModel::Relative => {
            for register in row.chunks_exact_mut(S::F64_LANES) {
                let factor = Lanes::load(simd, register) * noise.sigma + 1.0;
                (factor * factor).store(register);
            }
            0.0
        }
    }
}

/// A tile of points under a block of samples: f = base + scale · (row · weights) + offset.
#[derive(Clone, Copy)]
struct Product<'a, S: Simd> {
    simd: S,
    row: &'a [S::f64s],
    base: Lanes<S>,
    scale: f64,
    /// The samples' rows, one after another.
    weights: &'a [f64],
    offsets: &'a [f64],
    /// The number of points in the batch.
    count: usize,
}

impl<S: Simd> Product<'_, S> {
    /// Writes the values of the samples from `done` on, `K` at a time, and returns how far it got.
    #[inline(always)]
    fn write<const K: usize>(self, mut done: usize, values: &mut [f64]) -> usize {
        let Self { simd, row, base, scale, weights, offsets, count } = self;
        let (width, row) = (row.len(), row.as_chunks::<SUMS>().0);
        while done + K <= offsets.len() {
            let mut rows: [&[[f64; SUMS]]; K] = [&[]; K];
            for k in 0..K {
                rows[k] = &weights[(done + k) * width..].as_chunks().0[..row.len()];
            }
            // Fewer samples than sums take several each.
            let mut sums = [Lanes::splat(simd, 0.0); SUMS];
            for (chunk, residuals) in row.iter().enumerate() {
                for i in 0..SUMS {
                    for k in 0..K {
                        let (weight, sum) = (rows[k][chunk][i], &mut sums[(i * K + k) % SUMS]);
                        *sum = Lanes::new(simd, residuals[i]).mul_add(base.constant(weight), *sum);
                    }
                }
            }
            fold(&mut sums, K);
            for k in 0..K {
                let value = base + (sums[k] * scale + offsets[done + k]);
                value.store_front(&mut values[(done + k) * count..], count);
            }
            done += K;
        }
        done
    }
}

/// Adds the later sums to the first `kept`, in pairs.
#[inline(always)]
fn fold<S: Simd>(sums: &mut [Lanes<S>; SUMS], kept: usize) {
    for half in [4, 2, 1] {
        if half >= kept {
            for k in 0..half {
                sums[k] = sums[k] + sums[k + half];
            }
        }
    }
}
