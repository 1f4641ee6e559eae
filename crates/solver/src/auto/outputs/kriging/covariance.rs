//! How far outputs may stray from a plane: a sum of sources, each with a variance of its own.
//!
//! The smooth sources have no value and no slope at the origin, so the plane's are the output's. An
//! option has no neighbours between which to bend, so in those sources a choice only tilts the
//! slopes of the other variables. Otherwise its own effect could not be told from theirs.

use serde::{Deserialize, Serialize};

use crate::auto::math::vector::dot;

/// A number for each source. In order, they are:
///
/// | Source | Covariance of the points u and v |
/// |---|---|
/// | a round bowl | ‖u‖² ‖v‖² |
/// | a bowl along the axes | Σ u_j² v_j² |
/// | any quadratic | (u · v)² |
/// | any other bending: a cubic spline | ‖u − v‖³, less its tangent planes at the origin |
/// | a seed's level | 1, under one seed |
/// | a seed's slope | u · v, under one seed |
/// | a seed's steps: Brownian motion | ‖u‖ + ‖v‖ − ‖u − v‖, under one seed |
/// | noise that no seed fixes | 1, for one evaluation |
/// | the same, growing with the output | ‖u‖², for one evaluation |
/// | what is too far off to be described | ‖u‖⁶, for one observation |
pub(super) type Sources = [f64; SOURCES];

pub(super) const SOURCES: usize = 10;
/// The first so many are the mean's own shape.
pub(super) const SMOOTH: usize = 4;
const SEED_LEVEL: usize = 4;
const SEED_SLOPE: usize = 5;
const SEED_STEPS: usize = 6;
const UNSEEDED: usize = 7;
const FAR: usize = 9;
pub(super) const NOISE: std::ops::Range<usize> = SEED_LEVEL..FAR;

/// A first guess at a variance is this share of that of the next simpler source. The data correct
/// it within a few steps.
const GUESS: f64 = 0.1;
/// The least first guesses at noise across seeds and within one, beside the mean square slope.
const LEAST_GUESSES: (f64, f64) = (1e-6, 1e-12);
/// The degrees of freedom that a variance counts for against one output's data. More make it
/// steadier, and slower to follow the search.
const INERTIA: f64 = 0.3;
/// Bending that the data cannot see fades at this rate, so that points are taken further out
/// until they do. Otherwise a bend that was feared would keep them too close to disprove it.
const FADING: f64 = 0.9;
/// A source that the data could tell from the others keeps this many degrees of freedom, so that
/// it can come back when it is needed…
const LEAST_FREEDOM: f64 = 0.02;
/// …and grows towards them by at most this factor in a step. The data may raise it by the second.
const FASTEST: (f64, f64) = (30.0, 1e3);

/// Where a mean was taken, and over which seeds.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub(crate) u: Vec<f64>,
    /// ‖u‖.
    pub(super) length: f64,
    /// How many of the coordinates have an order, and the length of those.
    pub(super) ordered: usize,
    ordered_length: f64,
    /// Sites of one group have the same seeds, and others have none in common.
    pub(super) group: u64,
    pub(super) seeds: f64,
}

impl Site {
    /// The first so many of the coordinates `u` are `ordered`, and the rest are those of choices.
    pub(crate) fn new(u: Vec<f64>, ordered: usize, group: u64, seeds: usize) -> Self {
        let [length, ordered_length] = [&u[..], &u[..ordered]].map(|u| dot(u, u).sqrt());
        Self { length, ordered_length, u, ordered, group, seeds: seeds as f64 }
    }

    /// The site of the true mean at `u`, which shares no seeds with any other.
    pub(crate) fn of_mean(u: &[f64], ordered: usize) -> Self {
        Self::new(u.into(), ordered, u64::MAX, 1)
    }

    /// Σ u v, Σ u² v² and Σ (u − v)² with `other`, over the ordered coordinates and over the rest.
    fn sums(&self, other: &Self) -> [[f64; 3]; 2] {
        let add = |[inner, squares, apart]: [f64; 3], (u, v): (&f64, &f64)| {
            [inner + u * v, squares + (u * v) * (u * v), apart + (u - v) * (u - v)]
        };
        let (u, v) = (self.u.split_at(self.ordered), other.u.split_at(self.ordered));
        [(u.0, v.0), (u.1, v.1)].map(|(u, v)| u.iter().zip(v).fold([0.0; 3], add))
    }

    /// The covariance of each source between this site's mean and another's.
    pub(super) fn with(&self, other: &Self) -> Sources {
        let [[inner, squares, apart], [alike, _, unlike]] = self.sums(other);
        let (a, b) = (self.ordered_length, other.ordered_length);
        let spline = if a == 0.0 || b == 0.0 {
            0.0
        } else {
            apart * apart.sqrt() - a.powi(3) - b.powi(3) + 3.0 * (a + b) * inner
        };
        let [level, slope, steps] = if self.group == other.group {
            let steps = self.length + other.length - (apart + unlike).sqrt();
            [1.0, inner + alike, steps].map(|it| it / self.seeds)
        } else {
            [0.0; 3]
        };
        let quadratic = inner * (inner + 2.0 * alike);
        [(a * b).powi(2), squares, quadratic, spline, level, slope, steps, 0.0, 0.0, 0.0]
    }

    /// The variance of each source in this site's mean.
    pub(super) fn alone(&self) -> Sources {
        let (mut sources, square) = (self.with(self), self.length.powi(2));
        sources[UNSEEDED..].copy_from_slice(&[
            1.0 / self.seeds,
            square / self.seeds,
            square.powi(3),
        ]);
        sources
    }

    /// Writes the gradient of the smooth sources' covariance with `other`, as this site moves.
    pub(super) fn slope_with(&self, other: &Self, variances: &Sources, slope: &mut [f64]) {
        let [round, axial, quadratic, spline, ..] = *variances;
        let [[inner, _, apart], [alike, ..]] = self.sums(other);
        let (a, b, apart) = (self.ordered_length, other.ordered_length, apart.sqrt());
        let (mut of_own, mut of_other) = (0.0, 2.0 * quadratic * (inner + alike));
        if a > 0.0 && b > 0.0 {
            of_own += 2.0 * round * b * b + 3.0 * spline * (apart - a + inner / a);
            of_other += 3.0 * spline * (a + b - apart);
        }
        for (j, ((slope, u), v)) in slope.iter_mut().zip(&self.u).zip(&other.u).enumerate() {
            *slope = if j < self.ordered {
                of_own * u + of_other * v + 2.0 * axial * u * v * v
            } else {
                2.0 * quadratic * inner * v
            };
        }
    }
}

/// The variance of one evaluation at the origin.
pub(super) fn at_origin(variances: &Sources) -> f64 {
    variances[SEED_LEVEL] + variances[UNSEEDED]
}

/// The share of that variance that no seed fixes.
pub(super) fn unseeded_share(variances: &Sources) -> f64 {
    variances[UNSEEDED] / at_origin(variances).max(f64::MIN_POSITIVE)
}

/// The variance of each source, for some outputs that are taken to be alike.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Variances {
    /// In squares of `unit`, and all 0 until the outputs have been seen to vary.
    pub(super) sources: Sources,
    pub(super) unit: f64,
    /// Whether they were the same at all of the first points.
    pub(crate) was_level: bool,
    /// For an output of 0 or 1: its limit as a chance, and what one event adds to the output.
    pub(crate) chance: Option<(f64, f64)>,
}

impl Variances {
    /// Guesses from a first look: the mean squares of the outputs' `slope` along one axis, of the
    /// noise `across` seeds, and of that `within` one seed, all in squares of `unit`. What ends a
    /// level stretch may be a rare event, and so may itself be noise.
    pub(super) fn guess(
        &mut self,
        unit: f64,
        dimension: usize,
        slope: f64,
        [across, within]: [f64; 2],
    ) {
        let (across, within) =
            if across == 0.0 && self.was_level { (GUESS, GUESS * GUESS) } else { (across, within) };
        let bend = GUESS * slope;
        let level = (across - within).max(GUESS * across).max(LEAST_GUESSES.0 * slope);
        let within = within.max(LEAST_GUESSES.1 * slope);
        let (round, spline, far) = (bend / dimension as f64, GUESS * bend, GUESS * bend);
        let (seed_slope, steps) = (GUESS * level, GUESS * GUESS * level);
        self.sources = [round, bend, bend, spline, level, seed_slope, steps, within, within, far];
        self.unit = unit;
    }

    /// The sources in squares of `unit`. A chance that has shown no event may yet be at its limit p,
    /// and so has the variance p (1 − p).
    pub(super) fn in_units_of(&self, unit: f64) -> Sources {
        let mut sources = self.sources;
        if let Some((p, event)) = self.chance.filter(|_| !self.is_known()) {
            sources[SEED_LEVEL] = p * (1.0 - p) * (event / unit).powi(2);
            sources[UNSEEDED] = LEAST_GUESSES.0 * sources[SEED_LEVEL];
        }
        sources
    }

    pub(crate) fn is_known(&self) -> bool {
        self.unit > 0.0
    }

    pub(crate) fn forget(&mut self) {
        *self = Self { was_level: self.was_level, ..Self::default() };
    }

    /// One step of MacKay's (1992) iteration towards the most likely variances. Each source has
    /// `explained` so much of the data, where its variance led one to expect `expected`. Both are
    /// in degrees of freedom, so a source of which the data say little changes little.
    pub(super) fn learn(&mut self, explained: Sources, expected: Sources, outputs: usize) {
        let inertia = INERTIA / (outputs as f64).sqrt();
        let has_freedom = expected.iter().sum::<f64>() > 1.0;
        for (c, variance) in self.sources.iter_mut().enumerate() {
            let (explained, expected) = (explained[c].max(0.0), expected[c].max(0.0));
            let fading = if NOISE.contains(&c) { 1.0 } else { FADING };
            let mut factor = ((explained + fading * inertia) / (expected + inertia)).min(FASTEST.1);
            // One seed's level and slope cannot be told from the mean's.
            if has_freedom && c != SEED_LEVEL && c != SEED_SLOPE {
                factor = factor.max((LEAST_FREEDOM / expected).min(FASTEST.0));
            }
            if (*variance * factor).is_normal() {
                *variance *= factor;
            }
        }
        // Steps in one seed's path show that another's would lie elsewhere.
        let least = GUESS * GUESS * self.sources[SEED_STEPS];
        self.sources[SEED_LEVEL] = self.sources[SEED_LEVEL].max(least);
    }
}
