//! Whole runs of the paper's method on one thread, against the same runs in NumPy.

use std::path::Path;

use anyhow::Context;
use crnopt::{Estimator, FixedStep, Minimize};
use crnopt_problems::{Dataset, LeastSquares, Logistic, Problem};
use serde::Deserialize;
use serde_json::{Value, json};

use super::digits::{self, Digits};
use super::measure::{duration, geometric_mean, ratio, time};
use super::peer::Peer;
use super::{heading, row};

/// The 40 settings at which the tests hold the method to an independent implementation.
const REFERENCE: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/tests/fixtures/paper_runs.jsonl");
/// A run's time depends on how its sample size grows, so ours is the mean over this many seeds.
const SEEDS: u64 = 3;
/// A sixth of the paper's budget on mushroom, and just enough for cFD to step on all of MNIST.
const LOGISTIC_BUDGET: u64 = 10_000_000;
const COLUMNS: [&str; 6] = ["Run", "crnopt", "NumPy", "Speed-up", "Our F − F*", "NumPy's"];

#[derive(Debug, Deserialize)]
pub(super) struct Setting {
    estimator: String,
    directions: usize,
    radius: f64,
    log2_step: f64,
    budget: u64,
}

#[derive(Debug, Deserialize)]
struct Case {
    problem: String,
    noise: String,
    sigma: f64,
}

impl Setting {
    pub(super) fn new(estimator: &str, directions: usize, log2_step: f64, budget: u64) -> Self {
        Self { estimator: estimator.into(), directions, radius: 1e-6, log2_step, budget }
    }

    pub(super) fn method(&self) -> anyhow::Result<FixedStep> {
        let estimator = Estimator::named(&self.estimator, self.directions)?;
        Ok(FixedStep::new(estimator, self.radius, self.log2_step.exp2()))
    }

    /// A run that spends its whole budget on the search and keeps no history, as the peer's does.
    pub(super) fn on<'a, P: Problem>(&self, problem: &'a P) -> anyhow::Result<Minimize<'a, &'a P>> {
        let run = crnopt::minimize(problem, problem.start()).method(self.method()?);
        Ok(run.budget(self.budget).final_samples(0).history_limit(0))
    }

    /// Prints one row, and returns its speed-up. `request` describes the problem to the peer.
    fn compare(
        &self,
        name: &str,
        problem: &impl Problem,
        mut request: Value,
        peer: &mut Peer,
    ) -> anyhow::Result<f64> {
        let least = problem.optimal_value().context("the least value is not known")?;
        let (mut seconds, mut gap) = (0.0, f64::NAN);
        for seed in 0..SEEDS {
            let run = self.on(problem)?.seed(seed);
            let (elapsed, solution) = time(|| run.run());
            seconds += elapsed / SEEDS as f64;
            gap = problem.expected(&solution?.x) - least;
        }
        request["method"] = json!({
            "estimator": self.estimator, "count": self.directions, "radius": self.radius,
            "step": self.log2_step.exp2(), "budget": self.budget, "seed": 0,
        });
        let theirs = peer.ask(&request)?;
        row(&[
            &format!("{name}, {} {}", self.estimator, self.directions),
            &duration(seconds),
            &duration(theirs.seconds),
            &ratio(theirs.seconds / seconds),
            &format!("{gap:.1e}"),
            &format!("{:.1e}", theirs.result - least),
        ]);
        Ok(theirs.seconds / seconds)
    }
}

fn summarize(speedups: &[f64]) {
    let least = speedups.iter().copied().reduce(f64::min);
    println!("\nGeometric mean {}, least {}.", ratio(geometric_mean(speedups)), ratio(least));
}

pub(super) fn least_squares(peer: &mut Peer, problems: &[String]) -> anyhow::Result<()> {
    heading("Least squares: 500,000 evaluations on one thread", &COLUMNS);
    let mut speedups = Vec::new();
    let settings = std::fs::read_to_string(REFERENCE).context(REFERENCE)?;
    for line in settings.lines() {
        let (case, setting): (Case, Setting) =
            (serde_json::from_str(line)?, serde_json::from_str(line)?);
        let name = case.problem.trim_end_matches("-2");
        if !problems.iter().any(|problem| problem == name) {
            continue;
        }
        let problem = LeastSquares::paper(name, case.noise.parse()?, case.sigma)?;
        let request = json!({ "least_squares": {
            "name": name, "noise": case.noise, "sigma": case.sigma, "start": problem.start(),
            "at_origin": problem.residuals(&vec![0.0; problem.start().len()])?,
        }});
        speedups.push(setting.compare(
            &format!("{name} {}", case.noise),
            &problem,
            request,
            peer,
        )?);
    }
    summarize(&speedups);
    Ok(())
}

pub(super) fn logistic(peer: &mut Peer, digits: &Digits, folder: &Path) -> anyhow::Result<()> {
    heading("Logistic regression: 10 million evaluations on one thread", &COLUMNS);
    let mut speedups = Vec::new();
    let mut compare = |problem: Logistic, rows: Vec<u8>, unit: f64, few: usize| {
        let (path, columns) = (folder.join(problem.name()), problem.start().len());
        std::fs::write(&path, rows).with_context(|| format!("cannot write {}", path.display()))?;
        let request = json!({ "logistic": { "path": path, "columns": columns, "unit": unit } });
        for estimator in ["cFD", "cGS", "cSS", "cRC", "cRS"] {
            let (directions, log2_step) =
                if estimator == "cFD" { (columns, -2.0) } else { (few, -4.0) };
            let setting = Setting::new(estimator, directions, log2_step, LOGISTIC_BUDGET);
            speedups.push(setting.compare(problem.name(), &problem, request.clone(), peer)?);
        }
        anyhow::Ok(())
    };

    let (mushroom, all) = (Logistic::mushroom(), Dataset::mushroom());
    let chosen = all.select((0..mushroom.rows()).map(|i| i * all.rows() / mushroom.rows()))?;
    compare(mushroom, signed_rows(&chosen, |label| label == 2.0), 1.0, 10)?;
    let rows = signed_rows(&Dataset::mnist_2000(), digits::is_even);
    compare(Logistic::mnist_2000(), rows, digits::WHITE, 50)?;
    if digits.is_real() {
        let rows = signed_rows(&digits.dataset()?, digits::is_even);
        compare(digits.problem()?, rows, digits::WHITE, 50)?;
    }
    summarize(&speedups);
    Ok(())
}

/// A dense matrix of little-endian 16-bit integers, in which the rows labelled +1 are negated.
fn signed_rows(data: &Dataset, is_positive: fn(f64) -> bool) -> Vec<u8> {
    let mut matrix = vec![[0; 2]; data.rows() * data.columns()];
    for (row, (label, columns, values)) in matrix.chunks_mut(data.columns()).zip(data.iter()) {
        let sign = if is_positive(label) { -1.0 } else { 1.0 };
        for (&column, value) in columns.iter().zip(values) {
            row[column as usize] = ((sign * value) as i16).to_le_bytes();
        }
    }
    matrix.into_flattened()
}
