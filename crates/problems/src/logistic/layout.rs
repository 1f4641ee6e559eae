//! The ways to store a nonzero. Pixels and counts fit in 3 bytes and indicators in 2, instead of 12.

use pulp::bytemuck::cast;

/// The distinct values that a table holds.
pub(super) const CODES: usize = 256;

/// How the nonzeros of a matrix are stored.
pub(super) trait Layout: Copy + 'static {
    type Column: Copy + Into<u32>;
    type Value: Copy;

    fn decode(value: Self::Value, table: &[f64; CODES]) -> f64;

    /// Reads four columns. Loads set the pace of a product, so narrow ones come as one word.
    #[inline(always)]
    fn four_columns(columns: &[Self::Column; 4]) -> [Self::Column; 4] {
        *columns
    }

    /// Reads four values, likewise.
    #[inline(always)]
    fn four_values(values: &[Self::Value; 4]) -> [Self::Value; 4] {
        *values
    }
}

/// Each value as it is.
#[derive(Clone, Copy)]
pub(super) struct Plain;

impl Layout for Plain {
    type Column = u32;
    type Value = f64;

    #[inline(always)]
    fn decode(value: f64, _: &[f64; CODES]) -> f64 {
        value
    }
}

/// Each value as its place in a table.
#[derive(Clone, Copy)]
pub(super) struct Coded;

impl Layout for Coded {
    type Column = u16;
    type Value = u8;

    #[inline(always)]
    fn decode(code: u8, table: &[f64; CODES]) -> f64 {
        table[usize::from(code)]
    }

    #[inline(always)]
    fn four_columns(columns: &[u16; 4]) -> [u16; 4] {
        let word = u64::from_le_bytes(cast(columns.map(u16::to_le)));
        [0, 16, 32, 48].map(|shift| (word >> shift) as u16)
    }

    #[inline(always)]
    fn four_values(codes: &[u8; 4]) -> [u8; 4] {
        let word = u32::from_le_bytes(*codes);
        [0, 8, 16, 24].map(|shift| (word >> shift) as u8)
    }
}

/// No values, since every one is the first in the table.
#[derive(Clone, Copy)]
pub(super) struct Indicator;

impl Layout for Indicator {
    type Column = u16;
    type Value = ();

    #[inline(always)]
    fn decode((): (), table: &[f64; CODES]) -> f64 {
        table[0]
    }

    #[inline(always)]
    fn four_columns(columns: &[u16; 4]) -> [u16; 4] {
        Coded::four_columns(columns)
    }
}
