//! The numbers, names and signs of a constraint's text.

use std::cmp::Ordering;

use super::names::{Names, is_word};
use super::quoted;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    /// A variable or an output.
    Variable(usize),
    Plus,
    Minus,
    Times,
    Over,
    Open,
    Close,
    /// How the left side may differ from the right.
    Compare(Ordering),
}

const POWER: &str = "a power is not linear; a text may only add variables times numbers";
const STRICT: &str = "compare with <=, >= or ==";

/// Each sign and its token, or why it has none. A sign comes before those that it starts with.
const SIGNS: [(&str, Result<Token, &str>); 20] = [
    ("<=", Ok(Token::Compare(Ordering::Less))),
    ("≤", Ok(Token::Compare(Ordering::Less))),
    (">=", Ok(Token::Compare(Ordering::Greater))),
    ("≥", Ok(Token::Compare(Ordering::Greater))),
    ("==", Ok(Token::Compare(Ordering::Equal))),
    ("**", Err(POWER)),
    ("^", Err(POWER)),
    ("+", Ok(Token::Plus)),
    ("-", Ok(Token::Minus)),
    ("−", Ok(Token::Minus)),
    ("*", Ok(Token::Times)),
    ("×", Ok(Token::Times)),
    ("/", Ok(Token::Over)),
    ("(", Ok(Token::Open)),
    (")", Ok(Token::Close)),
    ("<", Err(STRICT)),
    (">", Err(STRICT)),
    ("=", Err(STRICT)),
    ("!=", Err(STRICT)),
    (",", Err("write decimals with a point, and give each constraint by itself")),
];

/// Each token of `text`, with the text from there on.
pub(super) fn tokens<'t>(
    text: &'t str,
    names: &Names<'_>,
) -> Result<Vec<(Token, &'t str)>, String> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim());
    while !rest.is_empty() {
        let (token, len) = first_token(rest, names)?;
        tokens.push((token, rest));
        rest = rest[len..].trim_start();
    }
    Ok(tokens)
}

/// The token that `text` starts with, and its length.
fn first_token(text: &str, names: &Names<'_>) -> Result<(Token, usize), String> {
    let number = &text[..number_len(text)];
    let sign = SIGNS.iter().find(|(sign, _)| text.starts_with(sign));
    // An output's name may begin with a variable's, as `stock out` and `stock.mean` do.
    let is_cut = |len| names.has_outputs() && other_name(text).is_ok_and(|whole| whole.1 > len);
    match (names.at_start_of(text).filter(|variable| !is_cut(variable.1)), sign) {
        (Some((_, len)), _) if len == number.len() => {
            Err(format!("{number} is both a number and a variable; rename the variable"))
        }
        (Some((index, len)), _) if len > number.len() => Ok((Token::Variable(index), len)),
        _ if !number.is_empty() => match number.parse() {
            Ok(value) if f64::is_finite(value) => Ok((Token::Number(value), number.len())),
            _ => Err(format!("{} is not a finite number", quoted(number))),
        },
        (_, Some((sign, Ok(token)))) => Ok((*token, sign.len())),
        (_, Some((sign, Err(advice)))) => Err(format!("it has {sign:?}; {advice}")),
        _ => other_name(text).and_then(|(name, len)| Ok((Token::Variable(names.find(name)?), len))),
    }
}

/// The length of the digits, points and exponent that `text` starts with.
fn number_len(text: &str) -> usize {
    let digits = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let exponent = digits
        .strip_prefix(['e', 'E'])
        .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest))
        .filter(|rest| digits.len() < text.len() && rest.starts_with(|c: char| c.is_ascii_digit()));
    let rest =
        exponent.map_or(digits, |rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
    text.len() - rest.len()
}

/// The name that `text` starts with, and its length there. Outputs are not known yet, so a name is
/// words with spaces between them, or anything in quotation marks.
fn other_name(text: &str) -> Result<(&str, usize), String> {
    if let Some(mark) = text.chars().next().filter(|mark| "'\"`".contains(*mark)) {
        let (name, _) = text[1..].split_once(mark).ok_or(format!("it lacks a closing {mark}"))?;
        return Ok((name, name.len() + 2));
    }
    let rest = text.trim_start_matches(|c| is_word(c) || ".[] ".contains(c));
    match text[..text.len() - rest.len()].trim_end() {
        "" => Err(format!("it cannot be read from {} on", quoted(text))),
        name if name.split(' ').any(|word| word == "and" || word == "or") => {
            Err("give each constraint by itself; all of them hold together".into())
        }
        name if rest.starts_with('(') => Err(format!(
            "it calls {}, but a text may only add variables times numbers",
            quoted(name)
        )),
        name => Ok((name, name.len())),
    }
}
