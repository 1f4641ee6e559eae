//! The default solver on integers, choices and known constraints.

use anyhow::Result;
use crnopt::Method;
use crnopt_bench_harness::Table;
use crnopt_trials::{Disturbance, Form, forms, picks_the_best};
use rayon::prelude::*;

const NOISES: [Option<Disturbance>; 3] =
    [None, Some(Disturbance::Common), Some(Disturbance::Additive)];

/// The mean score under each of the noises.
fn score(form: &Form, method: &Method, runs: u64) -> Result<Vec<f64>> {
    let mean = |noise| {
        let scores = (0..runs).into_par_iter().map(|seed| form.score(method, noise, seed));
        Ok(scores.collect::<Result<Vec<_>, _>>()?.iter().sum::<f64>() / runs as f64)
    };
    NOISES.into_iter().map(mean).collect()
}

/// The mean of the whole table.
pub(super) fn mean(method: &Method, runs: u64) -> Result<f64> {
    let rows = forms().map(|form| score(&form, method, runs));
    let scores = rows.into_iter().collect::<Result<Vec<_>>>()?.concat();
    Ok(scores.iter().sum::<f64>() / scores.len() as f64)
}

pub(super) fn table(method: &Method, runs: u64) -> Result<Table> {
    let mut table = Table::new(["Form", "Budget", "No noise", "Common", "Additive"]);
    for form in forms() {
        let scores = score(&form, method, runs)?.into_iter().map(|score| format!("{score:.1}"));
        table =
            table.row([form.name.to_owned(), form.budget.to_string()].into_iter().chain(scores));
    }
    Ok(table)
}

/// How many of so many `runs` pick the best of 20 options.
pub(super) fn right_picks(method: &Method, runs: u64) -> Result<u64> {
    let picks = (0..runs).into_par_iter().map(|seed| picks_the_best(method, seed).map(u64::from));
    Ok(picks.sum::<Result<u64, _>>()?)
}
