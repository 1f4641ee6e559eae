//! The coordinates in which outputs are modelled: one for each number, and one for each option of
//! a choice, all in units in which a change of 1 is large.

use crate::problem::{Coordinate, Slab, Space};

/// A unit is at most this share of a variable's range.
const OF_RANGE: f64 = 0.5;
/// For a variable of one sign it is this many times its distance from the bound nearest to 0, since
/// rates and sizes act by their ratios…
const OF_SIZE: f64 = 1.5;
/// …but that distance counts as at least this share of the start, or 0 would be out of reach.
const LEAST_SIZE: f64 = 0.05;
/// In a box it is at most this many times the start's size: wide bounds often stand for none.
const FARTHEST: f64 = 10.0;
/// A point goes at most this share of the way to a bound, unless that is within so many units.
const TO_A_BOUND: (f64, f64) = (0.6, 0.05);
/// A start nearer 0 than this says nothing of its variable's size.
const NEGLIGIBLE_START: f64 = 1e-100;
/// The coordinate of the option that is chosen. The others' are 0.
const CHOSEN: f64 = 0.35;

/// A variable, and where the chart has it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub(super) variable: usize,
    /// The first of its coordinates.
    pub(super) place: usize,
    pub(super) unit: f64,
    pub(super) kind: Coordinate,
}

/// The unit of variable `j` where it has the value `z`.
fn unit(space: &Space, j: usize, z: f64, stretch: f64) -> f64 {
    let (start, low, high) = (space.start[j], space.lower[j], space.upper[j]);
    let (range, has_one_sign) = (OF_RANGE * (high - low), low >= 0.0 || high <= 0.0);
    let first = if start.abs() < NEGLIGIBLE_START { 1.0 } else { start.abs() };
    let unit = stretch
        * match range {
            _ if space.is_scaled => 1.0,
            _ if has_one_sign && start != 0.0 => {
                OF_SIZE * (if low >= 0.0 { z - low } else { high - z }).max(LEAST_SIZE * first)
            }
            f64::INFINITY => z.abs().max(first),
            _ => FARTHEST * first.max(1.0),
        };
    match space.kind(j) {
        Coordinate::Integer { spacing } => unit.min(range).max(spacing / CHOSEN),
        _ => unit.min(range).clamp(f64::MIN_POSITIVE, f64::MAX),
    }
}

impl Axis {
    fn width(&self) -> usize {
        if let Coordinate::Choice { options } = self.kind { options } else { 1 }
    }

    pub(super) fn is_choice(&self) -> bool {
        matches!(self.kind, Coordinate::Choice { .. })
    }
}

/// The chart with its origin at a point of the space.
pub(super) struct Frame<'a> {
    pub(super) space: &'a Space,
    pub(super) axes: Vec<Axis>,
    /// The first so many coordinates are those of numbers, and the choices' come after them.
    pub(super) ordered: usize,
    pub(super) origin: Vec<f64>,
}

impl<'a> Frame<'a> {
    /// Each variable's unit is lengthened by its `stretch`, if any are given.
    pub(super) fn new(space: &'a Space, origin: &[f64], stretches: &[f64]) -> Self {
        let is_ordered = |j: &usize| !matches!(space.kind(*j), Coordinate::Choice { .. });
        let ordered = (0..origin.len()).filter(is_ordered).count();
        let mut next = [ordered, 0];
        let axis = |(variable, &z): (usize, &f64)| {
            let unit = unit(space, variable, z, stretches.get(variable).map_or(1.0, |it| *it));
            let next = &mut next[usize::from(is_ordered(&variable))];
            let axis = Axis { variable, place: *next, unit, kind: space.kind(variable) };
            *next += axis.width();
            axis
        };
        let axes = origin.iter().enumerate().map(axis).collect();
        Self { space, axes, ordered, origin: origin.into() }
    }

    pub(super) fn dimension(&self) -> usize {
        self.axes.iter().map(Axis::width).sum()
    }

    /// The origin's own coordinates.
    pub(super) fn zero(&self) -> Vec<f64> {
        vec![0.0; self.dimension()]
    }

    /// The chart's coordinates of the point `z` of the space.
    pub(super) fn locate(&self, z: &[f64]) -> Vec<f64> {
        let mut u = vec![0.0; self.dimension()];
        for axis in &self.axes {
            let (from, to) = (self.origin[axis.variable], z[axis.variable]);
            if axis.is_choice() {
                u[axis.place + from as usize] -= CHOSEN;
                u[axis.place + to as usize] += CHOSEN;
            } else {
                u[axis.place] = (to - from) / axis.unit;
            }
        }
        u
    }

    /// The point of the space at `u`, with the option that has the largest coordinate.
    pub(super) fn point(&self, u: &[f64]) -> Vec<f64> {
        let coordinate = |axis: &Axis| {
            let from = self.origin[axis.variable];
            if !axis.is_choice() {
                let z = from + axis.unit * u[axis.place];
                return if z.is_finite() { z } else { from };
            }
            let share =
                |k: usize| u[axis.place + k] + if k == from as usize { CHOSEN } else { 0.0 };
            (0..axis.width()).max_by(|&a, &b| share(a).total_cmp(&share(b))).unwrap_or(0) as f64
        };
        self.axes.iter().map(coordinate).collect()
    }

    /// The point that the door would evaluate in place of `z`.
    pub(super) fn admitted(&self, mut z: Vec<f64>) -> Vec<f64> {
        self.space.project(&mut z);
        if self.space.merges_points() { self.space.coordinates(&self.space.to_user(&z)) } else { z }
    }

    /// The least and the greatest coordinate that a number may move to. A simulator is often at its
    /// wildest on a bound, so that is reached only from close by.
    fn room(&self, axis: &Axis) -> (f64, f64) {
        let spacing = if let Coordinate::Integer { spacing } = axis.kind { spacing } else { 0.0 };
        let close = (spacing / axis.unit).max(TO_A_BOUND.1);
        let allowed = |room: f64| {
            let most = (TO_A_BOUND.0 * room / axis.unit).max(close);
            let whole = if spacing > 0.0 {
                (most * axis.unit / spacing).ceil() * spacing / axis.unit
            } else {
                most
            };
            whole.min(room / axis.unit)
        };
        let (j, from) = (axis.variable, self.origin[axis.variable]);
        (-allowed(from - self.space.lower[j]), allowed(self.space.upper[j] - from))
    }

    /// Moves `u` into each number's [`room`](Self::room).
    pub(super) fn confine(&self, u: &mut [f64]) {
        for axis in self.axes.iter().filter(|axis| !axis.is_choice()) {
            let (low, high) = self.room(axis);
            u[axis.place] = u[axis.place].max(low).min(high);
        }
    }

    /// For each choice, the direction in which no point lies: its coordinates always sum to 0.
    pub(super) fn choice_sums(&self) -> impl Iterator<Item = Vec<f64>> {
        self.axes.iter().filter(|axis| axis.is_choice()).map(|axis| {
            let mut normal = self.zero();
            normal[axis.place..axis.place + axis.width()].fill(1.0);
            normal
        })
    }

    /// The bounds, and the known constraints to first order, on the chart's coordinates.
    pub(super) fn slabs(&self) -> Vec<Slab> {
        let numbers = || self.axes.iter().filter(|axis| !axis.is_choice());
        let mut slabs = self.space.slabs_at(&self.origin);
        for slab in &mut slabs {
            let mut normal = vec![0.0; self.dimension()];
            numbers().for_each(|it| normal[it.place] = slab.normal[it.variable] * it.unit);
            slab.normal = normal;
        }
        for axis in numbers() {
            let (mut normal, (low, high)) = (vec![0.0; self.dimension()], self.room(axis));
            normal[axis.place] = 1.0;
            slabs.extend((low.is_finite() || high.is_finite()).then_some(Slab {
                normal,
                low,
                high,
            }));
        }
        slabs
    }
}
