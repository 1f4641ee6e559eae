//! Sparse rows times dense vectors.
//!
//! The vectors are taken a panel at a time, and transposed so that the numbers which one nonzero
//! multiplies lie side by side. A row's sums then stay in registers from its first nonzero to its
//! last, and each nonzero costs one load and one multiply-add for each register.

use pulp::{Simd, WithSimd};

use super::matrix::{Layout, Matrix};
use crate::simd::{Lanes, MAX_LANES};

/// The width of a full panel, in registers.
const PANEL_REGISTERS: usize = 4;

/// Sets `out[s * stride + j]` to the product of the row `samples[s]` with `vectors[j]`.
pub(super) fn multiply<L: Layout>(
    matrix: &Matrix<L>,
    samples: &[u64],
    vectors: &[&[f64]],
    out: &mut [f64],
    stride: usize,
) {
    pulp::Arch::new().dispatch(Product { matrix, samples, vectors, out, stride });
}

struct Product<'a, L: Layout> {
    matrix: &'a Matrix<L>,
    samples: &'a [u64],
    vectors: &'a [&'a [f64]],
    out: &'a mut [f64],
    stride: usize,
}

impl<L: Layout> WithSimd for Product<'_, L> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (mut panel, width) = (Vec::new(), PANEL_REGISTERS * S::F64_LANES);
        for (index, vectors) in self.vectors.chunks(width).enumerate() {
            let first = index * width;
            match vectors.len().div_ceil(S::F64_LANES) {
                1 => self.by_panel::<S, 1, 4>(simd, &mut panel, vectors, first),
                2 => self.by_panel::<S, 2, 2>(simd, &mut panel, vectors, first),
                3 => self.by_panel::<S, 3, 2>(simd, &mut panel, vectors, first),
                _ => self.by_panel::<S, PANEL_REGISTERS, 2>(simd, &mut panel, vectors, first),
            }
        }
    }
}

impl<L: Layout> Product<'_, L> {
    /// The products with `vectors`, which fill `WIDTH` registers and go to the places from `first`.
    #[inline(always)]
    fn by_panel<S: Simd, const WIDTH: usize, const WAYS: usize>(
        &mut self,
        simd: S,
        panel: &mut Vec<Lanes<S>>,
        vectors: &[&[f64]],
        first: usize,
    ) {
        let zero = Lanes::splat(simd, 0.0);
        transpose::<S, WIDTH>(simd, vectors, panel);
        let (panel, _) = panel.as_chunks::<WIDTH>();
        for (position, out) in self.out.chunks_exact_mut(self.stride).enumerate() {
            let mut sums = [[zero; WIDTH]; WAYS];
            self.matrix.sampled_row(self.samples, position).deal(
                &mut sums,
                #[inline(always)]
                |sums, column, value| {
                    let (value, line) = (zero.constant(value), &panel[column]);
                    for k in 0..WIDTH {
                        sums[k] = value.mul_add(line[k], sums[k]);
                    }
                },
            );
            let out = &mut out[first..first + vectors.len()];
            for k in 0..WIDTH {
                let mut sum = sums[0][k];
                for way in &sums[1..] {
                    sum = sum + way[k];
                }
                sum.store(&mut out[k * S::F64_LANES..]);
            }
        }
    }
}

/// Lays out coordinate c of all `vectors` in the registers from `panel[c * WIDTH]`.
#[inline(always)]
fn transpose<S: Simd, const WIDTH: usize>(simd: S, vectors: &[&[f64]], panel: &mut Vec<Lanes<S>>) {
    let dimension = vectors[0].len();
    panel.resize(dimension * WIDTH, Lanes::splat(simd, 0.0));
    for (k, group) in vectors.chunks(S::F64_LANES).enumerate() {
        // Spare lanes repeat the last vector; their sums are never stored.
        let sources: [&[f64]; MAX_LANES] =
            std::array::from_fn(|lane| &group[lane.min(group.len() - 1)][..dimension]);
        for (column, line) in (0..dimension).zip(panel.as_chunks_mut::<WIDTH>().0) {
            line[k] = Lanes::from_fn(simd, |lane| sources[lane][column]);
        }
    }
}
