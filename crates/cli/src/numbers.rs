//! Numbers as users type them in options, and as they read them in results.

use std::time::Duration;

/// A whole number, which may be written as `1e4`.
pub(crate) fn whole(text: &str) -> Result<u64, &'static str> {
    let float = || text.parse().ok().filter(|n: &f64| n.fract() == 0.0 && *n >= 0.0);
    text.parse().ok().or_else(|| float().map(|n| n as u64)).ok_or("expected a whole number")
}

/// A positive [`whole`] number.
pub(crate) fn count(text: &str) -> Result<u64, &'static str> {
    whole(text).ok().filter(|&n| n > 0).ok_or("expected a whole number, at least 1")
}

/// A [`count`] of at most `LIMIT`.
pub(crate) fn count_up_to<const LIMIT: usize>(text: &str) -> Result<usize, String> {
    let count = usize::try_from(count(text)?).ok().filter(|&count| count <= LIMIT);
    count.ok_or_else(|| format!("it is above the limit of {LIMIT}"))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let seconds = seconds.ok_or("expected a positive number of seconds, such as 0.5 or 3600")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// The shortest text that reads back as `x`.
pub(crate) fn exact(x: f64) -> String {
    if x == 0.0 || (1e-4..1e15).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
}

/// A number to so many significant digits.
pub(crate) fn significant(x: f64, digits: usize) -> String {
    exact(format!("{x:.0$e}", digits - 1).parse().unwrap_or(x))
}
