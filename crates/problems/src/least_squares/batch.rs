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
use crate::simd::Lanes;

/// Rows are padded with zeros to a multiple of this many numbers: the widest SIMD register.
const LANES: usize = 8;
/// Points are taken in blocks of about this many numbers: 512 kB, within a core's own cache.
const BLOCK_NUMBERS: usize = 1 << 16;
/// With several blocks, the samples' rows are kept if they take no more numbers than this: 8 MB.
const KEPT_NUMBERS: usize = 1 << 20;
/// However long they are, this many rows may be held, so that noise is not redrawn for each point.
const FEW: usize = 16;
/// A thread holds on to a work space of up to this many numbers: 32 MB.
const SCRATCH_NUMBERS: usize = 1 << 22;

thread_local! {
    /// Kept between batches: a small one would feel the allocation, and a large one the page faults.
    static SCRATCH: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

pub(super) fn fill(problem: &LeastSquares, batch: &Batch<'_>, values: &mut [f64]) {
    let mut scratch = SCRATCH.take();
    Arch::new().dispatch(Kernel { problem, batch, values, scratch: &mut scratch });
    if scratch.len() <= SCRATCH_NUMBERS {
        SCRATCH.set(scratch);
    }
}

/// How much of a batch is held at once.
struct Plan {
    /// The points in a block.
    block: usize,
    /// The samples whose rows are held: all of them, or only the pair in use.
    kept: usize,
}

impl Plan {
    fn new(points: usize, samples: usize, width: usize, x_width: usize) -> Self {
        let cached = (BLOCK_NUMBERS / (width + x_width)).max(2);
        if points <= cached {
            Self { block: points.max(1), kept: 2 }
        } else if samples <= FEW || samples * width <= KEPT_NUMBERS {
            Self { block: cached, kept: samples }
        } else {
            Self { block: cached.max(FEW).min(points), kept: 2 }
        }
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
        let (d, x_width) = (problem.start.len(), problem.start.len().next_multiple_of(LANES));
        let Plan { block, kept } = Plan::new(count, batch.samples().len(), width, x_width);

        let space = aligned(scratch, kept * (width + 1) + block * (width + x_width + 1));
        let (weights, space) = space.split_at_mut(kept * width);
        let (rows, space) = space.split_at_mut(block * width);
        let (xs, space) = space.split_at_mut(block * x_width);
        let (bases, offsets) = space.split_at_mut(block);
        let all_kept = kept >= batch.samples().len();

        for first in (0..count).step_by(block) {
            // A loop for each stage, since a number that was only just stored is slow to load
            // into a register that lies differently.
            let len = block.min(count - first);
            for j in 0..len {
                points.write(first + j, &mut xs[j * x_width..][..d]);
            }
            for j in 0..len {
                let row = &mut rows[j * width..][..width];
                row[width - LANES..].fill(0.0);
                (problem.function().residuals)(&xs[j * x_width..][..d], &mut row[..p]);
            }
            for j in 0..len {
                bases[j] = point_row(simd, noise.model, &mut rows[j * width..][..width]);
            }

            // Two samples by two points at a time. An odd one out is paired with itself.
            let pairs = batch.samples().chunks(2).zip(values.chunks_mut(2 * count));
            for (pair, (samples, values)) in pairs.enumerate() {
                let (slot, other) = (if all_kept { 2 * pair } else { 0 }, samples.len() - 1);
                let (weights, offsets) = (&mut weights[slot * width..], &mut offsets[slot..]);
                if first == 0 || !all_kept {
                    for (i, &sample) in samples.iter().enumerate() {
                        Noise::draw(sample, &mut weights[i * width..][..width]);
                    }
                    for i in 0..samples.len() {
                        offsets[i] = sample_row(simd, noise, &mut weights[i * width..][..width], p);
                    }
                }
                let weights = [&weights[..width], &weights[other * width..][..width]];
                for j in (0..len).step_by(2) {
                    let k = (j + 1).min(len - 1);
                    let rows = [&rows[j * width..][..width], &rows[k * width..][..width]];
                    let [a, b] = products(simd, weights, rows);
                    for (i, [at_j, at_k]) in [(0, a), (other, b)] {
                        values[i * count + first + j] = bases[j] + (at_j + offsets[i]);
                        values[i * count + first + k] = bases[k] + (at_k + offsets[i]);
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
    let mut sum = Lanes::splat(simd, 0.0);
    for register in row.chunks_exact_mut(S::F64_LANES) {
        let r = Lanes::load(simd, register);
        match model {
            NoiseModel::Absolute => sum = r.mul_add(r, sum),
            NoiseModel::Relative => (r * r).store(register),
        }
    }
    sum.sum()
}

/// Turns standard normal draws into the sample's row, and returns the term of f that no point
/// changes. Draws past the `p` residuals' meet only the zeros that pad a point's row.
#[inline(always)]
fn sample_row<S: Simd>(simd: S, noise: Noise, row: &mut [f64], p: usize) -> f64 {
    let variance = noise.sigma * noise.sigma;
    match noise.model {
        NoiseModel::Absolute => {
            let mut sum = Lanes::splat(simd, 0.0);
            for i in (0..p).step_by(S::F64_LANES) {
                let z = Lanes::load(simd, &row[i..p]);
                sum = z.mul_add(z, sum);
                (z * (2.0 * noise.sigma)).store(&mut row[i..]);
            }
            variance * (sum.sum() - p as f64)
        }
        NoiseModel::Relative => {
            let scale = (1.0 + variance).recip();
            for register in row.chunks_exact_mut(S::F64_LANES) {
                let factor = Lanes::load(simd, register) * noise.sigma + 1.0;
                (factor * scale * factor).store(register);
            }
            0.0
        }
    }
}

/// The product of each of two rows with each of two others.
#[inline(always)]
fn products<S: Simd>(simd: S, left: [&[f64]; 2], right: [&[f64]; 2]) -> [[f64; 2]; 2] {
    let registers = |row| S::as_simd_f64s(row).0.iter();
    let [mut ac, mut ad, mut bc, mut bd] = [simd.splat_f64s(0.0); 4];
    let (left, right) =
        (registers(left[0]).zip(registers(left[1])), registers(right[0]).zip(registers(right[1])));
    for ((&a, &b), (&c, &d)) in left.zip(right) {
        (ac, ad) = (simd.mul_add_e_f64s(a, c, ac), simd.mul_add_e_f64s(a, d, ad));
        (bc, bd) = (simd.mul_add_e_f64s(b, c, bc), simd.mul_add_e_f64s(b, d, bd));
    }
    [
        [simd.reduce_sum_f64s(ac), simd.reduce_sum_f64s(ad)],
        [simd.reduce_sum_f64s(bc), simd.reduce_sum_f64s(bd)],
    ]
}
