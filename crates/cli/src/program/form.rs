//! Text with placeholders: an argument, or the contents of a template.

use std::collections::{BTreeSet, HashMap};
use std::ops::{Range, RangeInclusive};

use anyhow::{Result, bail, ensure};

use crate::encoding::Encoding;

/// Braces with more code units than this between them are not a placeholder.
pub(crate) const MAX_PLACEHOLDER: usize = 128;
/// The most numbers that one form is filled with, which bounds its size once it is filled.
const MAX_NUMBERS: usize = 1_000_000;
/// The widths of fixed fields. Any number fits in the least.
const WIDTHS: RangeInclusive<usize> = 8..=64;
/// The digits of the largest seed.
const SEED_WIDTH: usize = 10;

/// What a placeholder stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Field {
    Variable(usize),
    /// `{x}`: every variable, with spaces between.
    Point,
    Seed,
}

/// The position of each variable.
pub(super) struct Names<'a>(HashMap<&'a str, usize>);

impl<'a> Names<'a> {
    pub(super) fn new(names: &'a [String]) -> Self {
        Self(names.iter().map(String::as_str).zip(0..).collect())
    }
}

#[derive(Clone, Debug)]
struct Slot {
    bytes: Range<usize>,
    field: Field,
    width: Option<usize>,
}

/// Filling a form changes no byte outside its placeholders, so its encoding and line ends stay.
#[derive(Clone, Debug)]
pub(super) struct Form {
    pub(super) bytes: Vec<u8>,
    encoding: Encoding,
    slots: Vec<Slot>,
    /// What stands in braces but is no placeholder, with its braces, for suggestions.
    pub(super) strays: BTreeSet<String>,
}

impl Form {
    /// Finds `{name}` and `{name:>WIDTH}`. Other braces are text, and so is a shell's `${name}`.
    pub(super) fn new(bytes: Vec<u8>, names: &Names<'_>) -> Result<Self> {
        const STRAYS_KEPT: usize = 1_000;
        let encoding = Encoding::detect(&bytes);
        let [open, close, dollar] = ["{", "}", "$"].map(|text| encoding.encode(text));
        let (mut slots, mut strays, mut start) = (Vec::new(), BTreeSet::new(), None);
        let (unit, mut numbers) = (encoding.width(), 0);
        for (index, code) in bytes.chunks_exact(unit).enumerate() {
            let at = index * unit;
            if code == open {
                start = Some(at);
            } else if code == close
                && let Some(start) = start.take().filter(|s| at - s <= MAX_PLACEHOLDER * unit)
            {
                let inside = encoding.decode(&bytes[start + unit..at]);
                let prefix = if bytes[..start].ends_with(&dollar) { "$" } else { "" };
                if let Some((field, width)) = parse(&inside, names).filter(|_| prefix.is_empty()) {
                    check_width(&inside, field, width)?;
                    numbers += if field == Field::Point { names.0.len() } else { 1 };
                    ensure!(
                        numbers <= MAX_NUMBERS,
                        "its placeholders stand for more than the limit of {MAX_NUMBERS} numbers"
                    );
                    slots.push(Slot { bytes: start..at + unit, field, width });
                } else if strays.len() < STRAYS_KEPT {
                    strays.insert(format!("{prefix}{{{inside}}}"));
                }
            }
        }
        Ok(Self { bytes, encoding, slots, strays })
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = Field> {
        self.slots.iter().map(|slot| slot.field)
    }

    /// Whether this is `{x}` and nothing else.
    pub(super) fn is_point(&self) -> bool {
        self.bytes == b"{x}" && self.fields().eq([Field::Point])
    }

    pub(super) fn fill(&self, x: &[f64], seed: u64) -> Vec<u8> {
        let (mut filled, mut copied) = (Vec::with_capacity(self.bytes.len()), 0);
        for Slot { bytes, field, width } in &self.slots {
            let number = |&x: &f64| width.map_or_else(|| decimal(x), |width| fixed(x, width));
            let text = match *field {
                Field::Variable(index) => number(&x[index]),
                Field::Point => x.iter().map(number).collect::<Vec<_>>().join(" "),
                Field::Seed => format!("{seed:>0$}", width.unwrap_or(0)),
            };
            filled.extend_from_slice(&self.bytes[copied..bytes.start]);
            filled.extend(self.encoding.encode(&text));
            copied = bytes.end;
        }
        filled.extend_from_slice(&self.bytes[copied..]);
        filled
    }
}

fn parse(inside: &str, names: &Names<'_>) -> Option<(Field, Option<usize>)> {
    let (name, width) = match inside.split_once(":>") {
        Some((name, width)) => (name, Some(width.parse().ok()?)),
        None => (inside, None),
    };
    let field = match (names.0.get(name), name) {
        (Some(&index), _) => Field::Variable(index),
        (None, "x") => Field::Point,
        (None, "seed") => Field::Seed,
        _ => return None,
    };
    Some((field, width))
}

fn check_width(inside: &str, field: Field, width: Option<usize>) -> Result<()> {
    let (least, most) =
        (if field == Field::Seed { SEED_WIDTH } else { *WIDTHS.start() }, WIDTHS.end());
    match width {
        Some(width) if width < least || width > *most => {
            bail!("the width in {{{inside}}} must be from {least} to {most}")
        }
        _ => Ok(()),
    }
}

/// The fewest digits that read back as exactly `x`.
///
/// There is always a decimal point, without which Fortran's `F10.3` would divide by 1,000. There
/// is an exponent only at the extremes, as many argument parsers take `-1e-7` for an option.
pub(super) fn decimal(x: f64) -> String {
    let plain = x == 0.0 || (1e-12..1e16).contains(&x.abs());
    with_point(if plain { format!("{x}") } else { format!("{x:e}") })
}

fn with_point(mut number: String) -> String {
    if !number.contains('.') {
        number.insert_str(number.find('e').unwrap_or(number.len()), ".0");
    }
    number
}

/// The number nearest to `x` that fits in `width` columns, aligned to the right.
fn fixed(x: f64, width: usize) -> String {
    let exact = decimal(x);
    if exact.len() <= width {
        return format!("{exact:>width$}");
    }
    let rounded = (1..width).flat_map(|digits| [format!("{x:.digits$}"), format!("{x:.digits$e}")]);
    let terse = [format!("{x:.0}."), format!("{x:.0e}").replace('e', ".e")];
    let error = |text: &String| text.parse().map_or(f64::INFINITY, |y: f64| (y - x).abs());
    let fitting = rounded.chain(terse).filter(|t| t.len() <= width);
    format!("{:>width$}", fitting.min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or_default())
}

#[cfg(test)]
mod tests;
