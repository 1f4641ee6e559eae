//! A dense copy of rows whose values are bytes, such as pixels and indicators.
//!
//! A stencil along a few axes needs a few entries of each row, and its product with x. In a sparse
//! row both take a scalar pass over the nonzeros. Here the entries are looked up, and the product
//! fills whole registers, which repays multiplying the zeros too.

use pulp::{Simd, WithSimd};

use super::memory::{CACHE_LINE, on_huge_pages, prefetch};
use crate::Dataset;
use crate::simd::Lanes;

/// The copy is made only if it takes at most this many bytes for each nonzero.
const MAX_BYTES_PER_NONZERO: usize = 8;
/// Rows are padded to a multiple of this, which fills two of the widest registers.
const GROUP: usize = 16;
/// The row this far ahead in a batch is fetched while the present one is in use.
const PREFETCH_ROWS: usize = 8;
/// Past this many cache lines, the processor sees for itself that a row is being read.
const PREFETCH_LINES: usize = 16;

#[derive(Clone)]
pub(super) struct ByteRows {
    /// The padded length of a row.
    stride: usize,
    bytes: Vec<u8>,
    /// What each row's bytes are multiplied by.
    factors: Vec<f64>,
}

impl ByteRows {
    /// The rows of `data` over `unit`, and negated where `flipped` says so, if they suit.
    pub(super) fn new(data: &Dataset, flipped: &[bool], unit: f64) -> Option<Self> {
        let stride = data.columns().next_multiple_of(GROUP);
        let size = data.rows().checked_mul(stride)?;
        let is_byte = |&value: &f64| f64::from(value as u8) == value;
        if size / MAX_BYTES_PER_NONZERO > data.nonzeros()
            || !data.iter().all(|(_, _, values)| values.iter().all(is_byte))
        {
            return None;
        }
        let mut bytes = on_huge_pages(size);
        bytes.resize(size, 0);
        for (row, (_, columns, values)) in bytes.chunks_exact_mut(stride).zip(data.iter()) {
            for (&column, &value) in columns.iter().zip(values) {
                row[column as usize] = value as u8;
            }
        }
        let factors = flipped.iter().map(|&flipped| if flipped { -1.0 } else { 1.0 } / unit);
        Some(Self { stride, bytes, factors: factors.collect() })
    }

    /// Writes each sample's entries in the columns `axes`, and then its product with `x`, to the
    /// front of its `stride` places in `out`.
    pub(super) fn along_axes(
        &self,
        samples: &[u64],
        x: &[f64],
        axes: &[usize],
        out: &mut [f64],
        stride: usize,
    ) {
        let mut x = x.to_vec();
        x.resize(self.stride, 0.0);
        pulp::Arch::new().dispatch(AlongAxes { rows: self, samples, x: &x, axes, out, stride });
    }

    #[inline(always)]
    fn row(&self, sample: u64) -> &[u8] {
        &self.bytes[sample as usize * self.stride..][..self.stride]
    }
}

struct AlongAxes<'a> {
    rows: &'a ByteRows,
    samples: &'a [u64],
    /// Padded as the rows are.
    x: &'a [f64],
    axes: &'a [usize],
    out: &'a mut [f64],
    stride: usize,
}

impl WithSimd for AlongAxes<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { rows, samples, x, axes, out, stride } = self;
        let lines = (rows.stride.div_ceil(CACHE_LINE) + 1).min(PREFETCH_LINES);
        for (position, (&sample, out)) in
            samples.iter().zip(out.chunks_exact_mut(stride)).enumerate()
        {
            if let Some(&ahead) = samples.get(position + PREFETCH_ROWS) {
                prefetch(rows.row(ahead), lines);
                prefetch(&rows.factors[ahead as usize..], 1);
            }
            let (row, factor) = (rows.row(sample), rows.factors[sample as usize]);
            out[axes.len()] = factor * dot(simd, row, x);
            for (entry, &axis) in out.iter_mut().zip(axes) {
                *entry = factor * f64::from(row[axis]);
            }
        }
    }
}

/// Several sums run side by side, since each addition waits for the last.
#[inline(always)]
fn dot<S: Simd>(simd: S, row: &[u8], x: &[f64]) -> f64 {
    let mut sums = [Lanes::splat(simd, 0.0); 4];
    for (bytes, x) in row.as_chunks::<GROUP>().0.iter().zip(x.as_chunks::<GROUP>().0) {
        for (k, first) in (0..GROUP).step_by(S::F64_LANES).enumerate() {
            let values = Lanes::from_fn(simd, |lane| f64::from(bytes[first + lane]));
            sums[k % 4] = values.mul_add(Lanes::load(simd, &x[first..]), sums[k % 4]);
        }
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::in_every_set;

    struct Dot<'a>(&'a [u8], &'a [f64]);

    impl WithSimd for Dot<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            dot(simd, self.0, self.1)
        }
    }

    #[test]
    fn every_instruction_set_pairs_each_byte_with_its_coordinate() {
        let (row, x): (Vec<u8>, Vec<f64>) = (208..=255).map(|k| (k, f64::from(k) - 200.0)).unzip();
        let want: f64 = row.iter().zip(&x).map(|(&byte, x)| f64::from(byte) * x).sum();
        assert!(in_every_set(|| Dot(&row, &x)).iter().all(|&sum| sum == want));
    }

    #[test]
    fn only_rows_of_bytes_that_are_dense_enough_are_copied() {
        let is_copied = |value: f64, width: usize| {
            let data = Dataset::from_rows([(1.0, [(0, 1.0), (width - 1, value)])]).unwrap();
            ByteRows::new(&data, &[false], 1.0).is_some()
        };
        assert!(is_copied(255.0, 16) && !is_copied(255.0, 17));
        assert!([256.0, -1.0, 0.5].iter().all(|&value| !is_copied(value, 16)));
    }
}
