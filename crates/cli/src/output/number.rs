//! Finding the one number in a line, however a language prints it.

use std::ops::Range;
use std::sync::LazyLock;

use regex::{Captures, Regex};

/// A word swallows its digits, so that the 2 of `f2` and the 64 of `float64` are not numbers.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r"(?x)
          (?<word> [A-Za-z_À-ԯ] (?: [A-Za-z_À-ԯ0-9] | \.[0-9] )* | -?1\.\#[A-Z]+0* | ∞ | \*{2,} )
        | \.{2,}                                          # a row of dots is no decimal point
        | (?<sign> [-+−–]* ) [$€£]?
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
const MISSING: [&str; 7] = ["na", "null", "none", "nil", "nothing", "missing", "undefined"];

/// What a line holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    /// One finite number, and the words around it.
    Number { value: f64, words: String },
    /// NaN, infinity, or another sign that there is no value.
    Failed,
    /// No number.
    Text,
    /// Several numbers, or something that is nearly one.
    Unclear,
}

pub(super) fn read(line: &str) -> Content {
    if let Ok(value) = line.parse() {
        return finite(value, String::new());
    }
    let line = without_r_index(line);
    let (mut values, mut words, mut missing) = (Vec::new(), String::new(), false);
    for token in TOKEN.captures_iter(line) {
        if let Some(word) = token.name("word").map(|word| word.as_str()) {
            let among = |list: &[&str]| list.iter().any(|item| item.eq_ignore_ascii_case(word));
            // Microsoft's old runtime prints `1.#INF` and `-1.#IND`.
            if among(&NOT_FINITE) || word.contains("1.#") {
                return Content::Failed;
            }
            // Fortran fills a field with stars when the number does not fit.
            missing |= among(&MISSING) || word.starts_with('*');
            words += word;
        } else if let Some(unit) = token.name("unit") {
            let loose_minus = ends_in_loose_minus(&line[..token.get_match().start()]);
            values.push(value(&token).filter(|_| !loose_minus));
            words += unit.as_str();
            if values.len() > 2 {
                break;
            }
        }
    }
    match values[..] {
        [] if missing => Content::Failed,
        [] => Content::Text,
        [Some(value)] => finite(value, words),
        _ => Content::Unclear,
    }
}

/// Where the numbers of `line` stand.
pub(super) fn spans(line: &str) -> impl Iterator<Item = Range<usize>> {
    TOKEN.captures_iter(line).filter_map(|token| {
        value(&token)?;
        Some(token.get_match().start()..token.name("unit")?.start())
    })
}

fn finite(value: f64, words: String) -> Content {
    if value.is_finite() { Content::Number { value, words } } else { Content::Failed }
}

/// The value of a token, unless it is malformed: `1.2.3`, `0x1F`, `1_000`, `1.5e`, `10-100`, `--5`.
fn value(token: &Captures<'_>) -> Option<f64> {
    let part = |name| token.name(name).map(|part| part.as_str());
    let (mantissa, unit) = (part("mantissa")?, part("unit")?);
    let sign = match part("sign")? {
        "" | "+" => "",
        "-" | "−" | "–" => "-",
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

/// Whether a number after `text` may or may not be negative, as in `cost = - 150`.
fn ends_in_loose_minus(text: &str) -> bool {
    let before = text.trim_end().strip_suffix(['-', '−']).map(str::trim_end);
    before.is_some_and(|before| before.is_empty() || before.ends_with(['=', ':']))
}
