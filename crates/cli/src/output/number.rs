//! Finding the one number in a line, however a language prints it.

use std::ops::Range;
use std::sync::LazyLock;

use regex::{Captures, Match, Regex};

use super::{doubt, spreadsheet};

/// A word swallows its digits, so that the 2 of `f2` and the 64 of `float64` are not numbers.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r"(?x)
          (?<word> [nN]/[aA] | [A-Za-z_À-ԯ] (?: [A-Za-z_À-ԯ0-9] | \.[0-9] )* | -?1\.\#[A-Z]+0* | ∞ | \*{2,} )
        | \.{2,}                                          # a row of dots is no decimal point
        | (?<sign> [-+−–‐‑‒－﹣]* ) \p{Sc}?
          (?<mantissa> [0-9]+ (?: \.[0-9]* )? | \.[0-9]+ )
          (?: [eEdDqQf] (?<exponent> [-+−]?[0-9]+ )
            | (?<bare> [-+][0-9]{3} ) )?                  # Fortran has no room for the letter
          (?<unit> (?: [A-Za-z_À-ԯ0-9] | \.[0-9] )* )",
    )
    .expect("the pattern is valid")
});

/// Words that mean the value is not finite, wherever they stand.
const NOT_FINITE: [&str; 7] = ["nan", "nanq", "nan32", "inf", "inf32", "infinity", "∞"];
/// Words that stand for a missing value, if there is no number beside them.
const MISSING: [&str; 8] = ["na", "n/a", "null", "none", "nil", "nothing", "missing", "undefined"];

/// What a line holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    /// One finite number, and the words around it.
    Number { value: f64, words: String },
    /// NaN, infinity, or another sign that there is no value.
    Failed,
    /// No number.
    Text,
    /// Not surely one number, for this reason.
    Unclear(&'static str),
}

/// Reads a whole line.
pub(super) fn read(line: &str) -> Content {
    if let Ok(value) = line.parse() {
        return finite(value, String::new());
    }
    let is_label = |span: Range<usize>| line[span.end..].starts_with(':');
    match read_part(line, 0..line.len(), &|_| false) {
        // As in `step 3: NA`.
        Content::Number { .. } if spans(line).any(is_label) => {
            Content::Unclear("its number may be a label")
        }
        content => content,
    }
}

/// Reads `part` of a line. `is_meant` says which marks around it the user has allowed for.
pub(super) fn read_part(
    line: &str,
    mut part: Range<usize>,
    is_meant: &dyn Fn(usize) -> bool,
) -> Content {
    // Microsoft's old runtime prints `1.#INF` and `-1.#IND00`.
    let is_special = |token: Match<'_>| {
        token.as_str().contains("1.#") && token.start() < part.end && part.start < token.end()
    };
    if spreadsheet::has_error(line, &part)
        || line.contains("1.#") && TOKEN.find_iter(line).any(is_special)
    {
        return Content::Failed;
    }
    part.start = part.end - without_r_index(&line[part.clone()]).len();
    let (mut numbers, mut words, mut missing) = (Vec::new(), String::new(), false);
    for token in TOKEN.captures_iter(&line[part.clone()]) {
        if let Some(word) = token.name("word").map(|word| word.as_str()) {
            let among = |list: &[&str]| list.iter().any(|item| item.eq_ignore_ascii_case(word));
            if among(&NOT_FINITE) {
                return Content::Failed;
            }
            // Fortran fills a field with stars when the number does not fit.
            missing |= among(&MISSING) || word.starts_with('*');
            words += word;
        } else if let Some(unit) = token.name("unit") {
            let span = part.start + token.get_match().start()..part.start + unit.start();
            numbers.push((value(&token), span));
            words += unit.as_str();
            if numbers.len() > 2 {
                break;
            }
        }
    }
    match &numbers[..] {
        [] if missing => Content::Failed,
        [] => Content::Text,
        [(Some(value), span)] => doubt::about(line, span.clone(), is_meant)
            .map_or_else(|| finite(*value, words), Content::Unclear),
        [_] => Content::Unclear("its number is malformed"),
        _ => Content::Unclear("it has several numbers"),
    }
}

/// `part` of `line`, with the rest of any number that it cuts: `([\d.]+)` works until the day that
/// the value is -1.5e-05. A dash that `is_meant` is no minus sign.
pub(super) fn widened(
    line: &str,
    mut part: Range<usize>,
    is_meant: &dyn Fn(usize) -> bool,
) -> Range<usize> {
    let Range { start, end } = part;
    for span in spans(line).take_while(|span| span.start < end) {
        if span.contains(&start) {
            let is_sign =
                !line[span.start..start].contains(|c: char| c.is_ascii_digit() || c == '.');
            if !(is_sign && is_meant(span.start)) {
                part.start = span.start;
            }
        }
        part.end = part.end.max(span.end);
    }
    part
}

/// Where the numbers of `line` stand.
fn spans(line: &str) -> impl Iterator<Item = Range<usize>> {
    TOKEN.captures_iter(line).filter_map(|token| {
        value(&token)?;
        Some(token.get_match().start()..token.name("unit")?.start())
    })
}

fn finite(value: f64, words: String) -> Content {
    match value.is_finite() && !spreadsheet::is_error_code(value) {
        true => Content::Number { value, words },
        false => Content::Failed,
    }
}

/// The value of a token, unless it is malformed: `1.2.3`, `0x1F`, `1_000`, `1.5e`, `10-100`, `--5`.
fn value(token: &Captures<'_>) -> Option<f64> {
    let part = |name| token.name(name).map(|part| part.as_str());
    let (mantissa, unit) = (part("mantissa")?, part("unit")?);
    let sign = match part("sign")? {
        "" | "+" => "",
        dash if dash.chars().count() == 1 => "-",
        _ => return None,
    };
    let malformed = unit.contains(|c: char| c.is_ascii_digit())
        || unit.eq_ignore_ascii_case("e")
        || mantissa == "0" && unit.starts_with(['x', 'X'])
        || part("bare").is_some() && !mantissa.contains('.');
    let exponent = part("exponent").or(part("bare")).unwrap_or("0").replace('−', "-");
    format!("{sign}{mantissa}e{exponent}").parse().ok().filter(|_| !malformed)
}

/// R starts a printed vector with `[1]`, and a matrix's first row with `[1,]`.
fn without_r_index(line: &str) -> &str {
    line.strip_prefix("[1] ").or_else(|| line.strip_prefix("[1,] ")).unwrap_or(line)
}
