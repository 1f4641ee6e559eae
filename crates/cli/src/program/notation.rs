//! A variable's value as a program is given it.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use crnopt::{Kind, Variable};

/// The columns that any integer fits in: a sign, and the digits of 2⁵³.
const INTEGER_WIDTH: usize = 17;

/// The value `x` of `variable` in full: an option's text, an integer's digits, or a decimal.
pub(super) fn text(variable: &Variable, x: f64) -> Cow<'_, str> {
    match variable.option(x) {
        Some(option) => option.into(),
        None if variable.kind == Kind::Integer => format!("{}", x as i64).into(),
        None => decimal(x).into(),
    }
}

/// The same in a field of `width` columns, aligned to the right. Only a real number is rounded.
pub(super) fn field(variable: &Variable, x: f64, width: usize) -> String {
    match variable.kind {
        Kind::Integer | Kind::Choice(_) => format!("{:>width$}", text(variable, x)),
        _ => fixed(x, width),
    }
}

/// Checks that no value of `variable` would overflow a [`field`] of this `width`.
pub(super) fn require_room(variable: &Variable, width: usize) -> Result<()> {
    let (needed, advice) = match &variable.kind {
        Kind::Integer => {
            let digits = |bound: f64| text(variable, bound).len().min(INTEGER_WIDTH);
            (digits(variable.low).max(digits(variable.high)), "give it narrower bounds")
        }
        Kind::Choice(options) => {
            let longest = options.iter().map(|option| option.chars().count()).max();
            (longest.unwrap_or(0), "shorten its options")
        }
        _ => return Ok(()),
    };
    let name = &variable.name;
    ensure!(
        needed <= width,
        "{name} may need {needed} columns, and its field has {width}; widen the field, or {advice}"
    );
    Ok(())
}

/// The first option of `variable` that has a character of some `kind`.
pub(super) fn option_with(variable: &Variable, kind: impl Fn(char) -> bool) -> Option<&String> {
    let Kind::Choice(options) = &variable.kind else { return None };
    options.iter().find(|option| option.contains(&kind))
}

/// The fewest digits that read back as exactly `x`.
///
/// There is always a decimal point, without which Fortran's `F10.3` would divide by 1,000. There
/// is an exponent only at the extremes, as many argument parsers take `-1e-7` for an option.
pub(super) fn decimal(x: f64) -> String {
    let plain = x == 0.0 || (1e-12..1e16).contains(&x.abs());
    with_point(if plain { format!("{x}") } else { format!("{x:e}") })
}

fn with_point(mut number: String) -> String {
    if !number.contains('.') {
        number.insert_str(number.find('e').unwrap_or(number.len()), ".0");
    }
    number
}

/// The number nearest to `x` that fits in `width` columns, aligned to the right.
pub(super) fn fixed(x: f64, width: usize) -> String {
    let exact = decimal(x);
    if exact.len() <= width {
        return format!("{exact:>width$}");
    }
    let rounded = (1..width).flat_map(|digits| [format!("{x:.digits$}"), format!("{x:.digits$e}")]);
    let terse = [format!("{x:.0}."), format!("{x:.0e}").replace('e', ".e")];
    let error = |text: &String| text.parse().map_or(f64::INFINITY, |y: f64| (y - x).abs());
    let fitting = rounded.chain(terse).filter(|t| t.len() <= width);
    format!("{:>width$}", fitting.min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or_default())
}
