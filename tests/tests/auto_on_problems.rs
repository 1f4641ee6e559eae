//! The default method on the built-in simulators and data, with no tuning.

use crnopt_bench_harness::median;
use crnopt_problems::{Logistic, Problem, Simulator};

/// The median over `runs` seeds of the share of the start's gap that is left.
fn median_gap(problem: &dyn Problem, budget: u64, runs: u64) -> f64 {
    let best = problem.optimal_value().unwrap();
    let gap = |seed| {
        let mut run = crnopt::minimize(problem, problem.start()).budget(budget).seed(seed);
        if let Some(bounds) = problem.bounds() {
            run = run.bounds(bounds);
        }
        problem.expected(&run.run().unwrap().x) - best
    };
    median((0..runs).map(gap)) / (problem.expected(problem.start()) - best)
}

#[test]
fn it_closes_nineteen_twentieths_of_every_simulators_gap() {
    for simulator in Simulator::all() {
        let budget = (500 * (simulator.start().len() as u64 + 1)).max(1_000);
        let gap = median_gap(&simulator, budget, 20);
        assert!(gap < 0.05, "{}: {gap}", simulator.name());
    }
}

#[test]
fn it_gains_on_a_data_set_even_with_less_than_one_pass() {
    let mushroom = Logistic::mushroom();
    let pass = (mushroom.rows() * mushroom.start().len()) as u64;
    for (budget, most) in [(pass / 10, 0.3), (pass, 0.05), (20 * pass, 1e-4)] {
        let gap = median_gap(&mushroom, budget, 3);
        assert!(gap < most, "{budget}: {gap}");
    }
}
