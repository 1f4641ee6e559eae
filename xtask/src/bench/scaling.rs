//! How time and memory grow when the job is ten times as large.

use crnopt_problems::{LeastSquares, NoiseModel, Problem};
use serde::{Deserialize, Serialize};

use super::measure::{Job, duration, median_round, megabytes, ratio, time};
use super::runs::Setting;
use super::{digits, heading, row};

/// A run with one size left open.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Workload {
    /// This estimator, with 10 directions, on bdqrtic in this many variables.
    Dimension(String, usize),
    /// cSS on this many rows of MNIST, with a budget in proportion.
    Rows(usize),
    /// cSS on bdqrtic, with this budget.
    Budget(usize),
    /// The default method in this many variables, with 20 evaluations for each.
    Auto(usize),
}

impl Workload {
    /// The time of the run alone, without the making of its problem.
    pub(super) fn time(&self) -> anyhow::Result<f64> {
        let bdqrtic =
            |dimension| LeastSquares::scaled("bdqrtic", dimension, NoiseModel::Absolute, 1e-3);
        // Short steps keep the sample size, and so the number of iterations, alike at both sizes.
        let setting = |name: &str, budget: usize| Setting::new(name, 10, -40.0, budget as u64);
        match *self {
            Self::Dimension(ref name, dimension) => {
                timed(&setting(name, 1_000), &bdqrtic(dimension)?)
            }
            Self::Rows(rows) => timed(&setting("cSS", 200 * rows), &digits::repeated(rows)?),
            Self::Budget(budget) => timed(&setting("cSS", budget), &bdqrtic(50)?),
            Self::Auto(dimension) => auto_on_a_chain(dimension),
        }
    }
}

fn timed(setting: &Setting, problem: &impl Problem) -> anyhow::Result<f64> {
    let run = setting.on(problem)?;
    let (seconds, solution) = time(|| run.run());
    Ok(solution.map(|_| seconds)?)
}

/// Fails unless the run closes nine tenths of the gap.
fn auto_on_a_chain(dimension: usize) -> anyhow::Result<f64> {
    // Each variable is pulled towards 1 and towards its neighbour, so the least mean is 0.
    let link = |pair: &[f64]| (pair[0] - 1.0).powi(2) + 10.0 * (pair[1] - pair[0]).powi(2);
    let mean = |x: &[f64]| x.windows(2).map(link).sum::<f64>();
    let noisy = |x: &[f64], seed: u64| mean(x) + 0.01 * x[0] * (seed as f64 / 2_f64.powi(31) - 0.5);
    let start: Vec<f64> = (0..dimension).map(|j| 3.0 + (j as f64).sqrt().sin()).collect();
    let run = crnopt::minimize(noisy, &start).budget(20 * dimension as u64).history_limit(0);
    let (seconds, solution) = time(|| run.run());
    let left = mean(&solution?.x) / mean(&start);
    anyhow::ensure!(left < 0.1, "Auto left {left} of the gap in {dimension} variables");
    Ok(seconds)
}

pub(super) fn report() -> anyhow::Result<()> {
    heading(
        "Ten times the job",
        &["Size", "Time", "At ten times", "Growth", "Memory", "At ten times", "Growth"],
    );
    for estimator in ["cSS", "cRC", "cRS"] {
        let workload = |dimension| Workload::Dimension(estimator.into(), dimension);
        compare(&format!("variables, {estimator}"), 10_000, workload)?;
    }
    compare("variables, Auto", 1_000, Workload::Auto)?;
    compare("rows", 6_000, Workload::Rows)?;
    compare("evaluations", 1_000_000, Workload::Budget)
}

fn compare(unit: &str, size: usize, workload: impl Fn(usize) -> Workload) -> anyhow::Result<()> {
    let measure = |side: usize| Job::Run(workload([size, 10 * size][side])).measure();
    let [small, large] = median_round(3, measure, |usage| usage.seconds)?;
    row(&[
        &format!("{size} {unit}"),
        &duration(small.seconds),
        &duration(large.seconds),
        &ratio(large.seconds / small.seconds),
        &megabytes(small.bytes),
        &megabytes(large.bytes),
        &ratio(large.bytes.zip(small.bytes).map(|(large, small)| large / small)),
    ]);
    Ok(())
}
