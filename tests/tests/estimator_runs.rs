//! Short runs of every estimator on the built-in problems: snapshots, and bits across threads.

use std::fmt::Write;

use crnopt::{Estimator, Family, FixedStep, Solution};
use crnopt_problems::{LeastSquares, Logistic, NoiseModel, Problem};

/// All ten, with `directions` directions where there is a choice.
fn estimators(problem: &dyn Problem, directions: usize) -> impl Iterator<Item = Estimator> {
    let dimension = problem.start().len();
    [Estimator::central, Estimator::forward].into_iter().flat_map(move |build| {
        Family::ALL.iter().map(move |&family| {
            build(family, if family == Family::Coordinates { dimension } else { directions })
        })
    })
}

fn run(problem: &dyn Problem, method: FixedStep, budget: u64, threads: usize) -> Solution {
    let minimize = crnopt::minimize(problem, problem.start()).method(method);
    minimize.budget(budget).final_samples(0).seed(1).threads(threads).run().unwrap()
}

/// Three digits hide the rounding, which differs between instruction sets.
fn table(problem: &dyn Problem, step_size: f64, budget: u64) -> String {
    let start = problem.expected(problem.start());
    let mut table =
        format!("F(x0) = {start:.2e}\n\n       N  iterations  evaluations   |S|     F(x)\n");
    for estimator in estimators(problem, 5) {
        let Solution { iterations, evaluations, sample_size, x, .. } =
            run(problem, FixedStep::new(estimator, 1e-4, step_size), budget, 1);
        let (n, value) = (estimator.directions(), problem.expected(&x));
        writeln!(
            table,
            "{estimator:>3} {n:4} {iterations:11} {evaluations:12} {sample_size:5} {value:8.2e}"
        )
        .unwrap();
    }
    table
}

#[test]
fn short_runs_on_least_squares() {
    let osborne = LeastSquares::paper("osborne", NoiseModel::Absolute, 0.1).unwrap();
    insta::assert_snapshot!("osborne", table(&osborne, 1.0 / 128.0, 5_000));
    let bdqrtic = LeastSquares::paper("bdqrtic", NoiseModel::Relative, 0.3).unwrap();
    insta::assert_snapshot!("bdqrtic", table(&bdqrtic, 1.0 / 65_536.0, 20_000));
}

#[test]
fn short_runs_on_logistic_regression() {
    insta::assert_snapshot!("mushroom", table(&Logistic::mushroom(), 0.125, 500_000));
}

/// The sample sets are large enough to be split into several chunks.
fn assert_threads_change_no_bit(problem: &dyn Problem, samples: usize, step_size: f64) {
    for estimator in estimators(problem, 10) {
        let method = FixedStep::new(estimator, 1e-4, step_size).sample_size(samples);
        let budget = 3 * samples * estimator.scheme().cost(estimator.directions());
        let [one, two] = [1, 2].map(|threads| {
            let solution = run(problem, method.clone(), budget as u64, threads);
            assert_ne!(solution.x, problem.start());
            let bits: Vec<u64> =
                solution.x.iter().chain([&solution.value]).map(|x| x.to_bits()).collect();
            (bits, solution.evaluations, solution.sample_size)
        });
        assert_eq!(one, two, "{estimator} on {}", problem.name());
    }
}

#[test]
fn one_and_two_threads_give_the_same_bits() {
    for name in LeastSquares::PAPER {
        for noise in [NoiseModel::Absolute, NoiseModel::Relative] {
            assert_threads_change_no_bit(
                &LeastSquares::paper(name, noise, 0.1).unwrap(),
                4_001,
                1e-6,
            );
        }
    }
    assert_threads_change_no_bit(&Logistic::mushroom(), 4_001, 0.1);
    assert_threads_change_no_bit(&Logistic::mnist_2000(), 1_701, 0.1);
}
