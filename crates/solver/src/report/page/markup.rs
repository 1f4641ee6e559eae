//! Text that stays text, and the tables that hold it.

use std::fmt::{self, Write};

use super::numbers::count;

/// The rows of a table that are shown at once, and that a notebook shows at all.
pub(super) const OPEN_ROWS: usize = 12;
/// The most rows of a table, which bounds the size of the page.
pub(super) const MAX_ROWS: usize = 1_000;
/// The most characters of a name or an option. No variable's name is longer.
const MAX_NAME: usize = 256;
/// The same in a heading, where it should not pass two lines of a phone.
pub(super) const SHORT_NAME: usize = 60;

/// The page, or the form for a notebook.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Length {
    Full,
    Short,
}

impl Length {
    pub(super) fn rows(self) -> usize {
        if self == Self::Full { MAX_ROWS } else { OPEN_ROWS }
    }
}

/// Escaped text. What a page cannot hold, or would reorder the text around it, is spelt out.
pub(super) struct Text<'a>(pub(super) &'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\n' => f.write_char(c),
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => {
                write!(f, "{}", c.escape_unicode())
            }
            _ if c.is_control() => write!(f, "{}", c.escape_default()),
            _ => f.write_char(c),
        })
    }
}

/// The first `most` characters of `text`, with a sign if there were more.
pub(super) fn cut(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// A name of the user's, whose direction of writing affects nothing beside it.
pub(super) fn name(text: &str) -> String {
    format!("<bdi>{}</bdi>", Text(&cut(text, MAX_NAME)))
}

/// The same, cut short for a heading or a list.
pub(super) fn short_name(text: &str) -> String {
    name(&cut(text, SHORT_NAME))
}

/// A section, or nothing if it has no `body`.
pub(super) fn section(id: &str, heading: &str, body: &str) -> String {
    if body.is_empty() {
        return String::new();
    }
    format!("<section class=\"{id}\">\n<h2>{heading}</h2>\n{body}</section>\n")
}

pub(super) fn note(markup: &str) -> String {
    format!("<p class=\"note\">{markup}</p>\n")
}

/// A remark that stands out, in the colour of its `mood`.
pub(super) fn tag(mood: &str, words: &str) -> String {
    format!("<span class=\"tag {mood}\">{words}</span>")
}

/// The class and the heading of a column.
pub(super) type Column = (&'static str, &'static str);

/// A table of the first of `total` rows, each with markup for each column. A long one is folded.
pub(super) fn table(columns: &[Column], rows: &[Vec<String>], total: usize) -> String {
    let part = |rows: &[Vec<String>]| {
        let mut out = String::from("<table>\n<thead><tr>");
        out.extend(
            columns.iter().map(|(class, head)| format!("<th class=\"{class}\">{head}</th>")),
        );
        out += "</tr></thead>\n<tbody>\n";
        for row in rows {
            let cell =
                |((class, _), cell): (&Column, _)| format!("<td class=\"{class}\">{cell}</td>");
            out += &format!("<tr>{}</tr>\n", String::from_iter(columns.iter().zip(row).map(cell)));
        }
        out + "</tbody>\n</table>\n"
    };
    // To fold a few rows would save no room.
    let (open, folded) =
        rows.split_at(if rows.len() > 2 * OPEN_ROWS { OPEN_ROWS } else { rows.len() });
    let mut out = part(open);
    if !folded.is_empty() {
        let more = count(folded.len() as u64);
        out += &format!("<details><summary>{more} more</summary>\n{}</details>\n", part(folded));
    }
    if total > rows.len() {
        out += &note(&format!("{} more are not shown.", count((total - rows.len()) as u64)));
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_controls_and_changes_of_direction_are_spelt_out() {
        let escaped = Text("<a href=\"&\">\0\r\u{202e}é-->").to_string();
        assert_eq!(escaped, r"&lt;a href=&quot;&amp;&quot;&gt;\u{0}\r\u{202e}é--&gt;");
    }
}
