//! The nearest point of a polytope, by the dual active-set method of Goldfarb and Idnani (1983).
//!
//! The answer must be exact but for rounding, since a method takes differences over tiny radii. An
//! interior-point solver stops far short of that.

use super::basis::Basis;
use super::{Member, Miss};
use crate::problem::constraint::Row;

/// A unit normal with less than this outside the span of the active ones depends on them.
const DEPENDENT: f64 = 1e-12;
/// The rounding that a move leaves in every coordinate, as a share of its length.
const BLUR: f64 = 16.0 * f64::EPSILON;
/// No answer breaks a row by more than this share of the largest variable, times the coefficients.
const MOST_ROUNDING: f64 = 1e-12;
/// Each pass mends the rounding of the last. So many bring a point back from the largest float.
const MAX_PASSES: usize = 32;

/// The multiplications that are left for one point. The clock would not give the same run twice.
pub(super) struct Effort(pub(super) u64);

impl Effort {
    fn spend(&mut self, work: usize) -> Result<(), Miss> {
        self.0 = self.0.checked_sub(work as u64).ok_or(Miss::GaveUp)?;
        Ok(())
    }
}

/// The points that are within the bounds of the `members` and satisfy the `rows`.
pub(super) struct Polytope<'a> {
    pub(super) members: &'a [Member],
    pub(super) rows: &'a [Row],
}

/// One side of a row, or a bound: sign · Σ coefficient · x ≤ sign · limit.
struct Face<'a> {
    terms: &'a [(usize, f64)],
    sign: f64,
    limit: f64,
    /// The length of its normal, in the members' units.
    norm: f64,
    /// Whether to stop just inside it, so that it holds in whatever order its terms are added.
    wants_margin: bool,
    /// `None` for a bound.
    source: Option<usize>,
}

impl Face<'_> {
    /// How far `x` is over the limit, and how much of that rounding could explain.
    fn excess(&self, x: &[f64]) -> (f64, f64) {
        let products = self.terms.iter().map(|&(j, coefficient)| coefficient * x[j]);
        let (sum, size) = products.fold((0.0, self.limit.abs()), |(sum, size), product| {
            (sum + product, size + product.abs())
        });
        let rounding = (self.terms.len() + 4) as f64 * f64::EPSILON * size + f64::MIN_POSITIVE;
        (self.sign * (sum - self.limit), rounding)
    }
}

impl Polytope<'_> {
    /// The first row that `x` breaks by more than rounding.
    pub(super) fn broken_by(&self, x: &[f64]) -> Option<usize> {
        let is_broken = |face: &Face<'_>| {
            let (excess, rounding) = face.excess(x);
            !(excess <= rounding && rounding.is_finite())
        };
        self.rows.iter().flat_map(|row| self.faces(row)).find(is_broken)?.source
    }

    /// The square of the distance between two points, in the members' units.
    pub(super) fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.members
            .iter()
            .zip(a.iter().zip(b))
            .map(|(it, (a, b))| ((a - b) / it.unit).powi(2))
            .sum()
    }

    pub(super) fn nearest(&self, target: &[f64], effort: &mut Effort) -> Result<Vec<f64>, Miss> {
        let axes = Vec::from_iter((0..target.len()).map(|j| [(j, 1.0)]));
        let bounds = self.members.iter().zip(&axes).filter(|(member, _)| member.is_free());
        let bounds = bounds.flat_map(|(it, axis)| self.sides(axis, it.low, it.high, None));
        let faces = Vec::from_iter(self.rows.iter().flat_map(|row| self.faces(row)).chain(bounds));

        let fix = |(it, &x): (&Member, &f64)| if it.is_free() { x } else { it.low };
        let (mut x, mut last) =
            (Vec::from_iter(self.members.iter().zip(target).map(fix)), f64::INFINITY);
        for _ in 0..MAX_PASSES {
            let moved = Pass::new(self.members, &faces, &mut x).run(effort)?;
            x.iter_mut().zip(self.members).for_each(|(x, it)| *x = x.clamp(it.low, it.high));
            // A move that is not far shorter than the last is only rounding.
            if moved == 0.0 || moved > 1e-3 * last {
                break;
            }
            last = moved;
        }
        // Faces that are nearly dependent can magnify rounding beyond what would pass for it.
        let sizes = x.iter().zip(self.members).map(|(x, it)| x.abs().max(it.size));
        let largest = sizes.fold(0.0, f64::max);
        let holds = |face: &Face<'_>| {
            let weight: f64 = face.terms.iter().map(|term| term.1.abs()).sum();
            face.excess(&x).0 <= MOST_ROUNDING * weight * largest
        };
        if faces.iter().all(holds) { Ok(x) } else { Err(Miss::GaveUp) }
    }

    fn faces<'r>(&self, row: &'r Row) -> impl Iterator<Item = Face<'r>> + use<'r> {
        self.sides(&row.terms, row.low, row.high, Some(row.source))
    }

    fn sides<'r>(
        &self,
        terms: &'r [(usize, f64)],
        low: f64,
        high: f64,
        source: Option<usize>,
    ) -> impl Iterator<Item = Face<'r>> + use<'r> {
        let norm = terms.iter().map(|&(j, a)| a * self.members[j].reach()).fold(0.0, f64::hypot);
        let wants_margin = terms.len() > 1 && low < high;
        let sides = [(-1.0, low), (1.0, high)].into_iter().filter(|side| side.1.is_finite());
        sides.map(move |(sign, limit)| Face { terms, sign, limit, norm, wants_margin, source })
    }
}

/// One run of the method. `x` is always the nearest point that lies on the active faces.
struct Pass<'a> {
    members: &'a [Member],
    faces: &'a [Face<'a>],
    x: &'a mut [f64],
    /// The place of each active face, and its multiplier.
    active: Vec<(usize, f64)>,
    basis: Basis,
    /// For each face, whether it is active or is broken only by the rounding of those that are.
    is_met: Vec<bool>,
    moved: f64,
}

impl<'a> Pass<'a> {
    fn new(members: &'a [Member], faces: &'a [Face<'a>], x: &'a mut [f64]) -> Self {
        let is_met = vec![false; faces.len()];
        Self { members, faces, x, active: Vec::new(), basis: Basis::default(), is_met, moved: 0.0 }
    }

    /// Meets the most broken face until none is, and returns the length of the path.
    fn run(mut self, effort: &mut Effort) -> Result<f64, Miss> {
        let terms = self.faces.iter().map(|face| face.terms.len()).sum();
        let origin = self.x.to_vec();
        // The method takes about one round for each face. Rounding could make it cycle.
        for _ in 0..=10 * self.faces.len() {
            effort.spend(terms)?;
            let Some(place) = self.most_broken()? else {
                self.tidy(&origin);
                return Ok(self.moved);
            };
            self.meet(place, effort)?;
        }
        Err(Miss::GaveUp)
    }

    fn most_broken(&self) -> Result<Option<usize>, Miss> {
        let mut worst = (0.0, None);
        for (place, face) in self.faces.iter().enumerate() {
            let (excess, rounding) = self.excess(face);
            if !rounding.is_finite() {
                return Err(Miss::GaveUp);
            } else if !self.is_met[place] && excess > rounding && excess / face.norm > worst.0 {
                worst = (excess / face.norm, Some(place));
            }
        }
        Ok(worst.1)
    }

    fn excess(&self, face: &Face<'_>) -> (f64, f64) {
        let (excess, rounding) = face.excess(self.x);
        (excess, rounding + BLUR * self.moved * face.norm)
    }

    /// Moves onto the face at `place`, and lets go of the active faces that stop pressing.
    fn meet(&mut self, place: usize, effort: &mut Effort) -> Result<(), Miss> {
        let face = &self.faces[place];
        if face.norm == 0.0 {
            return Err(Miss::Conflict(face.source.into_iter().collect()));
        }
        let mut normal = vec![0.0; self.x.len()];
        for &(j, coefficient) in face.terms {
            normal[j] = face.sign * coefficient * self.members[j].reach() / face.norm;
        }
        let mut multiplier = 0.0;
        loop {
            effort.spend(4 * (self.active.len() + 1) * normal.len())?;
            let split = self.basis.split(normal.clone());
            let weights = self.basis.weights(&split);
            let (excess, rounding) = face.excess(self.x);
            let gap = (excess + if face.wants_margin { rounding / 2.0 } else { 0.0 }) / face.norm;
            let is_dependent = split.length < DEPENDENT;
            if is_dependent && multiplier == 0.0 && gap <= self.rounding_through(face, &weights) {
                self.is_met[place] = true;
                return Ok(());
            }

            let full =
                if is_dependent { f64::INFINITY } else { gap.max(0.0) / split.length.powi(2) };
            let pressing = weights.iter().enumerate().filter(|(_, weight)| **weight > DEPENDENT);
            let releases = pressing.map(|(k, weight)| (self.active[k].1 / weight, k));
            let release = releases.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|it| it.0 < full);
            if is_dependent && release.is_none() {
                return Err(self.conflict(face, &weights));
            }
            let step = release.map_or(full, |(step, _)| step);
            if !is_dependent {
                for ((x, across), it) in self.x.iter_mut().zip(&split.across).zip(self.members) {
                    *x -= step * across * it.reach();
                }
                self.moved += step * split.length;
            }
            for ((_, multiplier), weight) in self.active.iter_mut().zip(weights) {
                *multiplier = (*multiplier - step * weight).max(0.0);
            }
            multiplier += step;

            let Some((_, k)) = release else {
                self.basis.push(split);
                self.active.push((place, multiplier));
                self.is_met[place] = true;
                return Ok(());
            };
            self.basis.remove(k);
            self.active.remove(k);
            self.is_met.fill(false);
            self.active.iter().for_each(|&(place, _)| self.is_met[place] = true);
        }
    }

    /// The distance by which rounding can break a `face` that is these `weights` of the active ones.
    fn rounding_through(&self, face: &Face<'_>, weights: &[f64]) -> f64 {
        let blur = |face: &Face<'_>| self.excess(face).1 / face.norm;
        let active = self.active.iter().zip(weights);
        let through = active.map(|(&(place, _), weight)| weight.abs() * blur(&self.faces[place]));
        2.0 * (blur(face) + through.sum::<f64>())
    }

    /// The `face` and the active ones that hold the point away from it cannot all be met.
    fn conflict(&self, face: &Face<'_>, weights: &[f64]) -> Miss {
        let opposed = self.active.iter().zip(weights).filter(|(_, weight)| **weight < -DEPENDENT);
        let faces = opposed.map(|(&(place, _), _)| &self.faces[place]).chain([face]);
        Miss::Conflict(faces.filter_map(|face| face.source).collect())
    }

    /// Puts a coordinate exactly on its active bound, or on 0 if only rounding is left of it.
    fn tidy(&mut self, origin: &[f64]) {
        for ((x, origin), member) in self.x.iter_mut().zip(origin).zip(self.members) {
            if x != origin && x.abs() < BLUR * self.moved * member.unit {
                *x = 0.0;
            }
        }
        for face in self.active.iter().map(|&(place, _)| &self.faces[place]) {
            if let [(j, coefficient)] = *face.terms {
                self.x[j] = face.limit / coefficient + 0.0;
            }
        }
    }
}
