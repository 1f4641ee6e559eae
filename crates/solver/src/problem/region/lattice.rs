//! The nearest point of a polytope at which the integers are whole, by branch and bound.

use super::polytope::{Effort, Polytope};
use super::{Member, Miss};
use crate::problem::variable::whole;

/// The most boxes that are searched for one point.
const MAX_BOXES: usize = 10_000;
/// The boxes that are searched for a nearer point, once there is one. Many are often as near, and to
/// prove that none is nearer can take exponential time.
const PATIENCE: usize = 100;
/// The multiplications that those boxes may take.
const SPARE_EFFORT: u64 = 2_000_000;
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
    let mut spare = Effort(SPARE_EFFORT);
    // Enough to branch twice on each member, with some to spare when there are few.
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
        let effort = if best.is_some() { &mut spare } else { &mut *effort };
        let x = match (Polytope { members: &members, rows }).nearest(target, effort) {
            Ok(x) => x,
            Err(Miss::Conflict(_)) if count > 0 => continue,
            Err(miss) => return best.map(|best| best.1).ok_or(miss),
        };
        let distance = polytope.distance(&x, target);
        let fractions = x.iter().zip(&members).map(|(x, member)| member.fraction(*x)).enumerate();
        let (j, fraction) = fractions.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let found = match fraction {
            0.0 => Some(rounded(&members, &x)),
            _ if count == 0 || fraction < NEARLY_WHOLE => round_in_stages(polytope, &x, effort),
            _ => None,
        };
        let is_settled = fraction < NEARLY_WHOLE && found.is_some();
        if let Some(found) = found.map(|x| (polytope.distance(&x, target), x))
            && best.as_ref().is_none_or(|best| found.0 < best.0)
        {
            (best, last_box) = (Some(found), last_box.min(count + PATIENCE));
        }
        if !is_settled {
            open.extend(halves(members, j, x[j], distance));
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

/// A point near `x` at which the integers are whole, if a quick way finds one. It rounds the half of
/// them that are nearest to whole, lets the others make up for that, and repeats.
fn round_in_stages(polytope: &Polytope<'_>, x: &[f64], effort: &mut Effort) -> Option<Vec<f64>> {
    let (mut members, mut x) = (polytope.members.to_vec(), x.to_vec());
    let mut open = Vec::from_iter((0..x.len()).filter(|&j| members[j].is_integer));
    while !open.is_empty() {
        let fraction = |j: usize| members[j].fraction(x[j]);
        open.sort_by(|&a, &b| fraction(b).total_cmp(&fraction(a)));
        let fractional = open.partition_point(|&j| fraction(j) >= NEARLY_WHOLE);
        for j in open.split_off(fractional / 2) {
            members[j] = Member::fixed(members[j].index, whole(x[j]));
        }
        x = Polytope { members: &members, rows: polytope.rows }.nearest(&x, effort).ok()?;
    }
    Some(x)
}
