//! Reading the value from what a program prints.

mod lines;
mod number;
#[cfg(test)]
mod tests;

use std::fmt;

use anyhow::bail;
use regex::{Regex, RegexBuilder};

use lines::MAX_LINE;
pub(crate) use lines::{Lines, trim};
use number::Content;

/// A match of `--pattern` may span lines that hold this many bytes together.
const MAX_MATCH: usize = 1 << 16;
/// A message quotes no more characters of a line than this.
const MAX_QUOTED: usize = 200;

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

/// The user's `--pattern`.
#[derive(Clone, Debug)]
pub(crate) struct Pattern(Regex);

impl Pattern {
    pub(crate) fn new(pattern: &str) -> Result<Self, regex::Error> {
        RegexBuilder::new(pattern).multi_line(true).build().map(Self)
    }

    pub(crate) fn as_str(&self) -> &str {
        self.0.as_str()
    }

    /// What the last match selects: its group named `value`, or its first group, or all of it.
    fn select<'a>(&self, text: &'a str) -> Option<&'a str> {
        let last = self.0.find_iter(text).filter(|found| !found.is_empty()).last()?;
        let groups = self.0.captures_at(text, last.start())?;
        let group = groups.name("value").or_else(|| groups.iter().skip(1).flatten().next());
        let mut range = group.unwrap_or(last).range();

        // `([\d.]+)` works until the day that the value is 1.5e-05, so a number that runs on past
        // the edge of the match is read whole.
        let line = text[..range.start].rfind('\n').map_or(0, |end| end + 1);
        let spans = number::spans(&text[line..]).map(|span| line + span.start..line + span.end);
        let end = range.end;
        for span in spans.take_while(|span| span.start < end) {
            if range.start == last.start() && span.contains(&range.start) {
                range.start = span.start;
            }
            if end == last.end() && span.end > end {
                range.end = span.end;
            }
        }
        Some(&text[range])
    }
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
        Content::Unclear => bail!(
            "cannot tell the value in the program's line {quoted}, which is not one plain number; \
             {}say where the value is with --pattern, as in --pattern 'cost = (\\S+)'",
            comma_advice(line)
        ),
    })
}

fn read_match(selected: Option<&str>) -> anyhow::Result<Reading> {
    let Some(text) = selected.map(trim) else {
        return Ok(Reading::Absent("nothing in its standard output matches --pattern".into()));
    };
    let quoted = Quoted(text);
    Ok(match number::read(text) {
        Content::Number { value, .. } => {
            Reading::Value(Answer { value, line: text.into(), words: String::new() })
        }
        Content::Failed | Content::Text => Reading::Failed(format!("--pattern found {quoted}")),
        Content::Unclear => bail!(
            "--pattern found {quoted}, which is not one plain number; {}put the value alone in \
             the pattern's first group, as in --pattern 'cost = (\\S+)'",
            comma_advice(text)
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

/// The whole output of one run of a program, of which it keeps only what the value needs.
#[derive(Default)]
pub(crate) struct Transcript<'a> {
    pattern: Option<&'a Pattern>,
    lines: Lines,
    last_line: String,
    /// The lines that the pattern has yet to search, after some that a match might begin in.
    recent: String,
    selected: Option<String>,
}

impl<'a> Transcript<'a> {
    pub(crate) fn new(pattern: Option<&'a Pattern>) -> Self {
        Self { pattern, ..Self::default() }
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) {
        let text = self.lines.push(bytes);
        self.absorb(&text);
        if self.recent.len() > 8 * MAX_MATCH {
            self.search();
            let earliest = self.recent.ceil_char_boundary(self.recent.len() - MAX_MATCH);
            let line_end = self.recent[earliest..].find('\n').unwrap_or(0);
            self.recent.drain(..earliest + line_end);
        }
    }

    /// Takes the output to have ended, and returns its last line that is not blank.
    pub(crate) fn close(&mut self) -> &str {
        let text = std::mem::take(&mut self.lines).finish();
        self.absorb(&text);
        &self.last_line
    }

    pub(crate) fn read(&mut self) -> anyhow::Result<Reading> {
        if self.close().is_empty() {
            Ok(Reading::Absent("it printed nothing on standard output".into()))
        } else if self.pattern.is_some() {
            self.search();
            read_match(self.selected.as_deref())
        } else {
            read_line(&self.last_line, None)
        }
    }

    fn absorb(&mut self, text: &str) {
        if let Some(line) = trim(text).rsplit('\n').next().filter(|line| !line.is_empty()) {
            line.clone_into(&mut self.last_line);
        }
        if self.pattern.is_some() {
            self.recent += text;
        }
    }

    fn search(&mut self) {
        if let Some(text) = self.pattern.and_then(|pattern| pattern.select(&self.recent)) {
            self.selected = Some(text.into());
        }
    }
}

/// A program's text, made safe and short enough for a message.
pub(crate) fn printable(text: &str) -> String {
    let safe = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let ellipsis = text.chars().nth(MAX_QUOTED).map(|_| '…');
    safe.take(MAX_QUOTED).chain(ellipsis).collect()
}

/// [`printable`] text in quotation marks.
#[derive(Clone, Copy)]
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", printable(self.0))
    }
}
