//! Text on a figure: numbers in print form, escaping, and widths without a font.

const SUPERSCRIPTS: [(char, char); 11] = [
    ('0', '⁰'),
    ('1', '¹'),
    ('2', '²'),
    ('3', '³'),
    ('4', '⁴'),
    ('5', '⁵'),
    ('6', '⁶'),
    ('7', '⁷'),
    ('8', '⁸'),
    ('9', '⁹'),
    ('−', '⁻'),
];

/// A power as it is printed: `power_label(2, -11)` is `2⁻¹¹`.
pub fn power_label(base: u32, exponent: i32) -> String {
    let raise = |c| SUPERSCRIPTS.iter().find(|pair| pair.0 == c).map_or(c, |pair| pair.1);
    format!("{base}{}", String::from_iter(with_minus(&exponent.to_string()).chars().map(raise)))
}

/// A number as it is printed, to at most `digits` significant digits: `0.25`, `10⁻⁶`, `3.1×10⁷`
/// or `∞`.
pub fn scientific_label(value: f64, digits: usize) -> String {
    // A lone hundredth is a power, like the rest of the radii that it stands among.
    number_label(value, digits, |mantissa, exponent| {
        (-1..=3).contains(&exponent) || (exponent == -2 && mantissa != "1")
    })
}

/// A number in decimals if `is_plain` accepts its mantissa and exponent, and else with a power of ten.
pub(super) fn number_label(
    value: f64,
    digits: usize,
    is_plain: impl Fn(&str, i32) -> bool,
) -> String {
    let rounded = format!("{value:.*e}", digits.clamp(1, 17) - 1);
    let Some((mantissa, exponent)) = rounded.split_once('e') else {
        return with_minus(&rounded.replace("inf", "∞"));
    };
    let plain = |text: &str| with_minus(&(text.parse().unwrap_or(value) + 0.0).to_string());
    match (plain(mantissa).as_str(), exponent.parse().unwrap_or(0)) {
        (mantissa, exponent) if is_plain(mantissa, exponent) => plain(&rounded),
        ("1", exponent) => power_label(10, exponent),
        (mantissa, exponent) => format!("{mantissa}×{}", power_label(10, exponent)),
    }
}

/// Replaces hyphens by minus signs.
pub(super) fn with_minus(number: &str) -> String {
    number.replace('-', "−")
}

/// The ordinary form of a superscript character.
pub(super) fn lowered(c: char) -> Option<char> {
    SUPERSCRIPTS.iter().find(|pair| pair.1 == c).map(|pair| pair.0)
}

/// Puts a visible sign for each character that XML forbids or a terminal would obey.
pub(super) fn printable(text: &str) -> String {
    let sign = |c| match c {
        '\t' | '\n' | '\r' => ' ',
        '\0'..='\x1f' => char::from_u32(u32::from('␀') + u32::from(c)).unwrap_or(c),
        '\x7f'..='\u{9f}' | '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        // Overrides of the writing direction would reorder the text that follows.
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(sign).collect()
}

/// Text for the content or a quoted attribute of an HTML or SVG element.
pub(super) fn markup(text: &str) -> String {
    [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")]
        .iter()
        .fold(printable(text), |text, (sign, entity)| text.replace(sign, entity))
}

/// The width of a character as a share of the font size. The viewer picks the font, so these are
/// Helvetica's widths by class, with a little to spare.
fn advance(c: char) -> f64 {
    match c {
        ' ' | ',' | '.' | ':' | ';' | '\'' | '|' | '!' | 'i' | 'j' | 'l' | 'I' => 0.3,
        '(' | ')' | '[' | ']' | '/' | '-' | 'f' | 'r' | 't' | '*' => 0.37,
        'm' | 'w' | 'M' | 'W' | '%' | '@' | '…' | '—' => 0.97,
        'A'..='Z' | '&' => 0.74,
        _ if lowered(c).is_some() => 0.45,
        '\u{2400}'.. => 1.05,
        _ => 0.59,
    }
}

/// The width of a line of text at a font size.
pub(super) fn width(text: &str, size: f64) -> f64 {
    text.chars().map(advance).sum::<f64>() * size
}

/// How many bytes of `text` fit in `room`.
fn fitting(text: &str, size: f64, room: f64) -> usize {
    let mut used = 0.0;
    let overflows = |&(_, c): &(usize, char)| {
        used += advance(c) * size;
        used > room + 1e-6
    };
    text.char_indices().find(overflows).map_or(text.len(), |(index, _)| index)
}

/// The text, cut short with an ellipsis if it is wider than `room`.
pub(super) fn shorten(text: &str, size: f64, room: f64) -> String {
    if fitting(text, size, room) == text.len() {
        return text.to_owned();
    }
    format!("{}…", &text[..fitting(text, size, room - size)])
}

/// The text in at most `most` lines no wider than `room`, broken at spaces where it can be.
pub(super) fn wrap(text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut rest = text.trim();
    while !rest.is_empty() {
        let end = fitting(rest, size, room);
        if end == rest.len() || lines.len() + 1 >= most {
            lines.push(shorten(rest, size, room));
            break;
        }
        let (line, tail) = rest.split_at(rest[..end].rfind(' ').unwrap_or(end));
        lines.push(line.to_owned());
        rest = tail.trim_start();
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_in_print() {
        assert_eq!(power_label(2, -11), "2⁻¹¹");
        for (value, label) in [
            (1e-6, "10⁻⁶"),
            (9.999e-7, "10⁻⁶"),
            (-3.14e7, "−3.1×10⁷"),
            (0.25, "0.25"),
            (0.01, "10⁻²"),
            (0.013, "0.013"),
            (1234.0, "1200"),
            (-0.0, "0"),
            (f64::NEG_INFINITY, "−∞"),
            (f64::NAN, "NaN"),
        ] {
            assert_eq!(scientific_label(value, 2), label);
        }
    }

    #[test]
    fn long_text_wraps_and_then_is_cut() {
        assert_eq!(wrap("one two six ten", 10.0, 50.0, 3), ["one two", "six ten"]);
        assert_eq!(wrap(&"é".repeat(99), 10.0, 30.0, 2), ["ééééé", "ééé…"]);
        assert!(wrap(" ", 10.0, 30.0, 2).is_empty());
    }
}
