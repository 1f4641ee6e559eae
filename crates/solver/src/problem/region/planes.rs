//! What a method that plans its steps may ask of the region.

use super::polytope::{Effort, Polytope};
use super::{MAX_EFFORT, Member, Region, tangents};
use crate::problem::constraint::Row;

/// low ≤ normal · x ≤ high.
#[derive(Clone, Debug)]
pub(crate) struct Slab {
    pub(crate) normal: Vec<f64>,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

/// The point nearest to `target` that is in all the `slabs`, if one is found.
pub(crate) fn nearest_within(target: &[f64], slabs: &[Slab]) -> Option<Vec<f64>> {
    let (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
    let member = |index| Member { index, low, high, unit: 1.0, size: 1.0, is_integer: false };
    let row = |(source, slab): (usize, &Slab)| {
        let terms = slab.normal.iter().copied().enumerate().filter(|term| term.1 != 0.0).collect();
        Row { terms, low: slab.low, high: slab.high, source }
    };
    let members = Vec::from_iter((0..target.len()).map(member));
    let rows = Vec::from_iter(slabs.iter().enumerate().map(row));
    Polytope { members: &members, rows: &rows }.nearest(target, &mut Effort(MAX_EFFORT)).ok()
}

impl Region {
    /// The constraints on a change to the user's feasible point `x`, to first order. A function
    /// that fails here is left out: the door will meet the failure and report it.
    pub(in crate::problem) fn slabs_at(&self, x: &[f64]) -> Vec<Slab> {
        let readings = self.read(x).ok().filter(|readings| !readings.is_empty());
        let planes = readings
            .and_then(|readings| tangents::at(x, &readings, &self.members, |x| self.read(x)).ok());
        let curved = Vec::from_iter(planes.iter().flatten().map(|tangent| tangent.row(0.0)));
        let slab = |row: &Row| {
            let (mut normal, mut value) = (vec![0.0; x.len()], 0.0);
            for &(member, coefficient) in &row.terms {
                let index = self.members[member].index;
                normal[index] += coefficient;
                value += coefficient * x[index];
            }
            // Whatever rounding says, no change at all is allowed.
            let (low, high) = ((row.low - value).min(0.0), (row.high - value).max(0.0));
            if row.low == row.high {
                Slab { normal, low: 0.0, high: 0.0 }
            } else {
                Slab { normal, low, high }
            }
        };
        self.system.rows.iter().chain(&curved).map(slab).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_point_is_in_every_slab() {
        let slab = |normal: [f64; 2], low, high| Slab { normal: normal.into(), low, high };
        let slabs = [slab([1.0, 1.0], 1.0, 1.0), slab([0.0, 2.0], f64::NEG_INFINITY, 0.5)];
        let x = nearest_within(&[0.0, 3.0], &slabs).unwrap();
        assert!((x[0] - 0.75).hypot(x[1] - 0.25) < 1e-12);
        let apart = [slab([1.0, 0.0], 1.0, 2.0), slab([1.0, 0.0], 3.0, 4.0)];
        assert!(nearest_within(&[0.0; 2], &apart).is_none());
    }
}
