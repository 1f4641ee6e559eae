//! The default solver on the models and traps of `crnopt-trials`.

use anyhow::Result;
use crnopt::Method;
use crnopt_bench_harness::{Table, median};
use crnopt_trials::{Score, models, traps};
use rayon::prelude::*;

/// There are few models, so each gets this many runs for one of a least-squares problem.
pub(super) const RUNS_PER_SEED: u64 = 10;

/// The per cents for one model: the median and first decile of the gap closed, and the runs that
/// were harmed, and whose value and improvement were covered.
pub(super) type Row = (&'static str, [f64; 5]);

pub(super) fn score(method: &Method, runs: u64) -> Result<Vec<Row>> {
    let row = |model: &(crnopt_trials::Task, f64)| {
        let scores = (0..runs).into_par_iter().map(|seed| Score::of(model, method, seed));
        let mut scores = scores.collect::<Result<Vec<_>, _>>()?;
        scores.sort_by(|a, b| a.closed.total_cmp(&b.closed));
        let share =
            |counts: fn(&&Score) -> bool| scores.iter().filter(counts).count() as f64 / runs as f64;
        let shares = [
            median(scores.iter().map(|score| score.closed)),
            scores[scores.len() / 10].closed,
            share(|score| score.is_harmed),
            share(|score| score.covers_value),
            share(|score| score.covers_gain),
        ];
        Ok((model.0.name, shares.map(|share| 100.0 * share)))
    };
    models().iter().map(row).collect()
}

/// The mean of each column. A model that was made worse counts as one that gained nothing.
pub(super) fn means(rows: &[Row]) -> [f64; 5] {
    std::array::from_fn(|k| {
        rows.iter().map(|row| row.1[k].max(0.0)).sum::<f64>() / rows.len() as f64
    })
}

pub(super) fn table(rows: &[Row]) -> Table {
    let header = ["Model", "Median", "First decile", "Harmed", "Value covered", "Gain covered"];
    Table::new(header).rows(rows.iter().copied().chain([("all", means(rows))]).map(
        |(name, cells)| {
            std::iter::once(name.to_owned()).chain(cells.map(|cell| format!("{cell:.1}")))
        },
    ))
}

/// Each trap's name, and the runs that fell into it.
pub(super) fn spring_traps(method: &Method, runs: u64) -> Result<Vec<(&'static str, usize)>> {
    let misses = |trap: &crnopt_trials::Trap| {
        let avoided = (0..runs).into_par_iter().map(|seed| trap.is_avoided(method, seed));
        let avoided = avoided.collect::<Result<Vec<_>, _>>()?;
        Ok((trap.task.name, avoided.iter().filter(|&&is_avoided| !is_avoided).count()))
    };
    traps().iter().map(misses).collect()
}

pub(super) fn trap_table(misses: &[(&str, usize)], runs: u64) -> Table {
    let rows =
        misses.iter().map(|(name, misses)| [(*name).to_owned(), format!("{misses} of {runs}")]);
    Table::new(["Trap", "Wrong results"]).rows(rows)
}
