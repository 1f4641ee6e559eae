//! The budgets and grids of the paper's study.

use std::ops::RangeInclusive;

use crnopt::{Estimator, Family, FixedStep, Population, Scheme};
use crnopt_problems::Problem;

/// A data set with at least this many columns gets MNIST's grid of N, and not mushroom's.
const WIDE: usize = 500;

/// How the paper's study treats a problem: its budget, and which settings tuning tries.
#[derive(Clone, Debug, PartialEq)]
pub struct Protocol {
    budget: u64,
    dimension: usize,
    directions: &'static [usize],
    pub(crate) log2_steps: RangeInclusive<i32>,
    pub(crate) search: Search,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Search {
    WholeGrid,
    /// One axis at a time, from this radius and step size.
    Axes {
        radius: f64,
        step_size: f64,
    },
}

impl Protocol {
    /// The runs whose worst final gap scores a setting.
    pub const TUNING_RUNS: usize = 3;

    /// The runs of a chosen setting, those of its tuning included.
    pub const RUNS: usize = 20;

    /// The radii ν that tuning tries.
    pub(crate) const RADII: [f64; 5] = [1e-2, 1e-4, 1e-6, 1e-8, 1e-10];

    /// The protocol for `problem`.
    ///
    /// | Samples | Budget | N, besides d | α | Search |
    /// |---|---|---|---|---|
    /// | endless | 100,000 (d + 1) | 1, 2, 5, 10, 20 | 2⁻²⁰ … 2⁰ | the whole grid |
    /// | n rows | 100 d n | 1, 5, 10, 20, 50 | 2⁻¹⁰ … 2⁵ | by axes, from (10⁻², 2⁻³) |
    /// | n rows, d ≥ 500 | 100 d n | 10, 50, 100 | 2⁻¹⁰ … 2⁵ | by axes, from (10⁻², 2⁻³) |
    ///
    /// The radii are 10⁻², 10⁻⁴, …, 10⁻¹⁰.
    pub fn new(problem: &dyn Problem) -> Self {
        let dimension = problem.start().len();
        match problem.population() {
            Population::Endless => Self {
                budget: (dimension as u64 + 1).saturating_mul(100_000),
                dimension,
                directions: &[1, 2, 5, 10, 20],
                log2_steps: -20..=0,
                search: Search::WholeGrid,
            },
            Population::Finite(rows) => Self {
                budget: (dimension as u64).saturating_mul(rows as u64).saturating_mul(100),
                dimension,
                directions: if dimension < WIDE { &[1, 5, 10, 20, 50] } else { &[10, 50, 100] },
                log2_steps: -10..=5,
                search: Search::Axes { radius: Self::RADII[0], step_size: 0.125 },
            },
        }
    }

    /// Searches one axis at a time, from the point of the grid that is nearest to `guess`.
    #[must_use]
    pub fn starting_from(self, guess: &FixedStep) -> Self {
        Self {
            search: Search::Axes { radius: guess.radius(), step_size: guess.step_size() },
            ..self
        }
    }

    /// The evaluations that each run may spend.
    pub fn budget(&self) -> u64 {
        self.budget
    }

    /// The estimators of this kind at each N of the grid, in rising order up to N = d.
    pub fn estimators(&self, scheme: Scheme, family: Family) -> Vec<Estimator> {
        let new = if scheme == Scheme::Central { Estimator::central } else { Estimator::forward };
        let fewer = self.directions.iter().copied();
        let fewer = fewer.filter(|&count| count < self.dimension && family != Family::Coordinates);
        fewer.chain([self.dimension]).map(|count| new(family, count)).collect()
    }
}
