//! Numbers and points, written briefly for messages.

use std::fmt;

/// A number to six significant digits, or to as many as the precision asks for.
pub(crate) struct Short(pub(crate) f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = f.precision().unwrap_or(6).saturating_sub(1);
        let rounded: f64 = format!("{:.decimals$e}", self.0).parse().unwrap_or(self.0);
        if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
            write!(f, "{rounded}")
        } else {
            write!(f, "{rounded:e}")
        }
    }
}

/// A number and its error, if that is known.
pub(crate) struct Measured(pub(crate) f64, pub(crate) f64);

impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Short(self.0))?;
        if self.1.is_nan() { Ok(()) } else { write!(f, " ± {:.2}", Short(self.1)) }
    }
}

/// A point, cut short if it is long. A precision is that of each number.
pub(crate) struct Abridged<'a>(pub(crate) &'a [f64]);

impl fmt::Display for Abridged<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(6);
        write!(f, "[{}]", abridged(self.0.iter().map(|&x| format!("{:.digits$}", Short(x)))))
    }
}

/// The first few `items` with commas between them, and a count of the rest.
pub(crate) fn abridged(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let rest = (items.len() > SHOWN).then(|| format!("… {} more", items.len() - SHOWN));
    Vec::from_iter(items.take(SHOWN).chain(rest)).join(", ")
}
