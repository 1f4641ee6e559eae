//! A program's bytes as clean lines of text, in bounded memory.

use std::sync::LazyLock;

use regex::Regex;

use crate::encoding::Encoding;

/// A line of more bytes than this may lose its middle.
pub(super) const MAX_LINE: usize = 1 << 20;

/// What a terminal would not show: colour and cursor codes, titles and links, character-set
/// switches, and byte-order marks.
static INVISIBLE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\x1B(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1B\n]*\x07?|[ -/]*[0-~])|\u{FEFF}")
        .expect("the pattern is valid")
});

/// Takes bytes as they arrive, and gives back the lines that they complete, each ending in `\n`.
#[derive(Default)]
pub(crate) struct Lines {
    encoding: Option<Encoding>,
    /// Bytes too few to tell the encoding, or to make a character.
    undecoded: Vec<u8>,
    /// The line that has not ended yet; UTF-16 has become UTF-8.
    open: Vec<u8>,
    /// Whether the last line ended in `\r`, so that a `\n` now is part of that ending.
    after_return: bool,
    has_cut: bool,
}

impl Lines {
    pub(crate) fn push(&mut self, bytes: &[u8]) -> String {
        let old = self.open.len();
        self.transcode(bytes);
        let end = memchr::memrchr2(b'\n', b'\r', &self.open[old..]);
        let text = end.map_or_else(String::new, |end| self.take(old + end + 1));
        if self.open.len() > 2 * MAX_LINE {
            let tail = self.open.split_off(self.open.len() - MAX_LINE / 2);
            self.open.truncate(MAX_LINE / 2);
            self.open.extend_from_slice(b" ... ");
            self.open.extend_from_slice(&tail);
            self.has_cut = true;
        }
        text
    }

    /// Whether some line has lost its middle.
    pub(super) fn has_cut_a_line(&self) -> bool {
        self.has_cut
    }

    /// The last line, if the output ended without ending it.
    pub(crate) fn finish(&mut self) -> String {
        if self.encoding.is_none() {
            self.open.append(&mut self.undecoded);
        }
        if self.open.is_empty() { String::new() } else { self.take(self.open.len()) + "\n" }
    }

    fn transcode(&mut self, bytes: &[u8]) {
        self.undecoded.extend_from_slice(bytes);
        if self.encoding.is_none() && self.undecoded.len() >= 2 {
            self.encoding = Some(Encoding::detect(&self.undecoded));
        }
        match self.encoding {
            None => {}
            Some(Encoding::Bytes) => self.open.append(&mut self.undecoded),
            Some(utf16) => {
                let whole = utf16.whole_characters(&self.undecoded);
                self.open.extend_from_slice(utf16.decode(&self.undecoded[..whole]).as_bytes());
                self.undecoded.drain(..whole);
            }
        }
    }

    fn take(&mut self, length: usize) -> String {
        let skipped = usize::from(self.after_return && self.open[0] == b'\n');
        let mut text = Encoding::Bytes.decode(&self.open[skipped..length]);
        self.open.drain(..length);
        self.after_return = text.ends_with('\r');
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if text.contains('\x1B') || text.contains('\u{FEFF}') {
            text = INVISIBLE.replace_all(&text, "").into_owned();
        }
        text
    }
}

/// Trims white space, and the control characters that pad some programs' output.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c.is_ascii_control())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_end_that_arrives_in_two_pieces_is_one_line_end() {
        let mut lines = Lines::default();
        let text: String = [&b"a\r"[..], b"\n", b"\nb\r", b"c"].map(|b| lines.push(b)).concat();
        assert_eq!(text + &lines.finish(), "a\n\nb\nc\n");
    }

    #[test]
    fn an_endless_line_takes_bounded_memory_and_keeps_its_ends() {
        let mut lines = Lines::default();
        lines.push(b"head");
        for _ in 0..50 {
            lines.push(&[b'.'; 1 << 16]);
            assert!(lines.open.len() <= 2 * MAX_LINE);
        }
        let line = lines.push(b"tail\n");
        assert!(line.starts_with("head.") && line.ends_with(".tail\n"));
    }
}
