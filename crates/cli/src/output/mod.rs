//! Reading the value from what a program prints.

mod doubt;
mod lines;
mod number;
mod pattern;
mod spreadsheet;
#[cfg(test)]
mod tests;
mod transcript;

use anyhow::bail;

use crate::terminal::Quoted;
use lines::MAX_LINE;
use number::Content;
use pattern::Selection;

pub(crate) use lines::{Lines, trim};
pub(crate) use pattern::Pattern;
pub(crate) use transcript::Transcript;

/// What a program's output says.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reading {
    Value(Answer),
    /// The program reported a failure, as described.
    Failed(String),
    /// No value is there, as described.
    Absent(String),
}

/// A finite value, and where it was read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Answer {
    pub(crate) value: f64,
    pub(crate) line: String,
    /// The words around the number, which should be the same every time.
    pub(crate) words: String,
}

/// Reads one line that is not blank.
pub(crate) fn read_line(line: &str, pattern: Option<&Pattern>) -> anyhow::Result<Reading> {
    if let Some(pattern) = pattern {
        return read_match(pattern.select(line));
    }
    let (line, quoted) = (trim(line), Quoted(trim(line)));
    if line.len() > MAX_LINE {
        bail!(
            "the line with the value is longer than the limit of {MAX_LINE} bytes: {quoted}; \
             print the value on a line of its own, or use --pattern"
        );
    }
    Ok(match number::read(line) {
        Content::Number { value, words } => {
            Reading::Value(Answer { value, line: line.into(), words })
        }
        Content::Failed => Reading::Failed(format!("it printed {quoted}")),
        Content::Text => Reading::Absent(format!(
            "its last line, {quoted}, has no number; --pattern can find the value in another line"
        )),
        Content::Unclear(doubt) => bail!(
            "cannot tell the value in the program's line {quoted}: {doubt}; {}print one plain \
             number, or say where the value is with --pattern, as in --pattern 'cost = (\\S+)'",
            comma_advice(line)
        ),
    })
}

fn read_match(selection: Option<Selection>) -> anyhow::Result<Reading> {
    let Some(Selection { content, text, line }) = selection else {
        return Ok(Reading::Absent("nothing in its standard output matches --pattern".into()));
    };
    let found = match text == line {
        true => format!("--pattern found {}", Quoted(&text)),
        false => format!("--pattern found {} in the line {}", Quoted(&text), Quoted(&line)),
    };
    Ok(match content {
        Content::Number { value, .. } => {
            // The pattern decides what an answer looks like, but `950ms` and `1.2s` do not compare.
            let unit = text.rsplit(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
            Reading::Value(Answer { value, words: unit.into(), line: text })
        }
        Content::Failed | Content::Text => Reading::Failed(found),
        Content::Unclear(doubt) => bail!(
            "{found}, but cannot tell the value: {doubt}; {}print one plain number, or put the \
             value alone in the pattern's first group and spell out what stands beside it, as in \
             --pattern 'share = (\\S+)%'",
            comma_advice(&line)
        ),
    })
}

fn comma_advice(text: &str) -> &'static str {
    let between_digits = |w: &[u8]| matches!(w, [b'0'..=b'9', b',', b'0'..=b'9']);
    if text.as_bytes().windows(3).any(between_digits) {
        "if the comma is part of the number, have the program print without it (LC_ALL=C often \
         does that); otherwise "
    } else {
        ""
    }
}
