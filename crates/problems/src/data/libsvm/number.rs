//! Numbers and entries, with a quick path for the short decimals that fill most files.

/// A decimal of this many digits is a whole number below 2⁵³ over an exact power of ten, so one
/// division rounds it correctly.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Any index of this many digits is below `MAX_COLUMNS`.
const SAFE_INDEX_DIGITS: usize = 8;
const _: () = assert!(10usize.pow(SAFE_INDEX_DIGITS as u32) <= crate::Dataset::MAX_COLUMNS);

/// Whether `byte` cannot be part of a field.
#[inline(always)]
pub(super) fn ends_field(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r' | b'#')
}

/// Splits off the field that `text` starts with.
#[inline]
pub(super) fn split_field(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().position(|&byte| ends_field(byte)).unwrap_or(text.len()))
}

/// The finite number that is the whole of `field`.
pub(super) fn finite(field: &[u8]) -> Option<f64> {
    str::from_utf8(field).ok()?.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The `index:value` that `text` starts with, and the text after it. `None` leaves anything
/// unusual to the caller.
#[inline(always)]
pub(super) fn entry(text: &[u8]) -> Option<(u32, f64, &[u8])> {
    let (index, rest) = digits(0, text);
    if !(1..=SAFE_INDEX_DIGITS).contains(&(text.len() - rest.len())) {
        return None;
    }
    let text = rest.strip_prefix(b":")?;
    let (value, rest) = short_decimal(text).or_else(|| {
        let (field, rest) = split_field(text);
        Some((finite(field)?, rest))
    })?;
    Some((index as u32, value, rest))
}

#[inline(always)]
fn short_decimal(text: &[u8]) -> Option<(f64, &[u8])> {
    let (sign, text) = text.strip_prefix(b"-").map_or((1.0, text), |text| (-1.0, text));
    let (whole, rest) = digits(0, text);
    let length = text.len() - rest.len();
    let (value, length, rest) = match rest.strip_prefix(b".") {
        None => (whole as f64, length, rest),
        Some(fraction) => {
            let (scaled, rest) = digits(whole, fraction);
            let places = fraction.len() - rest.len();
            (scaled as f64 / POWERS_OF_TEN.get(places)?, length + places, rest)
        }
    };
    ((1..=EXACT_DIGITS).contains(&length) && ends_field(*rest.first()?))
        .then_some((sign * value, rest))
}

/// Appends the leading digits of `text` to `number`, which wraps if they are too many.
#[inline(always)]
fn digits(mut number: i64, mut text: &[u8]) -> (i64, &[u8]) {
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        number = number.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        text = rest;
    }
    (number, text)
}
