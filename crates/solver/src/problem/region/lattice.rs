//! The nearest point of a polytope at which the integers are whole, by branch and bound.

use super::polytope::{Effort, Polytope};
use super::{Member, Miss};
use crate::problem::axis::whole;

/// The most boxes that are searched for one point.
const MAX_BOXES: usize = 10_000;
/// The boxes that are searched for a nearer point, once there is one. Many are often as near, and to
/// prove that none is nearer can take exponential time.
const PATIENCE: usize = 100;
/// A value this close to a whole number may be one but for rounding.
const NEARLY_WHOLE: f64 = 1e-6;

/// A part of the box that is still to be searched, and the least distance to any point of it.
struct Branch {
    members: Vec<Member>,
    distance: f64,
}

pub(super) fn nearest(
    polytope: &Polytope<'_>,
    target: &[f64],
    effort: &mut Effort,
) -> Result<Vec<f64>, Miss> {
    let (members, rows) = (polytope.members, polytope.rows);
    let plain = rounded(members, target);
    if polytope.broken_by(&plain).is_none() {
        return Ok(plain);
    }
    let mut open = vec![Branch { members: members.into(), distance: 0.0 }];
    let (mut best, mut last_box): (Option<(f64, Vec<f64>)>, _) = (None, MAX_BOXES);
    let dive = 2 * members.len() + 8;
    for count in 0.. {
        // Going deep finds a point soon, but without bounds it can go on for ever.
        if count % dive == 0 {
            open.sort_by(|a, b| b.distance.total_cmp(&a.distance));
        }
        if let Some((bound, _)) = best {
            open.retain(|branch| branch.distance < bound);
        }
        let Some(Branch { members, .. }) = open.pop_if(|_| count < last_box) else { break };
        let x = match (Polytope { members: &members, rows }).nearest(target, effort) {
            Ok(x) => x,
            Err(Miss::Conflict(_)) if count > 0 => continue,
            Err(miss) => return best.map(|best| best.1).ok_or(miss),
        };
        let distance = polytope.distance(&x, target);
        let fractions = x.iter().zip(&members).map(|(x, member)| member.fraction(*x)).enumerate();
        let (j, fraction) = fractions.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let settled = match fraction {
            0.0 => Some(rounded(&members, &x)),
            ..NEARLY_WHOLE => with_integers_of(&x, polytope, effort),
            _ => None,
        };
        match settled {
            Some(x) if best.as_ref().is_none_or(|best| distance < best.0) => {
                (best, last_box) = (Some((distance, x)), last_box.min(count + PATIENCE));
            }
            None if fraction > 0.0 => open.extend(halves(members, j, x[j], distance)),
            _ => {}
        }
    }
    best.map(|best| best.1).ok_or(if open.is_empty() { Miss::NotWhole } else { Miss::GaveUp })
}

/// The parts of the box on either side of the fractional `value` of member `j`, the nearer last.
fn halves(members: Vec<Member>, j: usize, value: f64, distance: f64) -> [Branch; 2] {
    let (mut below, mut above) = (members.clone(), members);
    (below[j].high, above[j].low) = (value.floor(), value.ceil());
    let halves = if value.round() < value { [above, below] } else { [below, above] };
    halves.map(|members| Branch { members, distance })
}

fn rounded(members: &[Member], x: &[f64]) -> Vec<f64> {
    members.iter().zip(x).map(|(it, &x)| if it.is_integer { whole(x) } else { x }).collect()
}

/// The point nearest `x` that has its integers, rounded, if there is one.
fn with_integers_of(x: &[f64], polytope: &Polytope<'_>, effort: &mut Effort) -> Option<Vec<f64>> {
    let x = rounded(polytope.members, x);
    let fixed = |(&it, &x): (&Member, &f64)| {
        if it.is_integer { Member { low: x, high: x, ..it } } else { it }
    };
    let members = Vec::from_iter(polytope.members.iter().zip(&x).map(fixed));
    Polytope { members: &members, rows: polytope.rows }.nearest(&x, effort).ok()
}
