//! Numbers with as many digits as mean something.

/// The digits of a rough guide, of a number to go by, and of one that no other float shares.
const ROUGH_DIGITS: i32 = 4;
const USUAL_DIGITS: i32 = 6;
const ALL_DIGITS: i32 = 17;
/// The relative error that a few operations leave in a float.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// The most characters of a number that a column on a phone has room for.
const UNBROKEN: usize = 13;
/// The powers of ten at which a number is written without an exponent.
const PLAIN: std::ops::Range<i32> = -4..9;

/// The power of ten of the first digit.
pub(super) fn magnitude(x: f64) -> i32 {
    let text = format!("{x:e}");
    text.split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0)
}

/// A count, with commas between the thousands.
pub(super) fn count(number: u64) -> String {
    match number {
        0..1_000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1_000), number % 1_000),
    }
}

/// A `count` of a `thing`.
pub(super) fn counted(number: u64, thing: &str) -> String {
    format!("{} {thing}{}", count(number), if number == 1 { "" } else { "s" })
}

/// `x` to so many significant `digits`, with no zeros at its end.
pub(super) fn rounded(x: f64, digits: i32) -> String {
    if x.is_nan() {
        return "not known".into();
    }
    let digits = digits.clamp(1, ALL_DIGITS) as usize;
    // Adding 0 takes the sign from a zero.
    format!("{:.digits$}", crate::brief::Short(x + 0.0)).replace("inf", "∞")
}

/// The usual digits of `x`, or more if those would hide its difference from `other`.
pub(super) fn beside(x: f64, other: f64) -> String {
    let needed = if x == other { 0 } else { magnitude(x) - magnitude(x - other) + 3 };
    rounded(x, needed.max(USUAL_DIGITS))
}

/// An estimate, less an error that only rounding leaves in sums of numbers of its own or this `size`.
pub(super) fn without_rounding((mean, error): (f64, f64), size: f64) -> (f64, f64) {
    (mean, if error <= ROUNDING * mean.abs().max(size.abs()) { 0.0 } else { error })
}

/// A mean as far as the second digit of its error.
pub(super) fn mean(estimate: (f64, f64)) -> String {
    let (mean, error) = without_rounding(estimate, 0.0);
    if !(mean.is_finite() && error.is_normal()) {
        return beside(mean, mean);
    }
    let decimals = 1 - magnitude(error);
    let digits = magnitude(mean) + 1 + decimals;
    match usize::try_from(decimals) {
        Ok(decimals) if PLAIN.contains(&magnitude(mean.abs().max(error))) => {
            let text = format!("{mean:.decimals$}");
            let is_zero = text.parse() == Ok(0.0);
            if is_zero { text.replace('-', "") } else { text }
        }
        _ => rounded(mean, digits),
    }
}

/// Markup for a mean and its error. One whose error is not known is only a rough guide.
pub(super) fn measured(estimate: (f64, f64)) -> String {
    let (value, error) = without_rounding(estimate, 0.0);
    if !value.is_finite() || error == 0.0 {
        unbroken(beside(value, value))
    } else if error.is_nan() {
        format!("<small>about</small> {}", unbroken(rounded(value, ROUGH_DIGITS)))
    } else {
        let [value, error] = [value, error].map(|number| unbroken(mean((number, error))));
        format!("{value} <small>±\u{a0}{error}</small>")
    }
}

/// Markup for a `number`, whose exponent's minus a browser would otherwise end a line at.
pub(super) fn unbroken(number: String) -> String {
    let needs_care = number.contains("e-") && number.len() <= UNBROKEN;
    if needs_care { format!("<span class=\"unbroken\">{number}</span>") } else { number }
}

/// A `share` in per cent, which is never rounded to none or to all.
pub(super) fn percent(share: f64) -> String {
    match 100.0 * share {
        cents if cents > 0.0 && cents < 0.1 => "under 0.1%".into(),
        cents if cents > 99.0 && cents < 100.0 => "over 99%".into(),
        cents => format!("{}%", rounded(cents, 2)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_ends_where_its_error_does() {
        for (estimate, text) in [
            ((16.5, 0.0321), "16.500"),
            ((-0.0004, 0.25), "0.00"),
            ((123_456.0, 2_345.0), "123500"),
            ((1.234_567e300, 2e297), "1.2346e300"),
            ((3.141_59e-200, 2e-202), "3.142e-200"),
            ((17.976_357_935, 4e-16), "17.9764"),
            ((2.0 / 3.0, f64::NAN), "0.666667"),
            ((f64::NEG_INFINITY, 1.0), "-∞"),
            ((-0.0, 0.0), "0"),
        ] {
            assert_eq!(mean(estimate), text);
        }
    }

    #[test]
    fn a_small_change_in_a_large_number_shows() {
        assert_eq!(beside(1_000_000.031_25, 1e6), "1000000.0312");
        assert_eq!((count(1_002_030), percent(0.999)), ("1,002,030".into(), "over 99%".into()));
    }
}
