//! All that the command prints passes through here, so that no name or output can steer a terminal.

use std::fmt::{self, Write as _};
use std::io::{self, Write};
use std::time::Duration;

/// The time between two frames of a live progress line.
pub(crate) const FRAME: Duration = Duration::from_millis(200);
/// A message shows no more characters of a program's line than this.
const MAX_QUOTED: usize = 200;

/// Prints a line on standard output.
pub(crate) fn print(line: impl fmt::Display) -> io::Result<()> {
    io::stdout().write_all(harmless(line).as_bytes())
}

/// Prints a line on standard error. Unlike `eprintln!`, it survives a terminal that has gone.
pub(crate) fn tell(line: impl fmt::Display) {
    let _ = io::stderr().write_all(harmless(line).as_bytes());
}

/// Spells out control characters and overrides of the writing direction, and ends the line. The
/// spelling is JSON's, so JSON keeps its meaning.
fn harmless(line: impl fmt::Display) -> String {
    let mut text = String::new();
    for c in line.to_string().trim_end_matches('\n').chars() {
        let reorders = matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        if reorders || c.is_control() && !matches!(c, '\n' | '\t') {
            let _ = write!(text, "\\u{:04x}", u32::from(c));
        } else {
            text.push(c);
        }
    }
    text + "\n"
}

/// A program's line, cut short enough for a message.
pub(crate) fn shortened(line: &str) -> String {
    let ellipsis = line.chars().nth(MAX_QUOTED).map(|_| '…');
    line.chars().take(MAX_QUOTED).chain(ellipsis).collect()
}

/// A [`shortened`] line in quotation marks.
#[derive(Clone, Copy)]
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", shortened(self.0))
    }
}
