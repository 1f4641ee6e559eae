//! `--pattern`: where the user says that the value is.

use regex::{Regex, RegexBuilder};

use super::number;

/// The most bytes that a pattern may compile to.
const MAX_PATTERN: usize = 10 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Pattern(Regex);

impl Pattern {
    pub(crate) fn new(pattern: &str) -> Result<Self, regex::Error> {
        RegexBuilder::new(pattern).multi_line(true).size_limit(MAX_PATTERN).build().map(Self)
    }

    pub(crate) fn as_str(&self) -> &str {
        self.0.as_str()
    }

    /// What the last match selects: its group named `value`, or its first group, or all of it.
    pub(super) fn select<'a>(&self, text: &'a str) -> Option<&'a str> {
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
