//! The output of a program that is started for one evaluation.

use super::pattern::Selection;
use super::{Lines, MAX_LINE, Pattern, Reading, read_line, read_match, trim};

/// A match of `--pattern` may span lines that hold this many bytes together.
const MAX_MATCH: usize = 1 << 16;

/// The whole output of one run of a program, of which it keeps only what the value needs.
#[derive(Default)]
pub(crate) struct Transcript<'a> {
    pattern: Option<&'a Pattern>,
    lines: Lines,
    last_line: String,
    /// The lines that the pattern has yet to search, after some that a match might begin in.
    recent: String,
    selected: Option<Selection>,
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
        let text = self.lines.finish();
        self.absorb(&text);
        &self.last_line
    }

    pub(crate) fn read(&mut self) -> anyhow::Result<Reading> {
        if self.close().is_empty() {
            Ok(Reading::Absent("it printed nothing on standard output".into()))
        } else if self.pattern.is_some() {
            self.search();
            if self.selected.is_none() && self.lines.has_cut_a_line() {
                return Ok(Reading::Absent(format!(
                    "--pattern matches nothing, but a line is longer than the limit of {MAX_LINE} \
                     bytes, and only its ends were searched"
                )));
            }
            read_match(self.selected.take())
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
        if let Some(selection) = self.pattern.and_then(|pattern| pattern.select(&self.recent)) {
            self.selected = Some(selection);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn megabytes_after_the_value_are_not_kept() {
        let log = "iteration 17: residual 0.25, and on it goes\n".repeat(1_400);
        let pattern = Pattern::new(r"cost\n(\S+)").unwrap();
        let mut transcript = Transcript::new(Some(&pattern));
        transcript.push(b"cost\n150\n");
        for _ in 0..40 {
            transcript.push(log.as_bytes());
            assert!(transcript.recent.len() <= 8 * MAX_MATCH);
        }
        assert!(matches!(transcript.read(), Ok(Reading::Value(answer)) if answer.value == 150.0));
    }
}
