//! Putting an object or an array that is printed over several lines back on one.

use std::sync::LazyLock;

use regex::Regex;

use super::{MAX_LINE, trim};

/// A line that may begin one, after any label. A log line such as `[===>` does not.
static OPENING: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r#"(?x) ^ (?: [^\[\]{}]* [=:] \s* | [\w.]* \( )?
           (?: \{ \s* (?: ["'] .* )? | \[ [-+0-9.,eE\s\[\]naifNI]* ) $"#,
    )
    .expect("the pattern is valid")
});

#[derive(Default)]
pub(crate) struct Joiner {
    open: String,
    depth: isize,
}

impl Joiner {
    /// The lines that are whole once `line` has come: none, one or two, trimmed and not blank.
    pub(crate) fn push(&mut self, line: &str) -> impl Iterator<Item = String> + use<> {
        // What a serialiser wraps is indented, or starts with a mark. Prose cuts it off.
        let is_cut_off = line.starts_with(char::is_alphabetic) || self.open.len() > MAX_LINE;
        let abandoned = if is_cut_off { self.finish() } else { None };
        let line = trim(line);
        if self.depth > 0 || OPENING.is_match(line) {
            self.depth += depth(line);
        }
        self.open.extend([" ", line]);
        abandoned.into_iter().chain(if self.depth > 0 { None } else { self.finish() })
    }

    /// What there is of a line whose brackets never closed.
    pub(crate) fn finish(&mut self) -> Option<String> {
        let open = std::mem::take(self).open;
        Some(trim(&open).to_owned()).filter(|line| !line.is_empty())
    }
}

/// How many more brackets `text` opens than it closes, outside its strings.
pub(super) fn depth(text: &str) -> isize {
    let (mut depth, mut is_quoted, mut bytes) = (0, false, text.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' if is_quoted => drop(bytes.next()),
            b'"' => is_quoted = !is_quoted,
            b'[' | b'{' if !is_quoted => depth += 1,
            b']' | b'}' if !is_quoted => depth -= 1,
            _ => {}
        }
    }
    depth
}
