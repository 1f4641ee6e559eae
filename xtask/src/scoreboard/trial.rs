//! One run of the default solver, scored by the true mean that it never sees.

use std::cell::Cell;
use std::ops::ControlFlow;

use anyhow::{Context, Result};
use crnopt::{Method, Progress, Solution};
use crnopt_core::Seeds;
use crnopt_problems::Problem;

/// The equal parts of the budget at which a run's point is scored.
pub(super) const STAGES: usize = 50;

/// What the objective does with its seed. The solver is not told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Seeding {
    /// The same seed gives the same noise.
    Common,
    /// The seed is ignored, and every evaluation draws afresh.
    Independent,
}

impl Seeding {
    pub(super) const BOTH: [Self; 2] = [Self::Common, Self::Independent];
}

pub(super) struct Outcome {
    /// The relative gap of the point that the run held after each stage. The last is the result's.
    pub(super) gaps: Vec<f64>,
    pub(super) solution: Solution,
}

impl Outcome {
    pub(super) fn gap(&self) -> f64 {
        self.gaps[STAGES - 1]
    }
}

pub(super) fn solve(
    problem: &dyn Problem,
    method: &Method,
    seeding: Seeding,
    budget: u64,
    seed: u64,
) -> Result<Outcome> {
    let (mut held, mut points) = (problem.start().to_vec(), Vec::new());
    let solution = minimize(problem, method, seeding, budget, seed, |progress| {
        // The stages that ended during this iteration ended with the point before it.
        points.resize(((progress.evaluations - 1) * STAGES as u64 / budget) as usize, held.clone());
        held.copy_from_slice(progress.x);
    })?;
    points.resize(STAGES, solution.x.clone());
    let gap = relative_gap(problem)?;
    Ok(Outcome { gaps: points.iter().map(|x| gap(x)).collect(), solution })
}

pub(super) fn final_gap(
    problem: &dyn Problem,
    method: &Method,
    seeding: Seeding,
    budget: u64,
    seed: u64,
) -> Result<f64> {
    Ok(relative_gap(problem)?(&minimize(problem, method, seeding, budget, seed, |_| ())?.x))
}

fn minimize(
    problem: &dyn Problem,
    method: &Method,
    seeding: Seeding,
    budget: u64,
    seed: u64,
    mut watch: impl FnMut(&Progress<'_>),
) -> Result<Solution> {
    let (fresh, calls) = (Seeds::new(!seed), Cell::new(0));
    let objective = |x: &[f64], sample: u64| match seeding {
        Seeding::Common => problem.value(x, sample),
        Seeding::Independent => problem.value(x, fresh.get(calls.replace(calls.get() + 1))),
    };
    let mut run = crnopt::minimize(objective, problem.start())
        .method(method.clone())
        .budget(budget)
        .seed(seed)
        .history_limit(0);
    if let Some(bounds) = problem.bounds() {
        run = run.bounds(bounds);
    }
    let run = run.callback(|progress| {
        watch(progress);
        ControlFlow::Continue(())
    });
    run.run().with_context(|| format!("{} failed at seed {seed}", problem.name()))
}

/// x ↦ (F(x) − F*) / (F(x₀) − F*), which is infinite where F is not a number.
pub(super) fn relative_gap(problem: &dyn Problem) -> Result<impl Fn(&[f64]) -> f64> {
    let best = problem
        .optimal_value()
        .with_context(|| format!("{} has no known optimum", problem.name()))?;
    let start = problem.expected(problem.start());
    Ok(move |x: &[f64]| ((problem.expected(x) - best) / (start - best)).min(f64::INFINITY))
}

#[cfg(test)]
mod tests {
    use crnopt::Noise;
    use crnopt_problems::{LeastSquares, NoiseModel};

    use super::*;

    #[test]
    fn a_run_is_scored_from_its_start_to_its_result_under_the_seeding_asked_for() {
        let problem = &LeastSquares::more_wild(NoiseModel::Absolute, 1e-3).unwrap()[0];
        for (seeding, noise) in Seeding::BOTH.into_iter().zip([Noise::Common, Noise::Independent]) {
            let outcome = solve(problem, &Method::Auto, seeding, 1_000, 1).unwrap();
            assert_eq!(outcome.solution.noise, noise);
            assert_eq!((outcome.gaps.len(), outcome.gaps[0]), (STAGES, 1.0));
            assert_eq!(
                outcome.gap(),
                final_gap(problem, &Method::Auto, seeding, 1_000, 1).unwrap()
            );
            assert!(outcome.gap() < 1e-3);
        }
    }
}
