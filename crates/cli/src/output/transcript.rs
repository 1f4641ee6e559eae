//! The output of a program that is started for one evaluation.

use super::named::Sheet;
use super::pattern::Selection;
use super::residuals::Lists;
use super::{Joiner, Layout, Lines, MAX_LINE, Pattern, Reading, read_line, read_matches, trim};

/// A match of `--pattern` may span lines that hold this many bytes together.
const MAX_MATCH: usize = 1 << 16;

/// The whole output of one run of a program, of which it keeps only what the value needs.
pub(crate) struct Transcript<'a> {
    layout: Layout<'a>,
    lines: Lines,
    last_line: String,
    /// The lines that the patterns have yet to search, after some that a match might begin in.
    recent: String,
    /// Each pattern, and its last match.
    selected: Vec<(&'a Pattern, Option<Selection>)>,
    joiner: Joiner,
    follower: Option<Follower<'a>>,
}

/// What reads every line, for a layout that has no patterns and may not be on the last line.
enum Follower<'a> {
    Pairs(Sheet<'a>),
    Lists(Lists),
}

impl Follower<'_> {
    fn push(&mut self, line: &str) {
        match self {
            Self::Pairs(sheet) => sheet.push(line),
            Self::Lists(lists) => lists.push(line),
        }
    }
}

impl<'a> Transcript<'a> {
    pub(crate) fn new(layout: Layout<'a>) -> Self {
        Self {
            layout,
            lines: Lines::default(),
            last_line: String::new(),
            recent: String::new(),
            selected: layout.patterns().into_iter().map(|pattern| (pattern, None)).collect(),
            joiner: Joiner::default(),
            follower: match layout {
                Layout::Pairs(needed) => Some(Follower::Pairs(Sheet::new(needed))),
                Layout::Residuals(None) => Some(Follower::Lists(Lists::default())),
                _ => None,
            },
        }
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
            return Ok(Reading::Absent("it printed nothing on standard output".into()));
        } else if let Some(mut follower) = self.follower.take() {
            self.joiner.finish().inspect(|line| follower.push(line));
            return match follower {
                Follower::Pairs(sheet) => sheet.read(&self.last_line),
                Follower::Lists(lists) => lists.read(&self.last_line),
            };
        } else if self.selected.is_empty() {
            return read_line(&self.last_line, self.layout);
        }
        self.search();
        let selections = Vec::from_iter(self.selected.iter_mut().map(|it| it.1.take()));
        if selections.iter().all(Option::is_none) && self.lines.has_cut_a_line() {
            return Ok(Reading::Absent(format!(
                "--pattern matches nothing, but a line is longer than the limit of {MAX_LINE} \
                 bytes, and only its ends were searched"
            )));
        }
        read_matches(self.layout, selections)
    }

    fn absorb(&mut self, text: &str) {
        if let Some(line) = trim(text).rsplit('\n').next().filter(|line| !line.is_empty()) {
            trim(line).clone_into(&mut self.last_line);
        }
        if let Some(follower) = &mut self.follower {
            text.lines()
                .flat_map(|line| self.joiner.push(line))
                .for_each(|line| follower.push(&line));
        } else if !self.selected.is_empty() {
            self.recent += text;
        }
    }

    fn search(&mut self) {
        for (pattern, selected) in &mut self.selected {
            *selected = pattern.select(&self.recent).or(selected.take());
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
        let mut transcript = Transcript::new(Layout::Value(Some(&pattern)));
        transcript.push(b"cost\n150\n");
        for _ in 0..40 {
            transcript.push(log.as_bytes());
            assert!(transcript.recent.len() <= 8 * MAX_MATCH);
        }
        assert!(matches!(transcript.read(), Ok(Reading::Value(answer)) if answer.value == 150.0));
    }
}
