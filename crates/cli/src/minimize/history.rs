//! The course of a run, as CSV and as a plot.

use std::collections::HashSet;

use crnopt::{Kind, Output, Record, Solution, Variable};
use crnopt_bench_harness::{Axis, Figure, Marker, Panel, Series, Style, csv_field};

use super::report;
use crate::numbers::exact;

/// The columns that come before the variables.
const COLUMNS: [&str; 4] = ["iteration", "evaluations", "value", "sample_size"];
/// The plot has a panel for each of this many variables, and as many outputs, at most.
const VARIABLES_DRAWN: usize = 10;
/// A choice's panel shows this many of the options that the run held, at most.
const OPTIONS_DRAWN: usize = 8;
/// Positive values that span more than this factor are drawn on a logarithmic axis.
const WIDE_RANGE: f64 = 100.0;

pub(super) fn csv(variables: &[Variable], solution: &Solution) -> String {
    let mut csv = COLUMNS.join(",");
    for Variable { name, .. } in variables {
        // A variable called `value` must not shadow that column.
        let clashes = COLUMNS.contains(&name.as_str());
        csv += &format!(",{}{}", csv_field(name), if clashes { " (variable)" } else { "" });
    }
    for Output { name, .. } in &solution.outputs {
        let clashes =
            COLUMNS.contains(&name.as_str()) || variables.iter().any(|it| it.name == *name);
        csv += &format!(
            ",{}",
            csv_field(&format!("{name}{}", if clashes { " (output)" } else { "" }))
        );
    }
    for Record { iteration, evaluations, x, value, sample_size, outputs, .. } in &solution.history {
        csv += &format!("\n{iteration},{evaluations},{},{sample_size}", exact(*value));
        csv.extend(variables.iter().zip(x).map(|(variable, &x)| format!(",{}", cell(variable, x))));
        let mean = |output: &Output| outputs.get(&output.name).map(exact).unwrap_or_default();
        csv.extend(solution.outputs.iter().map(|output| format!(",{}", mean(output))));
    }
    csv + "\n"
}

/// A value that a spreadsheet will not take for a formula. An option may be a number too.
fn cell(variable: &Variable, x: f64) -> String {
    let entry = report::entry(variable, x);
    if entry.parse().is_ok_and(f64::is_finite) { entry } else { csv_field(&entry).into() }
}

pub(super) fn svg(title: &str, variables: &[Variable], solution: &Solution) -> String {
    let course = |y: &dyn Fn(&Record) -> f64| -> Vec<(f64, f64)> {
        solution.history.iter().map(|record| (record.evaluations as f64, y(record))).collect()
    };
    let panel = |label: &str, points: &[(f64, f64)]| {
        let values = || points.iter().map(|point| point.1);
        let (least, most) = (values().fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
        let is_log = least > 0.0 && most > WIDE_RANGE * least;
        over_the_run(if is_log { Axis::log(label) } else { Axis::linear(label) })
    };
    let marker = if solution.history.len() > 1 { Marker::None } else { Marker::Circle };
    let line =
        |label: &str, points| Series::line(label, points).style(Style::nth(0).marker(marker));

    let (running, sizes) = (course(&|r| r.value), course(&|r| r.sample_size as f64));
    let result = vec![(solution.evaluations as f64, solution.value)];
    let mut value =
        panel("value", &[&running[..], &result].concat()).series(line("running estimate", running));
    if !solution.std_error.is_nan() {
        value =
            value.series(Series::markers("result, on fresh seeds", result).style(Style::nth(1)));
    }
    let size = panel("sample size", &sizes).series(line("", sizes));
    let paths = variables.iter().take(VARIABLES_DRAWN).enumerate().map(|(index, variable)| {
        let points = [vec![(0.0, variable.start)], course(&|record| record.x[index])].concat();
        match variable.kind {
            Kind::Choice(_) => options_taken(variable, &points),
            Kind::Log => over_the_run(Axis::log(&variable.name)).series(line("", points)),
            _ => over_the_run(Axis::linear(&variable.name)).series(line("", points)),
        }
    });

    let means = solution.outputs.iter().take(VARIABLES_DRAWN).map(|Output { name, .. }| {
        let points = course(&|record| record.outputs.get(name).unwrap_or(f64::NAN));
        panel(&format!("{name} (output)"), &points).series(line("", points))
    });

    let mut note =
        format!("Value {} after {} evaluations.", report::value(solution), solution.evaluations);
    if variables.len() > VARIABLES_DRAWN {
        note +=
            &format!(" The first {VARIABLES_DRAWN} of {} variables are shown.", variables.len());
    }
    Figure::new(title)
        .note(note)
        .columns(2)
        .panel(value)
        .panel(size)
        .panels(paths.chain(means))
        .to_svg()
}

fn over_the_run(y: Axis) -> Panel {
    Panel::new(Axis::linear("evaluations"), y)
}

/// A row of markers for each of the options that a choice held last, with its text in the legend.
fn options_taken(choice: &Variable, points: &[(f64, f64)]) -> Panel {
    let mut seen = HashSet::new();
    let held = points.iter().rev().map(|point| point.1).filter(|&index| seen.insert(index as u64));
    let panel = over_the_run(Axis::linear(format!("{} (index)", choice.name)));
    held.take(OPTIONS_DRAWN).enumerate().fold(panel, |panel, (nth, index)| {
        let points = points.iter().copied().filter(|point| point.1 == index);
        panel.series(Series::markers(report::entry(choice, index), points).style(Style::nth(nth)))
    })
}
