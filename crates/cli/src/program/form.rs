//! Text with placeholders: an argument, or the contents of a template.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use crnopt::Variable;

use super::notation;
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

/// The variables, and the position of each.
pub(super) struct Names<'a> {
    variables: &'a Arc<[Variable]>,
    positions: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub(super) fn new(variables: &'a Arc<[Variable]>) -> Self {
        let positions = variables.iter().map(|variable| variable.name.as_str()).zip(0..).collect();
        Self { variables, positions }
    }

    /// The variables that `field` stands for.
    fn of(&self, field: Field) -> &[Variable] {
        match field {
            Field::Variable(index) => &self.variables[index..=index],
            Field::Point => self.variables,
            Field::Seed => &[],
        }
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
    variables: Arc<[Variable]>,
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
                    numbers += names.of(field).len().max(1);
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
        let form = Self { bytes, encoding, slots, variables: Arc::clone(names.variables), strays };
        form.check_values(names).map(|()| form)
    }

    /// Checks that every integer and option can be written in each of its placeholders.
    fn check_values(&self, names: &Names<'_>) -> Result<()> {
        let is_code_page = self.encoding == Encoding::Bytes && str::from_utf8(&self.bytes).is_err();
        let mut checked = HashSet::new();
        for slot in self.slots.iter().filter(|slot| checked.insert((slot.field, slot.width))) {
            for variable in names.of(slot.field) {
                slot.width.map_or(Ok(()), |width| notation::require_room(variable, width))?;
                if is_code_page
                    && let Some(option) = notation::option_with(variable, |c| !c.is_ascii())
                {
                    bail!(
                        "it is not in UTF-8 or UTF-16, so the option {option} of {} cannot be \
                         written in it; save it as UTF-8, or keep the options to ASCII",
                        variable.name
                    );
                }
            }
        }
        Ok(())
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
            let value = |index: usize| match *width {
                Some(width) => notation::field(&self.variables[index], x[index], width),
                None => notation::text(&self.variables[index], x[index]).into_owned(),
            };
            let text = match *field {
                Field::Variable(index) => value(index),
                Field::Point => (0..x.len()).map(value).collect::<Vec<_>>().join(" "),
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
    let field = match (names.positions.get(name), name) {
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

#[cfg(test)]
mod tests;
