//! The default solver on limits on outputs, and on fits.

use anyhow::Result;
use crnopt::Method;
use crnopt_bench_harness::Table;
use crnopt_trials::{Attainment, Goal, goals};
use rayon::prelude::*;

/// So many `runs` under common noise, and as many under independent noise.
fn attain(goal: &Goal, method: &Method, runs: u64) -> Result<Vec<Attainment>> {
    let each = (0..2 * runs).into_par_iter().map(|run| goal.attain(method, run < runs, run));
    Ok(each.collect::<Result<_, _>>()?)
}

fn mean_score(runs: &[Attainment]) -> f64 {
    runs.iter().map(|run| run.score).sum::<f64>() / runs.len() as f64
}

/// Each goal's mean score.
pub(super) fn means(method: &Method, runs: u64) -> Result<Vec<f64>> {
    goals().iter().map(|goal| Ok(mean_score(&attain(goal, method, runs)?))).collect()
}

pub(super) fn table(method: &Method, runs: u64) -> Result<Table> {
    let mut table = Table::new([
        "Goal",
        "Budget",
        "Common",
        "Independent",
        "Called feasible",
        "Of those, truly",
    ]);
    for goal in goals() {
        let all = attain(&goal, method, runs)?;
        let mut row = vec![goal.name.to_owned(), goal.budget.to_string()];
        row.extend(all.chunks(runs as usize).map(|half| format!("{:.1}", mean_score(half))));
        let called = Vec::from_iter(all.iter().filter(|run| run.says_feasible));
        let truly = called.iter().filter(|run| run.is_feasible).count();
        row.extend([(called.len(), all.len()), (truly, called.len())].map(|(part, whole)| {
            let share = 100.0 * part as f64 / whole as f64;
            if goal.is_fit { String::new() } else { format!("{share:.0}") }
        }));
        table = table.row(row);
    }
    Ok(table)
}
