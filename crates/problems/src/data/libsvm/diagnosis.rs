//! Saying what is wrong with text that did not parse.

use super::number;

/// A message quotes at most this many bytes of the file.
const EXCERPT_BYTES: usize = 40;

/// What the file is instead, if its first line gives that away.
pub(super) fn other_format(line: &[u8]) -> Option<&'static str> {
    let line = line.split(|&byte| byte == b'#').next()?.trim_ascii();
    let fields = |separators: &'static [u8]| {
        line.split(move |byte| separators.contains(byte)).filter(|field| !field.is_empty())
    };
    let has_entry = line.windows(2).any(|pair| pair[0].is_ascii_digit() && pair[1] == b':');
    Some(match line {
        [b'<', ..] => {
            "this is an HTML or XML page, not LIBSVM text; a download may have saved an error page"
        }
        [b'{' | b'[', ..] => "this is JSON, not LIBSVM text (label index:value …)",
        _ if line.starts_with(b"version https://git-lfs") => {
            "this is a Git LFS pointer, not the data; run `git lfs pull`"
        }
        _ if str::from_utf8(line).is_err() && line.iter().any(|&byte| byte < b'\t') => {
            "this is binary data, not LIBSVM text"
        }
        _ if !has_entry && fields(b",;").count() > 1 => {
            "this looks like CSV, not LIBSVM text (label index:value …)"
        }
        _ if !line.contains(&b':') && fields(b" \t").count() > 1 => {
            "this looks like a table or a title, not LIBSVM text (label index:value …)"
        }
        _ => return None,
    })
}

pub(super) fn label(field: &[u8]) -> String {
    let is_list = || field.split(|&byte| byte == b',').all(|part| number::finite(part).is_some());
    if number::entry(&[field, b" "].concat()).is_some() {
        format!("the row has no label: it starts with {}", quote(field))
    } else if is_list() {
        format!(
            "the label {} has a comma; a row takes one label, with a decimal point",
            quote(field)
        )
    } else {
        format!("the label {} is not a finite number", quote(field))
    }
}

pub(super) fn index(field: &[u8], index: &[u8]) -> String {
    match index {
        b"qid" => format!("the query number in {} is not a whole number", quote(field)),
        [b'-', b'0'..=b'9', ..] => format!("the index in {} is negative", quote(field)),
        _ => format!("the index in {} is not a whole number in plain digits", quote(field)),
    }
}

pub(super) fn value(field: &[u8], value: &[u8]) -> String {
    let field = quote(field);
    if value.is_empty() {
        format!("{field} has no value after the colon")
    } else if value.contains(&b':') {
        format!("{field} has more than one colon; a space may be missing between two entries")
    } else if value.contains(&b',') {
        format!("the value in {field} has a comma; use a decimal point, and spaces between entries")
    } else {
        format!("the value in {field} is not a finite number")
    }
}

pub(super) fn quote(text: &[u8]) -> String {
    format!("\"{}\"", excerpt(text))
}

/// The start of `text`, with control characters escaped so that they cannot act on a terminal.
pub(super) fn excerpt(text: &[u8]) -> String {
    let shown = String::from_utf8_lossy(&text[..text.len().min(EXCERPT_BYTES)]);
    format!("{}{}", shown.escape_debug(), if text.len() > EXCERPT_BYTES { "…" } else { "" })
}
