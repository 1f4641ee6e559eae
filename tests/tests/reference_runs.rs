//! The paper's method at 40 settings, against quartiles of 40 runs of an independent implementation.
//!
//! If the two implement one method, their runs are exchangeable. That alone fixes how often our
//! median falls outside their quartiles, whatever the distribution.

use crnopt::{Estimator, FixedStep};
use crnopt_bench_harness::median;
use crnopt_problems::{LeastSquares, Problem};
use rayon::prelude::*;
use serde_json::Value;

const THEIR_RUNS: usize = 40;
/// The chance, at most, that a correct implementation has more misses than are allowed.
const FALSE_ALARM: f64 = 0.002;

/// The final gap and sample size of one run.
fn run(setting: &Value, seed: u64) -> [f64; 2] {
    let (text, number) =
        (|key: &str| setting[key].as_str().unwrap(), |key: &str| setting[key].as_f64().unwrap());
    let (name, noise) = (text("problem").trim_end_matches("-2"), text("noise").parse().unwrap());
    let problem = LeastSquares::paper(name, noise, number("sigma")).unwrap();
    let estimator = Estimator::named(text("estimator"), number("directions") as usize).unwrap();
    let solution = crnopt::minimize(&problem, problem.start())
        .method(FixedStep::new(estimator, number("radius"), number("log2_step").exp2()))
        .budget(number("budget") as u64)
        .final_samples(0)
        .history_limit(0)
        .seed(seed)
        .run()
        .unwrap();
    [problem.expected(&solution.x) - problem.optimal_value().unwrap(), solution.sample_size as f64]
}

fn choose(n: usize, k: usize) -> f64 {
    (0..k).map(|i| (n - i) as f64 / (i + 1) as f64).product()
}

/// An upper bound on the chance that the median of `runs` runs is outside their quartiles.
///
/// Their lower quartile is at most their 11th value. To miss it, half of our runs must come before
/// that value, and all interleavings of the two sets of runs are equally likely.
fn chance_of_a_miss(runs: usize) -> f64 {
    let (before, after) = (THEIR_RUNS / 4, THEIR_RUNS - THEIR_RUNS / 4 - 1);
    let orders = |ours: usize| choose(before + ours, ours) * choose(after + runs - ours, after);
    2.0 * (runs.div_ceil(2)..=runs).map(orders).sum::<f64>() / choose(THEIR_RUNS + runs, runs)
}

/// The binomial quantile of the number of misses.
fn allowance(settings: usize, runs: usize) -> usize {
    let p = chance_of_a_miss(runs);
    let exactly =
        |k| choose(settings, k) * p.powi(k as i32) * (1.0 - p).powi((settings - k) as i32);
    (0..).find(|&most| (most + 1..=settings).map(exactly).sum::<f64>() <= FALSE_ALARM).unwrap()
}

/// How far a gap, which they give to three digits, may have been rounded.
fn rounding(gap: f64) -> f64 {
    0.005 * 10_f64.powf(gap.log10().floor())
}

/// Compares medians of `runs` runs. None may be out by more than the factor `farthest`.
fn compare(runs: usize, farthest: f64) {
    let lines = include_str!("fixtures/paper_runs.jsonl").lines();
    let settings: Vec<Value> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(settings.len(), 40);

    let mut misses = [Vec::new(), Vec::new()];
    for (index, setting) in settings.iter().enumerate() {
        // Seeds of its own make each setting's miss independent of the others'.
        let seeds = (index * runs..(index + 1) * runs).into_par_iter();
        let results: Vec<[f64; 2]> = seeds.map(|seed| run(setting, seed as u64)).collect();
        for (k, quantity) in ["gap", "last_sample_size"].into_iter().enumerate() {
            let ours = median(results.iter().map(|result| result[k]));
            let [low, _, high]: [f64; 3] =
                serde_json::from_value(setting[quantity].clone()).unwrap();
            let slack = |value| if quantity == "gap" { rounding(value) } else { 0.5 };
            let report = format!("median {quantity} {ours:.3e} at {setting}");
            assert!((low / farthest..=high * farthest).contains(&ours), "{report}");
            if !(low - slack(low)..=high + slack(high)).contains(&ours) {
                misses[k].push(report);
            }
        }
    }
    let allowed = allowance(settings.len(), runs);
    for misses in misses {
        let report = format!("{} misses, {allowed} allowed\n{}", misses.len(), misses.join("\n"));
        assert!(misses.len() <= allowed, "{report}");
        println!("{report}");
    }
}

#[test]
fn medians_of_7_runs_agree_with_the_reference() {
    compare(7, 3.0);
}

#[test]
#[ignore = "makes 1,600 runs, about a minute of processor time; run it with --ignored"]
fn medians_of_40_runs_lie_within_the_reference_quartiles() {
    compare(40, 1.5);
}

#[test]
fn a_single_run_comes_before_their_11th_value_in_11_orders_of_41() {
    assert!((chance_of_a_miss(1) - 2.0 * 11.0 / 41.0).abs() < 1e-12);
}
