//! Finding a fit's residuals: a list of numbers, however a language prints it.

use std::sync::LazyLock;

use anyhow::{Result, anyhow, bail};
use regex::Regex;

use super::joiner::depth;
use super::number::{self, Content};
use super::{Answer, Reading, comma_advice, is_last_complaint, pairs, require_short, trim};
use crate::terminal::Quoted;

const ADVICE: &str = "print the residuals on one line, with spaces between them, or say where \
                      they are with --pattern, as in --pattern 'misfit: (.*)'";

/// Words and a sign before the numbers, or the index with which R begins each line.
static LABEL: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"^(?:(?<label>[^=:]*\pL[^=:]*)[=:]|\[(?<index>[0-9]+),?\]\s)")
        .expect("the pattern is valid")
});

/// What a language writes around numbers: `np.float64(`, `c(`, `dtype=float32`, `Float32[`.
static WRAPPING: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"\b(?:dtype|shape)=(?:\(.*?\)|[\w.]+)|\b[A-Za-z][\w.]*[(\[]|[\[\]{})"']"#)
        .expect("the pattern is valid")
});

/// What MATLAB and Octave print above each part of a wide row, or above one that they have scaled.
static HEADING: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"^(?:Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?|1\.0*e[-+][0-9]+ +\*)$")
        .expect("the pattern is valid")
});

/// A label that says that its list is the one.
static TELLING: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?i)resid|misfit|moment|^\W*(?:r|res)\W*$").expect("the pattern is valid")
});

/// A line that holds only numbers, after any label.
#[derive(Debug)]
struct List {
    label: String,
    /// The place of its first number, if the line states it.
    index: Option<usize>,
    /// NaN for one that failed.
    numbers: Result<Vec<f64>>,
    line: String,
}

impl List {
    /// `None` if `line` is prose.
    fn read(line: &str) -> Option<Self> {
        if HEADING.is_match(line) {
            let error = anyhow!(
                "the program split or scaled its list, as {} shows; {ADVICE}",
                Quoted(line)
            );
            return Some(Self {
                label: String::new(),
                index: None,
                numbers: Err(error),
                line: line.into(),
            });
        }
        let is_labelled = |label: &regex::Captures<'_>| !label[0].ends_with("dtype=");
        let label = LABEL.captures(line).filter(is_labelled);
        let part = |name| label.as_ref()?.name(name).map(|part| part.as_str());
        let list = trim(&line[label.as_ref().map_or(0, |label| label[0].len())..]);
        // One number in round brackets may be an accountant's loss.
        let list = list.strip_prefix('(').filter(|rest| rest.contains(',')).unwrap_or(list);
        let bare = WRAPPING.replace_all(list, " ");
        let (mut numbers, mut doubt) = (Vec::new(), None);
        for field in bare.split(|c: char| c.is_whitespace() || ",;|".contains(c)) {
            match Some(trim(field)).filter(|field| !field.is_empty()).map(number::read) {
                None => {}
                Some(Content::Number { .. }) if field.contains('(') => {
                    doubt = Some("a sign is in doubt")
                }
                Some(Content::Number { value, words }) if words.is_empty() => numbers.push(value),
                Some(Content::Failed) => numbers.push(f64::NAN),
                Some(Content::Unclear(reason)) => doubt = Some(reason),
                _ if field == "..." && !numbers.is_empty() => doubt = Some("some are left out"),
                _ if ["-", "−", "%"].contains(&field) => doubt = Some("a sign stands by itself"),
                _ => return None,
            }
        }
        if numbers.is_empty() && (doubt.is_none() || !list.contains(|c: char| c.is_ascii_digit())) {
            return None;
        }
        let numbers = match doubt.or_else(|| doubt_about(line, list)) {
            None => require_short(line).map(|()| numbers),
            Some(doubt) => Err(anyhow!(
                "cannot tell the residuals in the program's line {}: {doubt}; {}{ADVICE}",
                Quoted(line),
                comma_advice(line)
            )),
        };
        let (label, index) = (part("label").unwrap_or_default().into(), part("index"));
        Some(Self {
            label,
            index: index.and_then(|it| it.parse().ok()),
            numbers,
            line: line.into(),
        })
    }

    fn len(&self) -> usize {
        self.numbers.as_ref().map_or(0, Vec::len)
    }

    /// How surely it is the residuals: by its label, or for having none, or hardly.
    fn rank(&self) -> u8 {
        if TELLING.is_match(&self.label) { 2 } else { self.label.is_empty().into() }
    }

    /// Whether it may be the rest of the `earlier` list, or something else, and not an update of it.
    fn is_in_doubt_after(&self, earlier: &Self, is_adjacent: bool) -> bool {
        let (is_bare, was_bare) = (self.label.is_empty(), earlier.label.is_empty());
        let is_rest = is_bare && self.len() < earlier.len() && (is_adjacent || was_bare);
        match earlier.len() {
            0 => false,
            _ if is_adjacent && is_bare && was_bare => self.index.is_none(),
            1 => false,
            _ => self.rank() < earlier.rank() || is_rest,
        }
    }

    fn into_reading(self) -> Result<Reading> {
        let Self { label, index, numbers, line } = self;
        let numbers = numbers?;
        if index.is_some_and(|index| index > 1) {
            bail!("the program's line {} goes on from another; {ADVICE}", Quoted(&line));
        }
        Ok(match numbers.iter().any(|number| number.is_nan()) {
            true => Reading::Failed(format!("it printed {}", Quoted(&line))),
            false => Reading::Value(Answer::several(numbers.into(), line, label)),
        })
    }
}

/// Why the `list` of `line` may not be parted as it seems to be.
fn doubt_about(line: &str, list: &str) -> Option<&'static str> {
    let joins_digits = |w: &[u8]| matches!(w, [b'0'..=b'9', b',', b'0'..=b'9']);
    let commas = list.as_bytes().windows(3).filter(|w| joins_digits(w)).count();
    let has_other_gaps = trim(list.trim_matches(['[', ']', '}'])).contains([' ', '\t', ';', '|']);
    let is_one_number = commas == 1 && !list.contains(['[', '.']) && list.matches(',').count() == 1;
    let is_grouped = |quoted: &str| quoted.contains(',') && !quoted.contains(['[', ' ']);
    let is_one_number = is_one_number || list.split('"').skip(1).step_by(2).any(is_grouped);
    let empty_field = list.split([',', ';']).rev().skip(1).any(|field| trim(field).is_empty());
    match depth(line) {
        0 if commas > 0 && (has_other_gaps || is_one_number) => {
            Some("a comma may be part of a number")
        }
        0 => empty_field.then_some("one is missing"),
        _ => Some("its brackets do not match"),
    }
}

/// Follows a program's lines, for the last that is a list.
#[derive(Default)]
pub(super) struct Lists {
    last: Option<List>,
    /// Whether that was the line before.
    is_adjacent: bool,
}

impl Lists {
    pub(super) fn push(&mut self, line: &str) {
        let (list, was_adjacent) = (List::read(line), self.is_adjacent);
        self.is_adjacent = list.is_some();
        let Some(mut list) = list else { return };
        if let Some(mut last) = self.last.take() {
            let is_wrapped = was_adjacent && list.label.is_empty() && last.len() > 0;
            // As `elapsed: 3.2` is, after the residuals.
            let is_afterword = list.len() == 1 && !list.label.is_empty() && last.len() > 1;
            if is_wrapped && list.index == Some(last.len() + 1) {
                last.numbers = last.numbers.and_then(|front| Ok([front, list.numbers?].concat()));
                list = last;
            } else if is_afterword && last.rank() > 0 {
                (list, self.is_adjacent) = (last, false);
            } else if is_afterword || list.is_in_doubt_after(&last, was_adjacent) {
                let (first, second) = (Quoted(&last.line), Quoted(&list.line));
                let error = anyhow!(
                    "the program's lines {first} and {second} both look like residuals; {ADVICE}"
                );
                list.numbers = Err(error);
            } else if was_adjacent
                && last.numbers.is_err()
                && list.label.is_empty()
                && last.label.is_empty()
            {
                list.numbers = last.numbers;
            }
        }
        self.last = Some(list);
    }

    /// The residuals, once the program has ended with `last_line`.
    pub(super) fn read(self, last_line: &str) -> Result<Reading> {
        if self.last.is_some() && is_last_complaint(last_line) && List::read(last_line).is_none() {
            return Ok(Reading::Failed(format!("it printed {}", Quoted(last_line))));
        }
        self.last.map_or_else(|| read_line(last_line), List::into_reading)
    }
}

pub(super) fn read_line(line: &str) -> Result<Reading> {
    match List::read(line) {
        Some(list) => list.into_reading(),
        None if pairs::read(line).is_bare => {
            bail!("the program's line {} has names, and is no list; {ADVICE}", Quoted(line))
        }
        None => Ok(Reading::Absent(format!("{} is no list of numbers; {ADVICE}", Quoted(line)))),
    }
}
