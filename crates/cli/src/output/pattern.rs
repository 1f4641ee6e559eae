//! `--pattern`: where the user says that the value is.

use std::ops::Range;

use regex::{Regex, RegexBuilder};

use super::number::{self, Content};
use super::trim;

/// The most bytes that a pattern may compile to.
const MAX_PATTERN: usize = 10 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Pattern(Regex);

/// What a pattern's last match holds.
pub(super) struct Selection {
    pub(super) content: Content,
    pub(super) text: String,
    /// The whole line that the text is in.
    pub(super) line: String,
}

impl Pattern {
    pub(crate) fn new(pattern: &str) -> Result<Self, regex::Error> {
        RegexBuilder::new(pattern).multi_line(true).size_limit(MAX_PATTERN).build().map(Self)
    }

    pub(crate) fn as_str(&self) -> &str {
        self.0.as_str()
    }

    /// Reads what the last match selects, in the light of the rest of its line.
    pub(super) fn select(&self, text: &str) -> Option<Selection> {
        let last = self.0.find_iter(text).filter(|found| !found.is_empty()).last()?;
        let group = self.group(text, last.start())?;
        let start = text[..group.start].rfind('\n').map_or(0, |end| end + 1);
        let end = text[group.end..].find('\n').map_or(text.len(), |end| group.end + end);
        let is_meant = |mark: usize| self.demands(text, last.range(), &group, start + mark);

        let line = &text[start..end];
        let part = number::widened(line, group.start - start..group.end - start, &is_meant);
        Some(Selection {
            content: number::read_part(line, part.clone(), &is_meant),
            text: trim(&line[part]).into(),
            line: trim(line).into(),
        })
    }

    /// In the first match from `start` on: the group named `value`, or the first, or all of it.
    fn group(&self, text: &str, start: usize) -> Option<Range<usize>> {
        let groups = self.0.captures_at(text, start)?;
        let group = groups.name("value").or_else(|| groups.iter().skip(1).flatten().next());
        Some(group.unwrap_or(groups.get_match()).range())
    }

    /// Whether the pattern asks for the character at `mark` outside its group, as `(\S+)%` does
    /// for the `%`. The user then knows of it. One that `.*` or `-?` passes over does not count,
    /// which shows in that the group stays as it is when the character is changed or left out.
    fn demands(&self, text: &str, found: Range<usize>, group: &Range<usize>, mark: usize) -> bool {
        let is_around_group = found.contains(&mark) && !group.contains(&mark);
        let Some(old) = text[mark..].chars().next().filter(|_| is_around_group) else {
            return false;
        };
        ["", if old.is_alphabetic() { "q" } else { "§" }].into_iter().all(|new| {
            let changed = [&text[..mark], new, &text[mark + old.len_utf8()..]].concat();
            let moved = |at: usize| if at > mark { at + new.len() - old.len_utf8() } else { at };
            self.group(&changed, found.start) != Some(moved(group.start)..moved(group.end))
        })
    }
}
