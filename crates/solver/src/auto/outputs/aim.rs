//! What is wanted of the outputs, as a merit and its derivatives.

use faer::{Mat, Scale};

use super::lean::{self, Lean};
use super::model::Model;
use crate::auto::math::matrix::{add_gram, times};
use crate::auto::math::programme::Curvature;
use crate::auto::math::vector::{add_scaled, dot};
use crate::oracle::Goal;
use crate::problem::Slab;

/// A step stays this share of its radius inside a limit, beyond the reach of rounding.
const LEAST_MARGIN: f64 = 1e-7;
/// A miss costs this many times its limit's multiplier, so that no step gains by one. A limit that
/// was not expected to bind counts as having a multiplier of 1.
const PENALTY: f64 = 2.0;
/// Curvature is measured over this share of the radius, since the spline's is local.
const BEND_RADIUS: f64 = 0.1;
/// An output that has yet to vary is taken to change by this many errors over a distance of 1. With
/// fewer, the watch for its first event would take the seeds that the others should share.
const LEVEL_UNIT: f64 = 10.0;
/// A margin takes at most this share of the room below a limit. With more, a search that has seen
/// few seeds would chase a chance below 0.
const OF_ROOM: f64 = 0.6;
/// A miss of this many errors is sure. With fewer, one early event would pass for a plateau.
const SURELY: f64 = 3.0;

pub(super) struct Aim {
    /// The change in each output that counts as 1. For the cost and the limits it is that over a
    /// distance of 1, so their own units make no difference.
    pub(super) units: Vec<f64>,
    /// Empty for a fit. Otherwise the outputs are the cost and then these.
    pub(super) limits: Vec<Limit>,
    /// A step u costs this times ‖u‖² / 2 besides.
    pub(super) drag: f64,
    /// The coordinates that a step leaves alone.
    pub(super) held: Vec<usize>,
}

pub(super) struct Limit {
    is_equation: bool,
    pub(super) lean: Lean,
    least_margin: f64,
}

/// The merit near a point, to second order.
pub(super) struct Expansion {
    pub(super) slope: Vec<f64>,
    /// Only the lower triangle is set.
    pub(super) curvature: Mat<f64>,
    /// The changes that meet each limit.
    pub(super) slabs: Vec<Slab>,
}

impl Aim {
    /// The aim for a step within `radius`. Margins grow away from the origin by the share `caution`
    /// of the slopes' errors. The limits' `multipliers` are those of the last step, if there was one.
    pub(super) fn new(
        goal: Goal<'_>,
        model: &Model<'_>,
        radius: f64,
        caution: f64,
        multipliers: &[f64],
    ) -> Self {
        let origin = model.frame.zero();
        let (means, slopes) = (model.means(&origin), model.slopes(&origin));
        let Goal::Limited(limits) = goal else {
            let unit = means.iter().fold(slopes.norm_max(), |a, b| a.max(b.abs()));
            return Self {
                units: vec![unit.max(f64::MIN_POSITIVE); means.len()],
                limits: Vec::new(),
                drag: 0.0,
                // A variable that does nothing to the residuals may still make room for another.
                held: if model.frame.space.is_constrained() { Vec::new() } else { model.inert() },
            };
        };
        let errors = model.errors(&origin);
        let unit = |k: usize| {
            let error = errors[k] * if model.families[k].is_level { LEVEL_UNIT } else { 1.0 };
            let unit = slopes.col(k).norm_l2().max(error).max(1e-9 * means[k].abs());
            if unit.is_normal() { unit } else { 1.0 }
        };
        let units = Vec::from_iter((0..means.len()).map(unit));
        // An equation has no safe side, and nor has an output that has always sat on its limit.
        let has_side = |k: usize| !limits[k - 1].is_equation && !model.families[k].is_level;
        let sided = |k: usize| has_side(k).then(|| (means[k] / units[k], errors[k] / units[k]));
        let leans = lean::in_errors(&Vec::from_iter((1..means.len()).map(sided)), multipliers);
        let limit = |(k, errors): (usize, f64)| {
            let (family, is_equation) = (&model.families[k], limits[k - 1].is_equation);
            let (own, size) =
                (family.plane_covariance(), family.widening() * family.unit / units[k]);
            let (margin, room) = (errors * size * own[(0, 0)].sqrt(), family.room / units[k]);
            let level = size * (OF_ROOM * room / margin).min(1.0);
            let factor = |j: usize| if j == 0 { level } else { caution * size };
            let covariance =
                Mat::from_fn(own.nrows(), own.ncols(), |i, j| factor(i) * own[(i, j)] * factor(j));
            let least_margin = if has_side(k) { LEAST_MARGIN * radius } else { 0.0 };
            Limit { is_equation, lean: Lean { errors, covariance }, least_margin }
        };
        Self { limits: (1..).zip(leans).map(limit).collect(), units, drag: 0.0, held: Vec::new() }
    }

    /// Whether some limit is missed by more than noise explains, given the mean and the error of
    /// each one's excess.
    pub(super) fn is_surely_missed(&self, excesses: &[(f64, f64)]) -> bool {
        let miss = |limit: &Limit, mean: f64| if limit.is_equation { mean.abs() } else { mean };
        self.limits.iter().zip(excesses).any(|(it, &(mean, error))| miss(it, mean) > SURELY * error)
    }

    pub(super) fn is_fit(&self) -> bool {
        self.limits.is_empty()
    }

    /// The model's means at `u`, in the aim's units and with each limit's margin added.
    pub(super) fn means(&self, model: &Model<'_>, u: &[f64]) -> Vec<f64> {
        self.read(model.means(u), u)
    }

    /// The same for `means` at `u` that another model gave.
    pub(super) fn read(&self, mut means: Vec<f64>, u: &[f64]) -> Vec<f64> {
        means.iter_mut().zip(&self.units).for_each(|(mean, unit)| *mean /= unit);
        for (mean, limit) in means[1..].iter_mut().zip(&self.limits) {
            *mean += limit.lean.margin(u) + limit.least_margin;
        }
        means[0] += self.drag * dot(u, u) / 2.0;
        means
    }

    /// The gradients of [`means`](Self::means).
    pub(super) fn slopes(&self, model: &Model<'_>, u: &[f64]) -> Mat<f64> {
        let mut slopes = model.slopes(u);
        for (k, unit) in self.units.iter().enumerate() {
            slopes.col_as_slice_mut(k).iter_mut().for_each(|slope| *slope /= unit);
        }
        for (k, limit) in (1..).zip(&self.limits) {
            add_scaled(slopes.col_as_slice_mut(k), 1.0, &limit.lean.slope(u));
        }
        add_scaled(slopes.col_as_slice_mut(0), self.drag, u);
        slopes
    }

    /// The cost, or half the sum of squares.
    pub(super) fn objective(&self, means: &[f64]) -> f64 {
        if self.is_fit() { dot(means, means) / 2.0 } else { means[0] }
    }

    fn misses(&self, means: &[f64]) -> impl Iterator<Item = f64> {
        let miss = |(limit, mean): (&Limit, &f64)| {
            if limit.is_equation { mean.abs() } else { mean.max(0.0) }
        };
        self.limits.iter().zip(&means[1..]).map(miss)
    }

    /// How far the limits are missed in all.
    pub(super) fn miss(&self, means: &[f64]) -> f64 {
        self.misses(means).sum()
    }

    /// The exact penalty for those misses.
    pub(super) fn penalty(&self, means: &[f64], multipliers: &[f64]) -> f64 {
        self.misses(means)
            .zip(multipliers)
            .map(|(miss, it)| PENALTY * miss * it.abs().max(1.0))
            .sum()
    }

    /// The multiple of each output's gradient in the Lagrangian's.
    pub(super) fn multiples(&self, means: &[f64], multipliers: &[f64]) -> Vec<f64> {
        if self.is_fit() { means.into() } else { [&[1.0], multipliers].concat() }
    }

    /// The expansion at `u`, where the outputs have these `means`, for steps of about `radius`.
    pub(super) fn expand(
        &self,
        model: &Model<'_>,
        u: &[f64],
        means: &[f64],
        multipliers: &[f64],
        radius: f64,
    ) -> Expansion {
        let (slopes, multiples) = (self.slopes(model, u), self.multiples(means, multipliers));
        let multiples = Vec::from_iter(multiples.iter().zip(&self.units).map(|(a, unit)| a / unit));
        let bend = model.curvature(u, &multiples, BEND_RADIUS * radius);
        // Negative curvature is left out first, so that it cancels none that is added.
        let mut curvature = Curvature::new(&bend).map_or(bend, |it| it.matrix());
        if self.is_fit() {
            add_gram(&mut curvature, 1.0, slopes.transpose());
            return Expansion { slope: times(&slopes, means), curvature, slabs: Vec::new() };
        }
        for (limit, multiplier) in self.limits.iter().zip(multipliers).filter(|it| *it.1 > 0.0) {
            curvature += limit.lean.curvature(u) * Scale(*multiplier);
        }
        (0..u.len()).for_each(|j| curvature[(j, j)] += self.drag);
        Expansion {
            slope: slopes.col_as_slice(0).into(),
            curvature,
            slabs: self.slabs(&slopes, means),
        }
    }

    /// The changes that meet each limit, from a point with these `slopes` and `means`.
    pub(super) fn slabs(&self, slopes: &Mat<f64>, means: &[f64]) -> Vec<Slab> {
        let slab = |(k, limit): (usize, &Limit)| {
            let low = if limit.is_equation { -means[k] } else { f64::NEG_INFINITY };
            Slab { normal: slopes.col_as_slice(k).into(), low, high: -means[k] }
        };
        (1..).zip(&self.limits).map(slab).collect()
    }
}
