//! The course of the value, the variables and the outputs.

use super::axis::Axis;
use super::chart::{Chart, Point, interval};
use super::markup::{self, OPEN_ROWS, cut, note, short_name};
use super::outputs::{self, Pair};
use super::summary;
use super::variables::Entry;
use crate::{Kind, Record, Solution};

/// A value that has changed by this factor is drawn on a logarithmic axis.
const WIDE_RANGE: f64 = 100.0;
/// The later part of the run has a chart of its own if it takes less than this share of the height.
const CRAMPED: f64 = 0.2;
/// The most outputs that have a chart.
const OUTPUTS_DRAWN: usize = 6;
/// The most options that have a row in a chart, and the characters of each that label it.
const OPTIONS_DRAWN: usize = 5;
const OPTION_LABEL: usize = 10;

const LEGEND: &str = "<p class=\"legend\"><span class=\"running\">running estimate</span> \
    <span class=\"start\">start</span> <span class=\"result\">result</span> \
    <span class=\"error\">two errors to either side</span></p>";

/// The course of the value, which stands at the head of the page.
pub(super) fn of_the_value(solution: &Solution) -> String {
    let charts = value(solution);
    if solution.history.is_empty() || charts.is_empty() {
        return String::new();
    }
    let caution = "The line is a running estimate from the few samples that the search had at the \
                   time, so it is noisy and can flatter.";
    let (legend, dots) = match solution.background.fresh {
        Some(_) => (LEGEND, " Only the dots are from fresh samples."),
        None => ("", ""),
    };
    format!(
        "<section class=\"value\">\n<div class=\"charts large\">\n{charts}</div>\n{legend}{}</section>\n",
        note(&format!("{caution}{dots}"))
    )
}

/// The course of the variables and of the other outputs.
pub(super) fn section(solution: &Solution) -> String {
    let heading = "The course of the run";
    if solution.history.is_empty() {
        let lack =
            if solution.iterations == 0 { "finished no iteration" } else { "kept no history" };
        return markup::section("course", heading, &format!("<p>The run {lack}.</p>\n"));
    }
    let variables = Entry::foremost(solution, OPEN_ROWS);
    let mut outputs = outputs::in_order(solution);
    outputs.retain(|pair| !outputs::is_objective(solution, pair.0));
    let panels = (variables.iter().filter(|it| !it.is_fixed()).map(|it| variable(solution, it)))
        .chain(outputs.iter().take(OUTPUTS_DRAWN).map(|&pair| output(solution, pair)));
    let panels = String::from_iter(panels.flatten());

    let mut remark =
        "A variable's line is what the run would have returned after so many evaluations."
            .to_owned();
    if !outputs.is_empty() {
        remark += " An output's is a running estimate.";
    }
    if panels.contains("<line class=\"limit\"") {
        remark += " Dashes mark a bound or a limit.";
    }
    let mut body = format!("{}<div class=\"charts\">\n{panels}</div>\n", note(&remark));
    if solution.x.len() > variables.len() {
        body += &note(&format!(
            "These are the {OPEN_ROWS} variables that moved most. The table of variables sketches the others."
        ));
    }
    if outputs.len() > OUTPUTS_DRAWN {
        body += &note(&format!("Only the first {OUTPUTS_DRAWN} of the other outputs are drawn."));
    }
    markup::section("course", heading, &body)
}

fn running(solution: &Solution, number: impl Fn(&Record) -> f64) -> Vec<Point> {
    solution.history.iter().map(|record| (record.evaluations, number(record))).collect()
}

/// A running estimate, between the estimates on fresh samples at its two ends.
struct Course<'a> {
    points: &'a [Point],
    start: (f64, f64),
    result: (f64, f64),
    levels: Vec<f64>,
}

impl Course<'_> {
    fn axis(&self, is_log: bool) -> Option<Axis> {
        let ends = [self.start, self.result].into_iter();
        let ends = ends.flat_map(|end| [end.0].into_iter().chain(interval(end)));
        let numbers = self.points.iter().map(|point| point.1).chain(ends);
        Axis::over(numbers.chain(self.levels.iter().copied()), is_log)
    }

    fn figure(&self, caption: &str, evaluations: (u64, u64), up: Axis) -> String {
        let mut chart = Chart::new(evaluations, up, up.marks(0.0));
        self.levels.iter().for_each(|&level| chart.level(level));
        chart.line(self.points, false);
        chart.dot("start", evaluations.0, self.start);
        chart.dot("result", evaluations.1, self.result);
        chart.figure(caption)
    }
}

/// An estimate at the result, if it is from fresh samples.
fn fresh(solution: &Solution, estimate: (f64, f64)) -> (f64, f64) {
    if solution.background.fresh.is_some() { estimate } else { (f64::NAN, f64::NAN) }
}

fn value(solution: &Solution) -> String {
    let (points, end) = (&running(solution, |record| record.value), solution.evaluations);
    let (start, result) =
        (summary::start(solution), fresh(solution, (solution.value, solution.std_error)));
    let whole = Course { points, start, result, levels: Vec::new() };
    // The ends decide, since in between a few seeds can be fitted far better than the mean can.
    let numbers = || [start.0].into_iter().chain(points.iter().map(|it| it.1)).chain([result.0]);
    let mut known = numbers().filter(|number| number.is_finite());
    let ratio = known.next().zip(known.next_back()).map_or(1.0, |(first, last)| first / last);
    let is_log = ratio.max(ratio.recip()) > WIDE_RANGE && !numbers().any(|number| number <= 0.0);
    let Some(up) = whole.axis(is_log) else { return String::new() };
    let caption = summary::subject(solution) + " <small>against the evaluations</small>";
    let mut figures = whole.figure(&caption, (0, end), up);

    let later = &points[points.len() / 2..];
    let heights = later.iter().filter_map(|point| up.place(point.1));
    let (low, high) = heights.fold((1.0_f64, 0.0_f64), |(low, high), y| (low.min(y), high.max(y)));
    let close = Course { points: later, start: (f64::NAN, f64::NAN), ..whole };
    if let Some(up) =
        close.axis(false).filter(|_| later.len() > 2 && low < high && high - low < CRAMPED)
    {
        figures += &close.figure("Its later part, enlarged", (later[0].0, end), up);
    }
    figures
}

fn output(solution: &Solution, (output, start): Pair<'_>) -> Option<String> {
    let points = &running(solution, |record| record.outputs.get(&output.name).unwrap_or(f64::NAN));
    let result = fresh(solution, (output.mean, output.std_error));
    let course =
        Course { points, start, result, levels: outputs::levels(solution, output).collect() };
    let caption = format!("{} <small>output</small>", short_name(&output.name));
    Some(course.figure(&caption, (0, solution.evaluations), course.axis(false)?))
}

fn variable(solution: &Solution, entry: &Entry<'_>) -> Option<String> {
    let (mut points, span) = (entry.course(), (0, solution.evaluations));
    let mut chart = if let Kind::Choice(_) = entry.kind {
        let labels = rows_of_options(entry, &mut points);
        let up = Axis::between(-0.5, labels.len() as f64 - 0.5, false);
        let marks =
            (0..).zip(labels).filter_map(|(row, label)| Some((up.place(f64::from(row))?, label)));
        Chart::new(span, up, marks.collect())
    } else {
        let bound = entry.contact().map(|contact| entry.bounds[contact.side]);
        let up = Axis::over(points.iter().map(|point| point.1).chain(bound), entry.is_log())?;
        let mut chart = Chart::new(span, up, up.marks(f64::from(entry.is_whole())));
        bound.into_iter().for_each(|bound| chart.level(bound));
        chart
    };
    chart.line(&points, entry.is_whole());
    chart.dot("start", span.0, (points.first()?.1, f64::NAN));
    chart.dot("result", span.1, (points.last()?.1, f64::NAN));
    Some(chart.figure(&short_name(&entry.name())))
}

/// Gives a row to the first option and to those held last, and puts each of the `points` in its
/// row. Returns the rows' labels.
fn rows_of_options(choice: &Entry<'_>, points: &mut [Point]) -> Vec<String> {
    let mut held = vec![choice.start];
    for &(_, option) in points.iter().rev() {
        if held.len() < OPTIONS_DRAWN && !held.contains(&option) {
            held.push(option);
        }
    }
    for (_, option) in &mut *points {
        *option = held.iter().position(|it| it == option).unwrap_or(held.len()) as f64;
    }
    let others = points.iter().any(|point| point.1 == held.len() as f64).then(|| "(others)".into());
    let label = |&option: &f64| cut(choice.option(option).unwrap_or_default(), OPTION_LABEL);
    held.iter().map(label).chain(others).collect()
}
