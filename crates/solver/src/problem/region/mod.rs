//! The points that satisfy the known constraints, and the way from any other point to one of them.
//!
//! A method searches the box, and the objective is given a feasible point nearby in place of
//! each of its points that is not. Everything here is in the user's units.

mod basis;
mod lattice;
mod margins;
mod planes;
mod polytope;
mod start;
mod tangents;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::constraint::System;
use super::variable::whole;
use crate::Error;
pub(crate) use margins::Margin;
pub(crate) use planes::{Slab, nearest_within};
use polytope::{Effort, Polytope};
use tangents::{Reading, Tangent};

/// The most variables that the constraints may involve.
const MAX_CONSTRAINED: usize = 1_000;
/// The most multiplications for one point: a few seconds' worth.
const MAX_EFFORT: u64 = 10_000_000_000;
/// Newton's steps at worst halve the distance to a quadratic constraint, and need few once close.
const NEWTON_STEPS: usize = 40;
/// A point from which no feasible one is found is tried again so often, each time nearer the start.
const RETREATS: i32 = 8;
/// The share of the way that each of those keeps, so that the last is within 10⁻⁴ of the start.
const RETREAT_SHARE: f64 = 0.25;
/// How far inside a curved limit Newton's steps first aim: the rounding of a short sum.
const FIRST_MARGIN: f64 = 4.0 * f64::EPSILON;
/// How much a variable on its lower bound gives way if it must, beside one in mid-range.
const LEAST_YIELD: f64 = 1e-6;

/// A variable that the constraints involve.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    /// Its place in the user's point.
    pub(super) index: usize,
    pub(super) low: f64,
    pub(super) high: f64,
    /// The change in it that counts as a distance of 1.
    pub(super) unit: f64,
    /// A size that it may well have, for when it is near 0.
    pub(super) size: f64,
    pub(super) is_integer: bool,
}

impl Member {
    /// One that no constraint can move.
    pub(super) fn fixed(index: usize, value: f64) -> Self {
        Self { index, low: value, high: value, unit: 1.0, size: 0.0, is_integer: false }
    }

    fn is_free(&self) -> bool {
        self.low < self.high
    }

    /// How far it moves in a distance of 1.
    fn reach(&self) -> f64 {
        if self.is_free() { self.unit } else { 0.0 }
    }

    /// The member with a unit that shrinks as `value` nears its lower bound, or its only one.
    /// Shares that must sum to 1 then give way in proportion. Moved by equal amounts, the small
    /// ones would stay at 0 over a whole range of coordinates, in which a method could see no slope.
    fn yielding_at(self, value: f64, least: f64) -> Self {
        let room = if self.low.is_finite() { value - self.low } else { self.high - value };
        let width = self.high - self.low;
        let share = room / if width.is_finite() { width / 2.0 } else { self.size };
        match share + least {
            share if self.is_integer || !share.is_finite() => self,
            0.0 => Self::fixed(self.index, value),
            share => Self { unit: self.unit * share.sqrt(), ..self },
        }
    }

    /// How far `value` is from one that it can take.
    fn fraction(&self, value: f64) -> f64 {
        if self.is_integer { (value - value.round()).abs() } else { 0.0 }
    }
}

/// Why no feasible point was found.
#[derive(Debug)]
enum Miss {
    /// These constraints and the bounds leave none, even if integers could be fractions.
    Conflict(BTreeSet<usize>),
    /// There is none at which the integers are whole.
    NotWhole,
    /// There may be one.
    GaveUp,
    /// A constraint's function failed.
    Error(Error),
}

impl From<Error> for Miss {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

pub(super) struct Region {
    /// The terms of its rows are numbered by the `members`.
    system: System,
    members: Vec<Member>,
    /// The run's start, which is feasible.
    pub(super) start: Vec<f64>,
    /// The name of a constraint that the user's own start broke.
    pub(super) broken: Option<String>,
    /// The error of a constraint's function, which waits here since writing a point cannot fail.
    failure: Mutex<Option<Error>>,
}

impl Region {
    /// `member` describes the variable at an index of the user's `start`.
    pub(super) fn new(
        mut system: System,
        start: &[f64],
        member: impl Fn(usize) -> Member,
    ) -> Result<Self, Error> {
        let named = system.rows.iter().flat_map(|row| &row.terms).map(|term| term.0);
        // A function may read any variable.
        let read = if system.curves.is_empty() { 0 } else { start.len().min(MAX_CONSTRAINED + 1) };
        let involved = Vec::from_iter(BTreeSet::from_iter(named.chain(0..read)));
        if involved.len() > MAX_CONSTRAINED {
            return Err(Error::Invalid(format!(
                "the constraints involve more variables than the limit of {MAX_CONSTRAINED}"
            )));
        }
        for (index, _) in system.rows.iter_mut().flat_map(|row| &mut row.terms) {
            *index = involved.partition_point(|other| other < index);
        }
        let members = involved.into_iter().map(member).collect();
        Self { system, members, start: start.into(), broken: None, failure: Mutex::default() }
            .with_feasible_start()
    }

    /// The same region with the integers held as they are in `start`, which is feasible.
    pub(super) fn holding_integers(&self, start: &[f64]) -> Self {
        let held = |member: &Member| match member.is_integer {
            true => Member::fixed(member.index, start[member.index]),
            false => *member,
        };
        let (system, members) = (self.system.clone(), self.members.iter().map(held).collect());
        Self { system, members, start: start.into(), broken: None, failure: Mutex::default() }
    }

    /// Moves `x`, which is within the bounds, to a feasible point at which the integers that the
    /// constraints involve are whole. That is the start if no other can be found.
    pub(super) fn admit(&self, x: &mut [f64]) {
        let (target, mut effort) = (x.to_vec(), Effort(MAX_EFFORT));
        // The reals give way before any integer does, or a step of an integer would be undone.
        let has =
            |is_integer| self.members.iter().any(|it| it.is_free() && it.is_integer == is_integer);
        let holding =
            (has(true) && has(false)).then_some([(1.0, 0.0, true), (1.0, LEAST_YIELD, true)]);
        // Each time, those on their lower bounds first stay exactly there.
        let retreats =
            (0..RETREATS).map(|retreat| (RETREAT_SHARE.powi(retreat), LEAST_YIELD, false));
        let attempts = holding.into_iter().flatten().chain([(1.0, 0.0, false)]).chain(retreats);
        for (share, least, holds_integers) in attempts {
            if target == self.start || self.failure().is_some() {
                break;
            }
            for &Member { index, low, high, .. } in self.members.iter().filter(|it| it.is_free()) {
                let between = (1.0 - share) * self.start[index] + share * target[index];
                x[index] = between.clamp(low, high);
            }
            let member = |it: &Member| {
                if !(holds_integers && it.is_integer) {
                    return it.yielding_at(x[it.index], least);
                }
                x[it.index] = whole(x[it.index]);
                Member::fixed(it.index, x[it.index])
            };
            let members = Vec::from_iter(self.members.iter().map(member));
            match self.settle(x, &members, &mut effort) {
                Ok(()) => return,
                Err(Miss::Error(error)) => *self.failure() = Some(error),
                Err(_) => {}
            }
        }
        x.copy_from_slice(&self.start);
    }

    /// Gives up the error of a constraint's function, if one has failed since the last call.
    pub(super) fn check(&self) -> Result<(), Error> {
        self.failure().take().map_or(Ok(()), Err)
    }

    /// All that can be known of the constraints without calling them, for a checkpoint.
    pub(super) fn words(&self) -> Vec<u64> {
        let mut words = Vec::new();
        for row in &self.system.rows {
            words.extend([row.terms.len() as u64, row.low.to_bits(), row.high.to_bits()]);
            let term = |&(j, a): &(usize, f64)| [self.members[j].index as u64, a.to_bits()];
            words.extend(row.terms.iter().flat_map(term));
        }
        let limits = self.system.curves.iter().flat_map(|curve| &curve.limits);
        words.extend(limits.flat_map(|(low, high)| [low.to_bits(), high.to_bits()]));
        words
    }

    /// Moves `x` to the nearest point that satisfies the linear constraints, and from there by
    /// Newton's steps of least length to one that satisfies the others too.
    fn settle(&self, x: &mut [f64], members: &[Member], effort: &mut Effort) -> Result<(), Miss> {
        let mut rows = Cow::from(&self.system.rows);
        let mut margin = FIRST_MARGIN;
        for step in 0..NEWTON_STEPS {
            let polytope = Polytope { members, rows: &rows };
            let nearest = match lattice::nearest(&polytope, &self.gather(x), effort) {
                // That the tangents leave no point proves nothing of the curves.
                Err(_) if step > 0 => break,
                nearest => nearest?,
            };
            for (member, value) in self.members.iter().zip(nearest) {
                x[member.index] = if member.is_free() { value } else { x[member.index] };
            }
            let Some(tangents) = self.tangents_unless_feasible(x)? else { return Ok(()) };
            margin *=
                if tangents.iter().any(|it| it.is_close() && !it.holds()) { 2.0 } else { 1.0 };
            rows.to_mut().truncate(self.system.rows.len());
            rows.to_mut().extend(tangents.iter().map(|tangent| tangent.row(margin)));
        }
        Err(Miss::GaveUp)
    }

    fn tangents_unless_feasible(&self, x: &[f64]) -> Result<Option<Vec<Tangent>>, Miss> {
        let readings = self.read(x)?;
        if readings.iter().all(Reading::holds) {
            return Ok(None);
        }
        let tangents = tangents::at(x, &readings, &self.members, |x| self.read(x))?;
        Ok((!tangents.iter().all(Tangent::holds)).then_some(tangents))
    }

    fn read(&self, x: &[f64]) -> Result<Vec<Reading>, Error> {
        tangents::read(&self.system.curves, &self.system.names, x)
    }

    /// The members' values in the user's point `x`.
    fn gather(&self, x: &[f64]) -> Vec<f64> {
        self.members.iter().map(|member| x[member.index]).collect()
    }

    fn failure(&self) -> MutexGuard<'_, Option<Error>> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Region").field(&self.system.names).finish()
    }
}
