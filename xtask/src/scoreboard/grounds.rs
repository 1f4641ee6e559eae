//! The default solver on the grounds of `crnopt-trials`.

use anyhow::Result;
use crnopt::Method;
use crnopt_bench_harness::Table;
use crnopt_trials::{Disturbance, Ground, grounds};
use rayon::prelude::*;

/// Each run covers all of a ground's shapes, so it gets this many for one of a least-squares problem.
pub(super) const RUNS_PER_SEED: u64 = 3;

/// The mean score under each kind of noise.
pub(super) fn score(ground: &Ground, method: &Method, runs: u64) -> Result<Vec<f64>> {
    let mean = |noise| {
        let scores = (0..runs).into_par_iter().map(|seed| ground.score(method, noise, seed));
        Ok(scores.collect::<Result<Vec<_>, _>>()?.iter().sum::<f64>() / runs as f64)
    };
    Disturbance::ALL.into_iter().map(mean).collect()
}

pub(super) fn table(method: &Method, runs: u64) -> Result<Table> {
    let mut table = Table::new(["Ground", "d", "Budget", "Common", "Additive", "Wild"]);
    for ground in grounds() {
        let scores = score(&ground, method, runs)?.into_iter().map(|score| format!("{score:.1}"));
        let facts =
            [ground.name.to_owned(), ground.dimension.to_string(), ground.budget.to_string()];
        table = table.row(facts.into_iter().chain(scores));
    }
    Ok(table)
}
