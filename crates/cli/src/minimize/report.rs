//! The result, as a table for people and as JSON for programs.

use crnopt::{Kind, Solution, Variable};
use serde::{Serialize, Serializer};
use serde_json::Value;

use crate::numbers::{exact, significant};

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

pub(super) fn table(variables: &[Variable], solution: &Solution) -> String {
    let mut rows = vec![["variable", "result", "start", ""].map(String::from)];
    for (variable, &x) in variables.iter().zip(&solution.x) {
        let Variable { name, kind, start, low, high, .. } = variable;
        let remark = match (x == *low, x == *high) {
            (true, true) => "fixed",
            (true, false) => "at its lower bound",
            (false, true) => "at its upper bound",
            (false, false) => "",
        };
        let result = match kind {
            Kind::Integer | Kind::Choice(_) => entry(variable, x),
            _ => showing(x, x - start, 4),
        };
        rows.push([name.clone(), result, entry(variable, *start), remark.into()]);
    }
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let [names, results, starts] = [0, 1, 2].map(|column| width(column).unwrap_or(0));
    let names = names.max("evaluations".len());

    let mut text = String::new();
    for [name, result, start, remark] in &rows {
        let row = format!("{name:names$}  {result:results$}  {start:starts$}  {remark}");
        text = text + row.trim_end() + "\n";
    }
    let Solution { evaluations, iterations, failures, message, .. } = solution;
    let failures = if *failures > 0 { format!(" ({failures} failed)") } else { String::new() };
    let plural = if *iterations == 1 { "" } else { "s" };
    let summary = [
        ("value", value(solution)),
        ("improvement", measured(solution.improvement, solution.improvement_error)),
        ("evaluations", format!("{evaluations}{failures} in {iterations} iteration{plural}")),
        ("stopped", message.clone()),
    ];
    let warnings = solution.warnings.iter().map(|warning| ("warning", warning.clone()));
    summary
        .into_iter()
        .chain(warnings)
        .fold(text, |text, (label, entry)| format!("{text}\n{label:names$}  {entry}"))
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
