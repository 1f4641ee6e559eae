//! The named outputs at the start and at the result, or the residuals of a fit.

use std::collections::HashMap;

use super::markup::{self, Length, OPEN_ROWS, name, note, table, tag};
use super::numbers::{count, measured, rounded};
use crate::{Fit, Output, Solution};

/// An output with its estimate at the start, which is NaN if there is none.
pub(super) type Pair<'a> = (&'a Output, (f64, f64));

/// The objective, then the outputs that are held to a level, then the others.
pub(super) fn in_order(solution: &Solution) -> Vec<Pair<'_>> {
    let background = &solution.background;
    let starts = background.fresh.iter().flat_map(|fresh| &fresh.start_outputs);
    let starts: HashMap<_, _> = starts.map(|it| (&it.name, (it.mean, it.std_error))).collect();
    let start = |name| starts.get(name).copied().unwrap_or((f64::NAN, f64::NAN));
    let mut pairs = Vec::from_iter(solution.outputs.iter().map(|it| (it, start(&it.name))));
    pairs.sort_by_cached_key(|(output, _)| {
        (!is_objective(solution, output), levels(solution, output).next().is_none())
    });
    pairs
}

pub(super) fn is_objective(solution: &Solution, output: &Output) -> bool {
    solution.background.objective.as_ref() == Some(&output.name)
}

/// The levels that constraints hold `output` to.
pub(super) fn levels(solution: &Solution, output: &Output) -> impl Iterator<Item = f64> {
    let levels = solution.background.conditions.iter().filter_map(|it| it.level.as_ref());
    levels.filter(|level| level.0 == output.name).map(|level| level.1)
}

pub(super) fn section(solution: &Solution, length: Length) -> String {
    match &solution.fit {
        Some(fit) if length == Length::Full => residuals(fit),
        _ if solution.outputs.is_empty() => String::new(),
        _ => means(solution, length),
    }
}

fn means(solution: &Solution, length: Length) -> String {
    let row = |(output, start): Pair<'_>| {
        let mut label = name(&output.name);
        if is_objective(solution, output) {
            label += &format!(" {}", tag("plain", "objective"));
        }
        vec![label, measured(start), measured((output.mean, output.std_error))]
    };
    let rows = Vec::from_iter(in_order(solution).into_iter().take(length.rows()).map(row));
    let columns = [("name", "Mean of"), ("figure", "Start"), ("figure main", "Result")];
    let body = table(&columns, &rows, solution.outputs.len());
    if length == Length::Full { markup::section("outputs", "Outputs", &body) } else { body }
}

fn residuals(fit: &Fit) -> String {
    let mut order = Vec::from_iter(fit.residuals.iter().copied().enumerate());
    let mut body = String::new();
    if order.is_empty() {
        return body;
    } else if order.len() > OPEN_ROWS {
        order.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        body = note(&format!("There are {}. The largest come first.", count(order.len() as u64)));
    }
    let row = |&(index, mean): &(usize, f64)| vec![format!("r[{index}]"), rounded(mean, 3)];
    let rows = Vec::from_iter(order.iter().take(Length::Full.rows()).map(row));
    body +=
        &table(&[("name", "Residual"), ("figure main", "Mean at the result")], &rows, order.len());
    body += &note("Each is a mean over the fresh samples, and has their noise.");
    markup::section("residuals", "Residuals", &body)
}
