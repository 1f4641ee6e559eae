//! The signed rows of a regression, stored as compactly as their values allow.
//!
//! An iteration reads a random tenth or more of the rows, so its speed depends on how many of
//! them the caches hold.

use super::layout::{CODES, Coded, Indicator, Layout, Plain};
use super::memory::{CACHE_LINE, on_huge_pages, prefetch};
use crate::Dataset;

/// The row this far ahead in a batch is fetched while the present one is in use.
const PREFETCH_ROWS: usize = 6;
/// Past this many cache lines, the processor sees for itself that a row is being read.
const PREFETCH_LINES: usize = 8;

#[derive(Clone)]
pub(super) enum Storage {
    Plain(Matrix<Plain>),
    Coded(Matrix<Coded>),
    Indicator(Matrix<Indicator>),
}

/// Evaluates `$body` with the matrix of whichever layout `$storage` has.
macro_rules! with_matrix {
    ($storage:expr, |$matrix:ident| $body:expr) => {
        match $storage {
            Storage::Plain($matrix) => $body,
            Storage::Coded($matrix) => $body,
            Storage::Indicator($matrix) => $body,
        }
    };
}
pub(super) use with_matrix;

impl Storage {
    /// The rows of `data` over `unit`, and negated where `flipped` says so.
    pub(super) fn new(data: &Dataset, flipped: Vec<bool>, unit: f64) -> Self {
        if let Some((codes, table)) = encode(data) {
            let tables = [unit, -unit].map(|unit| table.map(|value| value / unit));
            let narrow = |column| column as u16;
            return if codes.iter().all(|&code| code == 0) {
                Self::Indicator(Matrix::new(data, narrow, vec![(); codes.len()], flipped, tables))
            } else {
                Self::Coded(Matrix::new(data, narrow, codes, flipped, tables))
            };
        }
        let mut values = on_huge_pages(data.nonzeros());
        for ((_, _, row), &flipped) in data.iter().zip(&flipped) {
            values.extend(row.iter().map(|value| value / if flipped { -unit } else { unit }));
        }
        Self::Plain(Matrix::new(data, |column| column, values, flipped, [[0.0; CODES]; 2]))
    }
}

/// Each nonzero's code and the table of their values, if `data` fits the [`Coded`] layout.
fn encode(data: &Dataset) -> Option<(Vec<u8>, [f64; CODES])> {
    u16::try_from(data.columns().saturating_sub(1)).ok()?;
    let (mut codes, mut table, mut used) = (on_huge_pages(data.nonzeros()), [0.0; CODES], 0);
    // The code last seen for each hash, which nearly always saves searching the table.
    let mut guesses = [0u8; 1 << 14];
    for &value in data.iter().flat_map(|(_, _, values)| values) {
        let guess = &mut guesses[(mix(value.to_bits()) >> 50) as usize];
        if table[usize::from(*guess)] != value {
            let code = table[..used].iter().position(|&known| known == value).unwrap_or(used);
            *table.get_mut(code)? = value;
            (*guess, used) = (code as u8, used.max(code + 1));
        }
        codes.push(*guess);
    }
    Some((codes, table))
}

/// A bijection whose every output bit depends on every input bit.
fn mix(bits: u64) -> u64 {
    let bits = (bits ^ bits >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let bits = (bits ^ bits >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits ^ bits >> 32
}

/// A sparse matrix, by rows.
#[derive(Clone)]
pub(super) struct Matrix<L: Layout> {
    width: usize,
    starts: Vec<usize>,
    columns: Vec<L::Column>,
    values: Vec<L::Value>,
    /// Which table each row decodes by: the second is the negative of the first.
    flipped: Vec<bool>,
    tables: Box<[[f64; CODES]; 2]>,
}

impl<L: Layout> Matrix<L> {
    fn new(
        data: &Dataset,
        narrow: impl Fn(u32) -> L::Column,
        values: Vec<L::Value>,
        flipped: Vec<bool>,
        tables: [[f64; CODES]; 2],
    ) -> Self {
        let (mut starts, mut columns) = (vec![0], on_huge_pages(data.nonzeros()));
        for (_, row, _) in data.iter() {
            columns.extend(row.iter().copied().map(&narrow));
            starts.push(columns.len());
        }
        let widest = columns.iter().map(|&column| column.into() as usize + 1).max();
        assert!(widest <= Some(data.columns()), "a data set's columns lie within its width");
        Self { width: data.columns(), starts, columns, values, flipped, tables: Box::new(tables) }
    }

    pub(super) fn rows(&self) -> usize {
        self.flipped.len()
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn nonzeros(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> Row<'_, L> {
        let span = self.starts[row]..self.starts[row + 1];
        let table = &self.tables[usize::from(self.flipped[row])];
        Row {
            columns: &self.columns[span.clone()],
            values: &self.values[span],
            table,
            width: self.width,
        }
    }

    /// The rows `samples`. Looking them all up at once overlaps the waits for memory.
    pub(super) fn select(&self, samples: &[u64]) -> Selection<'_, L> {
        let rows = samples.iter().map(|&sample| self.row(sample as usize)).collect();
        let lines = [size_of::<L::Column>(), size_of::<L::Value>()].map(|bytes| {
            let lines = (self.nonzeros() / self.rows() * bytes).div_ceil(CACHE_LINE);
            if lines == 0 { 0 } else { (lines + 1).min(PREFETCH_LINES) }
        });
        Selection { rows, lines }
    }

    /// The product with `x`.
    pub(super) fn times(&self, x: &[f64]) -> Vec<f64> {
        (0..self.rows()).map(|row| self.row(row).dot(x)).collect()
    }

    /// A hash of the entries, which is the same for every layout and on any machine.
    pub(super) fn fingerprint(&self) -> u64 {
        (0..self.rows()).fold(0, |hash, row| {
            self.row(row).entries().fold(mix(!hash), |hash, (column, value)| {
                mix(hash ^ mix(value.to_bits()).wrapping_add(column as u64))
            })
        })
    }
}

/// Some rows of a matrix, to be read in order.
pub(super) struct Selection<'a, L: Layout> {
    rows: Vec<Row<'a, L>>,
    /// The cache lines that the columns and the values of an average row reach into.
    lines: [usize; 2],
}

impl<'a, L: Layout> Selection<'a, L> {
    #[inline(always)]
    pub(super) fn get(&self, position: usize) -> Row<'a, L> {
        if let Some(ahead) = self.rows.get(position + PREFETCH_ROWS) {
            prefetch(ahead.columns, self.lines[0]);
            prefetch(ahead.values, self.lines[1]);
        }
        self.rows[position]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a, L: Layout> {
    columns: &'a [L::Column],
    values: &'a [L::Value],
    table: &'a [f64; CODES],
    /// Every column is below this.
    width: usize,
}

impl<'a, L: Layout> Row<'a, L> {
    /// The column and value of each nonzero, by ascending column.
    #[inline(always)]
    pub(super) fn entries(self) -> impl Iterator<Item = (usize, f64)> + 'a {
        let values = self.values.iter().map(move |&value| L::decode(value, self.table));
        self.columns.iter().map(|&column| column.into() as usize).zip(values)
    }

    /// Deals each nonzero, with its column's item of `dense`, to `sums` in turn, so that one
    /// addition need not wait for the last.
    #[inline(always)]
    pub(super) fn deal<D, T, const WAYS: usize>(
        self,
        dense: &[D],
        sums: &mut [T; WAYS],
        mut add: impl FnMut(&mut T, &D, f64),
    ) {
        let dense = &dense[..self.width];
        #[allow(unsafe_code)]
        // SAFETY: `Matrix::new` has checked that every column is below the width, which is the
        // length of `dense`, and nothing changes a matrix.
        let item = |column: L::Column| unsafe { dense.get_unchecked(column.into() as usize) };
        let (columns, last_columns) = self.columns.as_chunks();
        let (values, last_values) = self.values.as_chunks();
        for (columns, values) in columns.iter().zip(values) {
            let (columns, values) = (L::four_columns(columns), L::four_values(values));
            for k in 0..4 {
                add(&mut sums[k % WAYS], item(columns[k]), L::decode(values[k], self.table));
            }
        }
        for (&column, &value) in last_columns.iter().zip(last_values) {
            add(&mut sums[0], item(column), L::decode(value, self.table));
        }
    }

    #[inline(always)]
    pub(super) fn dot(self, x: &[f64]) -> f64 {
        let mut sums = [0.0; 4];
        self.deal(x, &mut sums, |sum, x, value| *sum += value * x);
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }
}
