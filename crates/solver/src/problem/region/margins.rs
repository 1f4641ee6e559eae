//! How far inside each constraint a point lies.

use super::Region;

/// One comparison of a constraint, at a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Margin<'a> {
    /// What messages call the constraint.
    pub(crate) name: &'a str,
    pub(crate) is_equation: bool,
    /// The distance of its value from the nearer limit, which is negative outside.
    pub(crate) room: f64,
    /// The size of its terms.
    pub(crate) size: f64,
}

impl Region {
    /// The margins at the user's point `x`: those of the rows, and then of the functions' values,
    /// unless one of the functions fails there.
    pub(in crate::problem) fn margins(&self, x: &[f64]) -> Vec<Margin<'_>> {
        let margin = |source: usize, value: f64, (low, high): (f64, f64), size| Margin {
            name: &self.system.names[source],
            is_equation: low == high,
            room: (value - low).min(high - value),
            size,
        };
        let rows = self.system.rows.iter().map(|row| {
            let terms = row.terms.iter().map(|&(member, a)| a * x[self.members[member].index]);
            margin(row.source, terms.clone().sum(), (row.low, row.high), terms.map(f64::abs).sum())
        });
        let readings = self.read(x).unwrap_or_default().into_iter();
        let curves =
            readings.map(|it| margin(it.source, it.value, (it.low, it.high), it.value.abs()));
        rows.chain(curves).collect()
    }
}
