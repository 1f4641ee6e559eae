//! The result, as a table for people and as JSON for programs.

use crnopt::{Fit, Kind, Output, Solution, Variable};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::numbers::{exact, significant};

/// A line shows no more residuals or variables than this.
const ITEMS_SHOWN: usize = 12;

/// Six digits, and more when `x` is large beside `detail`, a difference that should show.
fn showing(x: f64, detail: f64, detail_digits: usize) -> String {
    let magnitude = |x: f64| x.abs().log10().floor();
    let above = if detail == 0.0 { 0.0 } else { magnitude(x) - magnitude(detail) };
    significant(x, (above as usize).saturating_add(detail_digits).clamp(6, 17))
}

/// The mean value, with its standard error if it has one.
pub(super) fn value(solution: &Solution) -> String {
    measured(solution.value, solution.std_error)
}

fn measured(value: f64, std_error: f64) -> String {
    if value.is_nan() {
        "not known".into()
    } else if std_error.is_nan() {
        format!("about {}", significant(value, 6))
    } else {
        format!("{} ± {}", showing(value, std_error, 2), significant(std_error, 2))
    }
}

/// The value `x` of `variable` in full.
pub(super) fn entry(variable: &Variable, x: f64) -> String {
    match variable.option(x) {
        Some(option) => option.into(),
        None if variable.kind == Kind::Integer => (x as i64).to_string(),
        None => exact(x),
    }
}

/// The point `x` on one line, by the names of its first variables.
pub(super) fn point(variables: &[Variable], x: &[f64]) -> String {
    let items = variables.iter().zip(x).map(|(it, &x)| format!("{} = {}", it.name, entry(it, x)));
    shortened(items, ", ")
}

pub(super) fn table(variables: &[Variable], solution: &Solution) -> String {
    let mut rows = vec![["variable", "result", "start", ""].map(String::from)];
    for (index, (variable, &x)) in variables.iter().zip(&solution.x).enumerate() {
        let Variable { name, kind, start, low, high, .. } = variable;
        let remark = match (x == *low, x == *high) {
            (true, true) => "fixed",
            (true, false) => "at its lower bound",
            (false, true) => "at its upper bound",
            (false, false) => "",
        };
        let variance =
            solution.fit.as_ref().and_then(|fit| Some(fit.covariance.get(index)?[index]));
        let error = variance.filter(|&variance| variance > 0.0).map(f64::sqrt);
        let result = match kind {
            Kind::Integer | Kind::Choice(_) => entry(variable, x),
            _ => error.map_or_else(|| showing(x, x - start, 4), |error| measured(x, error)),
        };
        rows.push([name.clone(), result, entry(variable, *start), remark.into()]);
    }
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let [names, results, starts] = [0, 1, 2].map(|column| width(column).unwrap_or(0));
    let outputs = solution.outputs.iter().map(|output| output.name.chars().count());
    let names = outputs.fold(names.max("evaluations".len()), usize::max);

    let mut text = String::new();
    for [name, result, start, remark] in &rows {
        let row = format!("{name:names$}  {result:results$}  {start:starts$}  {remark}");
        text = text + row.trim_end() + "\n";
    }
    if !solution.outputs.is_empty() {
        text += &format!("\n{:names$}  mean\n", "output");
        for Output { name, mean, std_error, .. } in &solution.outputs {
            text += &format!("{name:names$}  {}\n", measured(*mean, *std_error));
        }
    }
    let Solution { evaluations, iterations, failures, message, .. } = solution;
    let failures = if *failures > 0 { format!(" ({failures} failed)") } else { String::new() };
    let plural = if *iterations == 1 { "" } else { "s" };
    let feasible = if solution.feasible { "yes" } else { "no" };
    let feasible = (!solution.outputs.is_empty()).then(|| ("feasible", feasible.into()));
    let residuals = solution.fit.as_ref().map(|fit| ("residuals", residuals(fit)));
    let summary = [
        ("value", value(solution)),
        ("improvement", measured(solution.improvement, solution.improvement_error)),
        ("evaluations", format!("{evaluations}{failures} in {iterations} iteration{plural}")),
        ("stopped", message.clone()),
    ];
    let warnings = solution.warnings.iter().map(|warning| ("warning", warning.clone()));
    feasible
        .into_iter()
        .chain(residuals)
        .chain(summary)
        .chain(warnings)
        .fold(text, |text, (label, entry)| format!("{text}\n{label:names$}  {entry}"))
}

fn residuals(fit: &Fit) -> String {
    match &fit.residuals[..] {
        [] => "not known".into(),
        means => shortened(means.iter().map(|&mean| significant(mean, 3)), " "),
    }
}

fn shortened(items: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    let more = items.len().saturating_sub(ITEMS_SHOWN);
    let shown = Vec::from_iter(items.take(ITEMS_SHOWN)).join(separator);
    if more == 0 { shown } else { format!("{shown} … {more} more") }
}

/// The outputs as an object, in their own order.
struct Means<'a>(&'a [Output]);

impl Serialize for Means<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fields = |output: &Output| json!({"mean": output.mean, "std_error": output.std_error});
        serializer.collect_map(self.0.iter().map(|output| (&output.name, fields(output))))
    }
}

/// What a fit adds to the JSON.
#[derive(Serialize)]
struct Fitted<'a> {
    residuals: Option<&'a [f64]>,
    jacobian: Option<&'a [Vec<f64>]>,
    covariance: Option<&'a [Vec<f64>]>,
}

fn known<T>(items: &[T]) -> Option<&[T]> {
    (!items.is_empty()).then_some(items)
}

/// A point as an object, with the names in the order of the variables.
struct Params<'a>(&'a [Variable], &'a [f64]);

impl Serialize for Params<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().zip(self.1).map(|(variable, &x)| {
            let value = match variable.option(x) {
                Some(option) => Value::from(option),
                None if variable.kind == Kind::Integer => Value::from(x as i64),
                None => Value::from(x),
            };
            (&variable.name, value)
        }))
    }
}

/// A number that is not known is `null`.
pub(super) fn json(variables: &[Variable], solution: &Solution) -> serde_json::Result<String> {
    #[derive(Serialize)]
    struct Report<'a> {
        x: &'a [f64],
        names: Vec<&'a str>,
        params: Params<'a>,
        value: f64,
        std_error: f64,
        improvement: f64,
        improvement_error: f64,
        outputs: Means<'a>,
        feasible: bool,
        #[serde(flatten)]
        fit: Option<Fitted<'a>>,
        evaluations: u64,
        iterations: u64,
        failures: u64,
        sample_size: usize,
        stop: &'a str,
        success: bool,
        message: &'a str,
        noise: &'a str,
        warnings: &'a [String],
    }
    serde_json::to_string(&Report {
        x: &solution.x,
        names: variables.iter().map(|variable| variable.name.as_str()).collect(),
        params: Params(variables, &solution.x),
        value: solution.value,
        std_error: solution.std_error,
        improvement: solution.improvement,
        improvement_error: solution.improvement_error,
        outputs: Means(&solution.outputs),
        feasible: solution.feasible,
        fit: solution.fit.as_ref().map(|fit| Fitted {
            residuals: known(&fit.residuals),
            jacobian: known(&fit.jacobian),
            covariance: known(&fit.covariance),
        }),
        evaluations: solution.evaluations,
        iterations: solution.iterations,
        failures: solution.failures,
        sample_size: solution.sample_size,
        stop: solution.stop.name(),
        success: solution.is_success(),
        message: &solution.message,
        noise: solution.noise.name(),
        warnings: &solution.warnings,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_keeps_what_the_search_changed() {
        assert_eq!(showing(23.456_789, 3.456_789, 4), "23.4568");
        assert_eq!(showing(1_000_000.031_25, 0.004, 2), "1000000.0312");
        assert_eq!(showing(1.234_567_89e-9, 0.0, 4), "1.23457e-9");
        assert_eq!(showing(0.0, 5.0, 4), "0");
    }
}
