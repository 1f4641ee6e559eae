//! One run, scored against the problem's true mean.

use std::ops::ControlFlow;

use crnopt::{Method, Minimize, Stop};
use crnopt_problems::Problem;

use crate::{Error, grid};

/// A run has diverged once its gap is this many times the larger of 1 and its first gap.
///
/// A blow-up need not overflow: where x is so large that x + ν rounds to x, the estimate is zero
/// and the run stands still.
const BLOW_UP: f64 = 1e12;

/// What a study keeps of one run: about a kilobyte, however long the run was.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// At each point of [`grid::evaluations`], the gap of the last iterate paid for by then.
    pub(crate) gaps: Vec<f64>,
    /// |S| at each point of [`grid::iterations`] that the run reached.
    pub(crate) sample_sizes: Vec<usize>,
    pub(crate) final_sample_size: usize,
    pub(crate) iterations: u64,
    pub(crate) evaluations: u64,
}

impl Run {
    /// F − F* at the point that the run returned; infinite if it diverged.
    pub fn final_gap(&self) -> f64 {
        self.gaps.last().copied().unwrap_or(f64::INFINITY)
    }

    /// The sample size |S| that the run ended with.
    pub fn final_sample_size(&self) -> usize {
        self.final_sample_size
    }

    /// The iterations that it finished.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// The evaluations that it spent.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// Makes the run. The true mean is taken only where the grid needs it.
    pub(crate) fn make(
        problem: &dyn Problem,
        optimal_value: f64,
        method: &Method,
        budget: u64,
        seed: u64,
    ) -> Result<Self, Error> {
        let start_gap = problem.expected(problem.start()) - optimal_value;
        let gap = |x: &[f64]| {
            let gap = problem.expected(x) - optimal_value;
            if gap <= BLOW_UP * start_gap.max(1.0) { gap } else { f64::INFINITY }
        };
        let grid = grid::evaluations(budget);
        let mut gaps = Vec::with_capacity(grid.len());
        // Records that `x` was the iterate until `evaluations` had been spent, and ends a blow-up.
        let mut retire = |x: &[f64], evaluations: u64| {
            if grid[gaps.len()] < evaluations {
                gaps.resize(grid.partition_point(|&count| count < evaluations), gap(x));
            }
            match gaps.last() {
                Some(&f64::INFINITY) => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        };
        let mut x = problem.start().to_vec();
        let (mut sample_sizes, mut iterations) = (Vec::new(), grid::iterations().peekable());

        let solution = search(problem, method, budget, seed)
            .callback(|progress| {
                if iterations.next_if_eq(&progress.iteration).is_some() {
                    sample_sizes.push(progress.sample_size);
                }
                retire(&x, progress.evaluations)?;
                x.copy_from_slice(progress.x);
                ControlFlow::Continue(())
            })
            .run()?;

        let blew_up = retire(&x, solution.evaluations).is_break();
        let diverged = blew_up || solution.stop == Stop::Diverged;
        gaps.resize(grid.len(), if diverged { f64::INFINITY } else { gap(&solution.x) });
        Ok(Self {
            gaps,
            sample_sizes,
            final_sample_size: solution.sample_size,
            iterations: solution.iterations,
            evaluations: solution.evaluations,
        })
    }
}

/// Sets up a run that spends the whole budget on the search.
pub(crate) fn search<'a, 'p>(
    problem: &'p dyn Problem,
    method: &Method,
    budget: u64,
    seed: u64,
) -> Minimize<'a, &'p dyn Problem> {
    let search = crnopt::minimize(problem, problem.start())
        .method(method.clone())
        .budget(budget)
        .seed(seed)
        .final_samples(0)
        .history_limit(0);
    match problem.bounds() {
        Some(bounds) => search.bounds(bounds),
        None => search,
    }
}
