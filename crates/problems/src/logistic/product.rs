//! Sparse rows times dense vectors.
//!
//! The vectors are taken a panel at a time, and transposed so that the numbers which one nonzero
//! multiplies lie side by side. A row's sums then stay in registers from its first nonzero to its
//! last, and each nonzero costs one load and one multiply-add for each register. The loads set the
//! pace, so a panel is aligned to cache lines and has as few spare lanes as it can.

use pulp::{Arch, Simd, WithSimd};

use super::layout::Layout;
use super::matrix::Selection;
use super::memory::CACHE_LINE;
use crate::simd::{Lanes, MAX_LANES};

/// Sets `out[s * stride + j]` to the product of row `s` with `vectors[j]`. The other places of
/// `out` may be overwritten.
pub(super) fn multiply<L: Layout>(
    rows: &Selection<'_, L>,
    vectors: &[&[f64]],
    out: &mut [f64],
    stride: usize,
) {
    let mut product = Product { rows, vectors, out, stride, done: 0, scratch: Vec::new() };
    while product.done < vectors.len() {
        match Arch::new() {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(wide) if matches!(vectors.len() - product.done, 1..=4 | 9..=12) => {
                (&mut product).with_simd(*wide);
            }
            arch => arch.dispatch(&mut product),
        }
    }
}

struct Product<'a, L: Layout> {
    rows: &'a Selection<'a, L>,
    vectors: &'a [&'a [f64]],
    out: &'a mut [f64],
    stride: usize,
    /// How many of the vectors have been multiplied.
    done: usize,
    scratch: Vec<f64>,
}

impl<L: Layout> WithSimd for &mut Product<'_, L> {
    type Output = ();

    /// Multiplies by the next panel. Each width is a function of its own, with all the registers.
    fn with_simd<S: Simd>(self, simd: S) {
        match (self.vectors.len() - self.done).div_ceil(S::F64_LANES) {
            1 => simd.vectorize(Panel::<L, 1, 4>(self)),
            2 => simd.vectorize(Panel::<L, 2, 2>(self)),
            3 => simd.vectorize(Panel::<L, 3, 2>(self)),
            _ => simd.vectorize(Panel::<L, 4, 2>(self)),
        }
    }
}

/// A panel of `WIDTH` registers, whose sums are kept `WAYS` times over.
struct Panel<'a, 'b, L: Layout, const WIDTH: usize, const WAYS: usize>(&'a mut Product<'b, L>);

impl<L: Layout, const WIDTH: usize, const WAYS: usize> WithSimd for Panel<'_, '_, L, WIDTH, WAYS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Product { rows, vectors, out, stride, done, scratch } = self.0;
        let first = *done;
        *done = vectors.len().min(first + WIDTH * S::F64_LANES);
        let panel = transpose::<S, WIDTH>(simd, &vectors[first..*done], scratch);
        for position in 0..out.len() / *stride {
            // Storing part of a register is slow. The first panel may spill into the next row,
            // which is still to be written.
            let end = if first == 0 { out.len() } else { (position + 1) * *stride };
            let out = &mut out[position * *stride..end];
            let mut sums = [[Lanes::splat(simd, 0.0); WIDTH]; WAYS];
            rows.get(position).deal(
                panel,
                &mut sums,
                #[inline(always)]
                |sums, line, value| {
                    let value = Lanes::splat(simd, value);
                    for k in 0..WIDTH {
                        sums[k] = value.mul_add(Lanes::new(simd, line[k]), sums[k]);
                    }
                },
            );
            for k in 0..WIDTH {
                let mut sum = sums[0][k];
                for way in &sums[1..] {
                    sum = sum + way[k];
                }
                sum.store(&mut out[first + k * S::F64_LANES..]);
            }
        }
    }
}

/// For each coordinate, its value in all of `vectors`.
#[inline(always)]
fn transpose<'a, S: Simd, const WIDTH: usize>(
    simd: S,
    vectors: &[&[f64]],
    scratch: &'a mut Vec<f64>,
) -> &'a [[S::f64s; WIDTH]] {
    let (dimension, slack) = (vectors[0].len(), CACHE_LINE / size_of::<f64>());
    scratch.resize(dimension * WIDTH * S::F64_LANES + slack, 0.0);
    let skipped = scratch.as_ptr().align_offset(CACHE_LINE).min(slack);
    let (registers, _) = S::as_mut_simd_f64s(&mut scratch[skipped..]);
    let panel = &mut registers.as_chunks_mut::<WIDTH>().0[..dimension];
    for (k, group) in vectors.chunks(S::F64_LANES).enumerate() {
        // Spare lanes repeat the last vector.
        let sources: [&[f64]; MAX_LANES] =
            std::array::from_fn(|lane| &group[lane.min(group.len() - 1)][..dimension]);
        for (column, line) in panel.iter_mut().enumerate() {
            line[k] = Lanes::from_fn(simd, |lane| sources[lane][column]).register();
        }
    }
    panel
}

#[cfg(test)]
mod tests {
    use super::super::matrix::{Storage, with_matrix};
    use super::*;
    use crate::{Dataset, simd};

    /// Multiplies the row (0, 2, −1) by the vectors (9, j, 1) for j below the count.
    struct Whole(usize);

    impl WithSimd for Whole {
        type Output = Vec<f64>;

        fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
            let data = Dataset::from_rows([(1.0, [(1, 2.0), (2, -1.0)])]).unwrap();
            let vectors: Vec<[f64; 3]> = (0..self.0).map(|j| [9.0, j as f64, 1.0]).collect();
            let vectors: &[&[f64]] = &vectors.iter().map(|v| &v[..]).collect::<Vec<_>>();
            let (mut values, stride) = (vec![f64::NAN; 2 * self.0], self.0);
            with_matrix!(&Storage::new(&data, vec![false], 1.0), |matrix| {
                let (rows, out) = (&matrix.select(&[0, 0]), &mut values[..]);
                let mut product = Product { rows, vectors, out, stride, done: 0, scratch: vec![] };
                while product.done < vectors.len() {
                    (&mut product).with_simd(simd);
                }
            });
            values
        }
    }

    #[test]
    fn every_instruction_set_fills_panels_of_every_width() {
        for count in 1..70 {
            let row: Vec<f64> = (0..count).map(|j| 2.0 * j as f64 - 1.0).collect();
            assert!(simd::in_every_set(|| Whole(count)).iter().all(|out| *out == row.repeat(2)));
        }
    }
}
