//! Each variable at the start and in the result, and where it lies between its bounds.

use super::axis::Axis;
use super::chart::{Point, sparkline};
use super::markup::{self, Length, OPEN_ROWS, name, note, table, tag};
use super::numbers::{beside, count, measured, unbroken};
use crate::problem::name_of;
use crate::{Kind, Solution};

/// What has come all but this share of the way from the start to a limit nearly binds.
pub(super) const NEARLY: f64 = 0.01;

/// A variable, whether or not the start was a bare point.
pub(super) struct Entry<'a> {
    solution: &'a Solution,
    index: usize,
    pub(super) kind: &'a Kind,
    pub(super) start: f64,
    pub(super) result: f64,
    pub(super) bounds: [f64; 2],
}

/// A bound that a result is on, or very near.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Contact {
    /// 0 for the lower bound, and 1 for the upper.
    pub(super) side: usize,
    pub(super) is_exact: bool,
}

impl Contact {
    pub(super) fn words(self) -> String {
        let place = if self.is_exact { "at" } else { "near" };
        format!("{place} the {} bound", ["lower", "upper"][self.side])
    }
}

impl<'a> Entry<'a> {
    fn new(solution: &'a Solution, index: usize) -> Self {
        let kind = solution.variables.get(index).map_or(&Kind::Real, |variable| &variable.kind);
        let bounds = solution.background.bounds.get(index);
        let (low, high) = bounds.copied().unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        let bounds = if *kind == Kind::Integer { [low.ceil(), high.floor()] } else { [low, high] };
        let start = solution.background.start.get(index).copied().unwrap_or(f64::NAN);
        Self { solution, index, kind, start, result: solution.x[index], bounds }
    }

    /// All of them, in their order.
    pub(super) fn all(solution: &'a Solution) -> impl Iterator<Item = Self> {
        (0..solution.x.len()).map(|index| Self::new(solution, index))
    }

    /// The `most` that moved farthest, first to last; or all in their order, if they are few.
    pub(super) fn foremost(solution: &'a Solution, most: usize) -> Vec<Self> {
        let mut order = Vec::from_iter(Self::all(solution).map(|it| (it.movement(), it.index)));
        if order.len() > OPEN_ROWS {
            order.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        order.into_iter().take(most).map(|(_, index)| Self::new(solution, index)).collect()
    }

    pub(super) fn name(&self) -> String {
        name_of(&self.solution.variables, self.index)
    }

    pub(super) fn is_log(&self) -> bool {
        *self.kind == Kind::Log
    }

    pub(super) fn is_whole(&self) -> bool {
        matches!(self.kind, Kind::Integer | Kind::Choice(_))
    }

    pub(super) fn option(&self, x: f64) -> Option<&'a str> {
        self.solution.variables.get(self.index)?.option(x)
    }

    /// Its values from the start, through the history, to the result.
    pub(super) fn course(&self) -> Vec<Point> {
        let records = self.solution.history.iter();
        let held = records.filter_map(|it| Some((it.evaluations, *it.x.get(self.index)?)));
        let end = [self.solution.background.searched, self.solution.evaluations];
        [(0, self.start)].into_iter().chain(held).chain(end.map(|at| (at, self.result))).collect()
    }

    fn distance(&self, a: f64, b: f64) -> f64 {
        if self.is_log() { a.ln() - b.ln() } else { a - b }.abs()
    }

    /// How far it moved, as a share of its range or else of its size.
    fn movement(&self) -> f64 {
        let range = self.distance(self.bounds[0], self.bounds[1]);
        let size = if self.is_log() { 1.0 } else { self.start.abs().max(1.0) };
        match self.kind {
            _ if self.start == self.result => 0.0,
            Kind::Choice(_) => 1.0,
            _ => {
                self.distance(self.start, self.result)
                    / if range.is_finite() { range } else { size }
            }
        }
    }

    pub(super) fn is_fixed(&self) -> bool {
        self.bounds[0] == self.bounds[1]
    }

    pub(super) fn contact(&self) -> Option<Contact> {
        let gap = |x: f64, side: usize| self.distance(x, self.bounds[side]);
        let side = usize::from(gap(self.result, 1) < gap(self.result, 0));
        let is_exact = self.result == self.bounds[side];
        let is_near = !self.is_whole() && gap(self.result, side) < NEARLY * gap(self.start, side);
        (!self.is_fixed() && (is_exact || is_near)).then_some(Contact { side, is_exact })
    }

    /// Markup for its value `x`, with enough digits to tell it from `other`.
    fn value(&self, x: f64, other: f64) -> String {
        match self.option(x) {
            Some(option) => name(option),
            None if self.is_whole() && x.is_finite() => (x as i64).to_string(),
            None => unbroken(beside(x, other)),
        }
    }

    /// Its kind and its bounds, in words.
    fn description(&self) -> String {
        let [low, high] = self.bounds;
        let range = match (low.is_finite(), high.is_finite()) {
            _ if self.is_fixed() => "fixed".into(),
            (true, true) => format!("{} to {}", beside(low, high), beside(high, low)),
            (true, false) => format!("at least {}", beside(low, low)),
            (false, true) => format!("at most {}", beside(high, high)),
            (false, false) => String::new(),
        };
        let kind = match self.kind {
            Kind::Real => String::new(),
            Kind::Log => "log scale".into(),
            Kind::Integer => "integer".into(),
            Kind::Choice(options) => format!("one of {}", count(options.len() as u64)),
        };
        Vec::from_iter([kind, range].into_iter().filter(|part| !part.is_empty())).join(", ")
    }

    /// The start and the result on a track from one bound to the other.
    fn track(&self) -> Option<String> {
        let [low, high] = self.bounds;
        let axis = (low.is_finite() && high.is_finite() && low < high)
            .then(|| Axis::between(low, high, self.is_log()))?;
        let [from, to] = [100.0 * axis.place(self.start)?, 100.0 * axis.place(self.result)?];
        Some(format!(
            "<svg aria-hidden=\"true\"><line x2=\"100%\"/><line class=\"move\" x1=\"{from:.1}%\" x2=\"{to:.1}%\"/>\
             <circle class=\"start\" cx=\"{from:.1}%\" r=\"4\"/><circle class=\"result\" cx=\"{to:.1}%\" r=\"4\"/></svg>"
        ))
    }

    /// The error that a fit leaves in it.
    fn error(&self) -> Option<f64> {
        let variance = self.solution.fit.as_ref()?.covariance.get(self.index)?.get(self.index)?;
        (*variance > 0.0).then(|| variance.sqrt())
    }

    fn cells(&self) -> Vec<String> {
        let mut label = name(&self.name());
        label.extend(self.contact().map(|contact| format!(" {}", tag("binds", &contact.words()))));
        let description = self.description();
        if !description.is_empty() {
            label += &format!("<small>{description}</small>");
        }
        let result = match self.error() {
            Some(error) => measured((self.result, error)),
            None => self.value(self.result, self.start),
        };
        vec![label, self.value(self.start, self.result), result]
    }
}

pub(super) fn section(solution: &Solution, length: Length) -> String {
    let (entries, total) = (Entry::foremost(solution, length.rows()), solution.x.len());
    let mut columns = vec![("name", "Variable"), ("figure", "Start"), ("figure main", "Result")];
    let mut rows = Vec::from_iter(entries.iter().map(Entry::cells));
    let mut add = |column, cell: &dyn Fn(&Entry<'_>) -> String| {
        columns.push(column);
        rows.iter_mut().zip(&entries).for_each(|(row, entry)| row.push(cell(entry)));
    };
    let is_many = total > OPEN_ROWS;
    if length == Length::Full && is_many && !solution.history.is_empty() {
        add(("spark", "Course"), &|it| sparkline(&it.course(), it.is_log(), it.is_whole()));
    } else if length == Length::Full && entries.iter().any(|entry| entry.track().is_some()) {
        add(("track", "Within the bounds"), &|it| it.track().unwrap_or_default());
    }
    let mut body = String::new();
    if is_many {
        body += &note(&format!(
            "There are {}. Those that moved most, for their range or their size, come first.",
            count(total as u64)
        ));
    }
    body += &table(&columns, &rows, total);
    if length == Length::Full && entries.iter().any(|entry| entry.error().is_some()) {
        body += &note(
            "An error says how the result would vary over runs with other seeds. It says nothing \
             of errors in the data.",
        );
    }
    if length == Length::Full { markup::section("variables", "Variables", &body) } else { body }
}
