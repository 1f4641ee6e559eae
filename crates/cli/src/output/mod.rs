//! Reading the value, the outputs or the residuals from what a program prints.

mod doubt;
mod joiner;
mod layout;
mod lines;
mod named;
mod number;
mod pairs;
mod pattern;
mod residuals;
#[cfg(test)]
mod several_tests;
mod spreadsheet;
#[cfg(test)]
mod tests;
mod transcript;

use anyhow::{bail, ensure};
use crnopt::Outputs;

use crate::terminal::Quoted;
use lines::MAX_LINE;
use number::Content;
use pattern::Selection;

pub(crate) use joiner::Joiner;
pub(crate) use layout::{Layout, NamedPattern};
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

/// A finite value, or several numbers, and where they were read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Answer {
    /// 0 if there are several.
    pub(crate) value: f64,
    pub(crate) outputs: Outputs,
    pub(crate) line: String,
    /// The words around the number, which should be the same every time.
    pub(crate) words: String,
}

impl Answer {
    fn one(value: f64, line: String, words: String) -> Self {
        Self { value, outputs: Outputs::default(), line, words }
    }

    fn several(outputs: Outputs, line: String, words: String) -> Self {
        Self { value: 0.0, outputs, line, words }
    }
}

/// Reads one line that is not blank.
pub(crate) fn read_line(line: &str, layout: Layout<'_>) -> anyhow::Result<Reading> {
    match layout {
        Layout::Value(None) => read_value(trim(line)),
        Layout::Pairs(needed) => named::read_line(trim(line), needed),
        Layout::Residuals(None) => residuals::read_line(trim(line)),
        _ => read_matches(layout, layout.patterns().iter().map(|it| it.select(line)).collect()),
    }
}

/// Whether `line` starts as a program's report of its own failure does.
pub(crate) fn is_complaint(line: &str) -> bool {
    let starts = |word: &str| line.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
    ["error", "fail", "fatal"].into_iter().any(starts)
}

/// The same for the last line of a program that has printed results, which may then be those of a
/// run that was cut short. A count such as `failures: none` is no complaint there.
fn is_last_complaint(line: &str) -> bool {
    let word = line.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
    ["error", "fail", "failed", "failure", "fatal"].iter().any(|it| it.eq_ignore_ascii_case(word))
}

fn require_short(line: &str) -> anyhow::Result<()> {
    ensure!(
        line.len() <= MAX_LINE,
        "the line with the value is longer than the limit of {MAX_LINE} bytes: {}; \
         print the value on a line of its own, or use --pattern",
        Quoted(line)
    );
    Ok(())
}

fn read_value(line: &str) -> anyhow::Result<Reading> {
    require_short(line)?;
    let quoted = Quoted(line);
    Ok(match number::read(line) {
        Content::Number { value, words } => Reading::Value(Answer::one(value, line.into(), words)),
        Content::Failed => Reading::Failed(format!("it printed {quoted}")),
        Content::Text => Reading::Absent(format!(
            "its last line, {quoted}, has no number; --pattern can find the value in another line"
        )),
        Content::Unclear(doubt) => bail!(
            "cannot tell the value in the program's line {quoted}: {doubt}; {}print one plain \
             number, or say where the value is with --pattern, as in --pattern 'cost = (\\S+)'{}",
            comma_advice(line),
            advice_on_several(line)
        ),
    })
}

/// Reads what each of the patterns of `layout` has selected.
fn read_matches(
    layout: Layout<'_>,
    mut selections: Vec<Option<Selection>>,
) -> anyhow::Result<Reading> {
    if let Layout::Patterns(patterns, needed) = layout {
        return named::read_matches(patterns, selections, needed);
    }
    let Some(Selection { content, text, line }) = selections.pop().flatten() else {
        return Ok(Reading::Absent("nothing in its standard output matches --pattern".into()));
    };
    if let Layout::Residuals(_) = layout {
        require_short(&line)?;
        return Ok(match residuals::read_line(&text)? {
            Reading::Absent(cause) => Reading::Failed(cause),
            reading => reading,
        });
    }
    let found = match text == line {
        true => format!("--pattern found {}", Quoted(&text)),
        false => format!("--pattern found {} in the line {}", Quoted(&text), Quoted(&line)),
    };
    Ok(match content {
        Content::Number { value, .. } => {
            // The pattern decides what an answer looks like, but `950ms` and `1.2s` do not compare.
            let unit = text.rsplit(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
            Reading::Value(Answer::one(value, text.clone(), unit.into()))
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

/// The option to give, if `line` seems to hold outputs or residuals.
fn advice_on_several(line: &str) -> String {
    match (&pairs::read(line).pairs[..], residuals::read_line(line)) {
        ([first, _, ..], _) => {
            format!("; if these are outputs, name one, as in --objective {}", first.name)
        }
        (_, Ok(Reading::Value(list))) if list.outputs.values().len() > 1 => {
            "; if these are residuals, add --least-squares".into()
        }
        _ => String::new(),
    }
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
