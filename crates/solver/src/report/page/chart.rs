//! Charts of a number against the evaluations, in SVG.
//!
//! Places are in per cent of the plot, so a chart takes any width while its text keeps its size.

use super::axis::Axis;
use super::markup::Text;
use super::numbers::count;

/// A line is drawn in a box of this many units each way, and keeps two points for each column.
const GRID: f64 = 1_000.0;
const COLUMNS: f64 = 200.0;
/// The same, for one in a table.
const SMALL_GRID: f64 = 50.0;
const SMALL_COLUMNS: f64 = 12.0;

/// The evaluations, and the number after so many.
pub(super) type Point = (u64, f64);

pub(super) struct Chart {
    across: Axis,
    up: Axis,
    /// The places and labels of the levels that are marked.
    marks: Vec<(f64, String)>,
    drawing: String,
}

impl Chart {
    /// An empty chart over a span of `evaluations`.
    pub(super) fn new(evaluations: (u64, u64), up: Axis, marks: Vec<(f64, String)>) -> Self {
        Self { across: span(evaluations), up, marks, drawing: String::new() }
    }

    fn x(&self, evaluations: u64) -> f64 {
        100.0 * self.across.place(evaluations as f64).unwrap_or(0.0)
    }

    fn y(&self, number: f64) -> Option<f64> {
        self.up.place(number).map(|place| 100.0 * (1.0 - place))
    }

    /// Joins the `points`: by stairs if they `are_whole`.
    pub(super) fn line(&mut self, points: &[Point], are_whole: bool) {
        let path = path(points, [self.across, self.up], (GRID, COLUMNS), are_whole);
        self.drawing += &format!(
            "<svg viewBox=\"0 0 {GRID} {GRID}\" preserveAspectRatio=\"none\"><path d=\"{path}\"/></svg>"
        );
    }

    /// A bound or a limit, across the chart.
    pub(super) fn level(&mut self, number: f64) {
        if let Some(y) = self.y(number) {
            self.drawing +=
                &format!("<line class=\"limit\" x2=\"100%\" y1=\"{y:.1}%\" y2=\"{y:.1}%\"/>");
        }
    }

    /// A dot of this `class`, with a bar over two errors to either side.
    pub(super) fn dot(&mut self, class: &str, evaluations: u64, (mean, error): (f64, f64)) {
        let x = self.x(evaluations);
        if let [Some(low), Some(high)] = interval((mean, error)).map(|end| self.y(end)) {
            self.drawing += &format!(
                "<line class=\"error\" x1=\"{x:.1}%\" x2=\"{x:.1}%\" y1=\"{low:.1}%\" y2=\"{high:.1}%\"/>"
            );
        }
        if let Some(y) = self.y(mean) {
            self.drawing +=
                &format!("<circle class=\"{class}\" cx=\"{x:.1}%\" cy=\"{y:.1}%\" r=\"4\"/>");
        }
    }

    /// The chart under a `caption`, which is markup.
    pub(super) fn figure(&self, caption: &str) -> String {
        let mut frame = String::new();
        for (place, label) in &self.marks {
            let y = 100.0 * (1.0 - place);
            frame += &format!(
                "<line x2=\"100%\" y1=\"{y:.1}%\" y2=\"{y:.1}%\"/><text class=\"up\" x=\"-9\" y=\"{y:.1}%\">{}</text>",
                Text(label)
            );
        }
        let marks = self.across.marks(1.0);
        // Long labels would run together on a phone.
        let stride = if marks.len() > 4 && marks.iter().any(|it| it.1.len() > 4) { 2 } else { 1 };
        for (place, label) in marks.into_iter().step_by(stride) {
            let label = label.parse().ok().filter(|&n| n < 1_000_000).map_or_else(
                || label.parse::<f64>().map_or(label.clone(), |n| format!("{n:e}")),
                count,
            );
            frame +=
                &format!("<text x=\"{:.1}%\" y=\"100%\" dy=\"17\">{label}</text>", 100.0 * place);
        }
        let width = self.marks.iter().map(|mark| mark.1.chars().count()).fold(4, usize::max);
        let scale = if self.up.is_log { " <small>(log scale)</small>" } else { "" };
        format!(
            "<figure><figcaption>{caption}{scale}</figcaption><div style=\"--label:{width}ch\">\
             <svg role=\"img\" aria-label=\"its course over the evaluations\">{frame}\
             <line class=\"floor\" x2=\"100%\" y1=\"100%\" y2=\"100%\"/>{}</svg></div></figure>\n",
            self.drawing
        )
    }
}

/// Two errors to either side of a mean.
pub(super) fn interval((mean, error): (f64, f64)) -> [f64; 2] {
    [mean - 2.0 * error, mean + 2.0 * error]
}

/// A line with no axes, for a row of a table.
pub(super) fn sparkline(points: &[Point], is_log: bool, are_whole: bool) -> String {
    let Some(up) = Axis::over(points.iter().map(|point| point.1), is_log) else {
        return String::new();
    };
    let across = span((0, points.last().map_or(0, |point| point.0)));
    let path = path(points, [across, up], (SMALL_GRID, SMALL_COLUMNS), are_whole);
    format!(
        "<svg viewBox=\"0 0 {SMALL_GRID} {SMALL_GRID}\" preserveAspectRatio=\"none\"><path d=\"{path}\"/></svg>"
    )
}

fn span((from, until): (u64, u64)) -> Axis {
    Axis::between(from as f64, until.max(from.saturating_add(1)) as f64, false)
}

/// A path through the highest and the lowest of the `points` in each column, so that no spike is
/// lost, and through both ends. It is broken where a whole column has no number.
fn path(
    points: &[Point],
    [across, up]: [Axis; 2],
    (grid, columns): (f64, f64),
    are_whole: bool,
) -> String {
    let place = |&(x, y): &Point| (across.place(x as f64).unwrap_or(0.0), up.place(y));
    let places = Vec::from_iter(points.iter().map(place));
    let (mut path, mut is_down, mut seen) = (String::new(), false, 0);
    for column in places.chunk_by(|a, b| (a.0 * columns) as u32 == (b.0 * columns) as u32) {
        let known = Vec::from_iter(column.iter().filter_map(|&(x, y)| Some((x, y?))));
        let by_height = |a: &usize, b: &usize| known[*a].1.total_cmp(&known[*b].1);
        let extremes = [(0..known.len()).min_by(by_height), (0..known.len()).max_by(by_height)];
        let is_first = seen == 0;
        seen += column.len();
        is_down &= !known.is_empty();
        for (index, &(x, y)) in known.iter().enumerate() {
            let is_end =
                (is_first && index == 0) || (seen == places.len() && index + 1 == known.len());
            if is_end || extremes.contains(&Some(index)) {
                let (x, y) = ((grid * x).round(), (grid * (1.0 - y)).round());
                path += &match (is_down, are_whole) {
                    // A point that is joined to no other still shows.
                    (false, _) => format!("M{x} {y}h0"),
                    (true, true) => format!("H{x}V{y}"),
                    (true, false) => format!("L{x} {y}"),
                };
                is_down = true;
            }
        }
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(points: &[Point]) -> String {
        let axes = [span((0, points.len() as u64 - 1)), Axis::between(0.0, 1.0, false)];
        path(points, axes, (100.0, 10.0), false)
    }

    #[test]
    fn a_long_line_is_thinned_and_keeps_its_spike_and_its_ends() {
        let points = (0..=100_000).map(|at| (at, if at == 55_000 { 1.0 } else { 0.5 }));
        let path = drawn(&Vec::from_iter(points));
        assert!(path.starts_with("M0 50") && path.contains("L55 0") && path.ends_with("L100 50"));
        assert!(path.matches('L').count() <= 22, "{path}");
    }

    #[test]
    fn a_line_is_broken_where_there_is_no_number() {
        let points = [(0, 0.0), (1, 1.0), (2, f64::NAN), (3, f64::INFINITY), (4, 0.5)];
        assert_eq!(drawn(&points), "M0 100h0L25 0M100 50h0");
    }
}
