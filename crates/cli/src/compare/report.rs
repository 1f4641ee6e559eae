//! The result of a study as a table, as JSON, and as a figure on a page.

use std::path::{Path, PathBuf};

use anyhow::Result;
use crnopt::Method;
use crnopt_bench_harness::{
    Figure, Panel, Report, Run, Runs, Series, Style, Summary, Table, write_atomically,
};
use serde::Serialize;

use super::subject::Subject;
use crate::numbers::significant;

/// The name of the files in `--out`, before their extensions.
const STEM: &str = "compare";

/// One method's runs.
pub(super) struct Finished {
    pub(super) method: Method,
    pub(super) tuned: bool,
    pub(super) runs: Runs,
}

/// Everything that is reported.
pub(super) struct Comparison<'a> {
    pub(super) subject: &'a Subject,
    pub(super) budget: u64,
    pub(super) runs: usize,
    pub(super) seed: u64,
    pub(super) methods: Vec<Finished>,
}

#[derive(Serialize)]
struct Json<'a> {
    problem: ProblemJson<'a>,
    budget: u64,
    seed: u64,
    methods: Vec<MethodJson>,
}

#[derive(Serialize)]
struct ProblemJson<'a> {
    name: &'a str,
    dimension: usize,
    start_value: f64,
    optimal_value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    noise: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sigma: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    nonzeros: Option<usize>,
}

/// JSON has no infinity, so the gap of a run that diverged is written as `null`.
#[derive(Serialize)]
struct MethodJson {
    method: String,
    tuned: bool,
    final_gaps: Vec<f64>,
    final_sample_sizes: Vec<usize>,
}

impl Comparison<'_> {
    /// The problem and the protocol, in a line.
    fn description(&self) -> String {
        let Subject { problem, data, .. } = self.subject;
        let data = data.map(|(rows, nonzeros)| format!(", {rows} rows, {nonzeros} nonzeros"));
        let (start, least) = (self.start_value(), problem.optimal_value().unwrap_or(f64::NAN));
        format!(
            "d = {}{}, F(x₀) = {}, F* = {}; {} × {} evaluations",
            self.subject.dimension(),
            data.unwrap_or_default(),
            significant(start, 7),
            significant(least, 7),
            self.runs,
            self.budget
        )
    }

    pub(super) fn table(&self) -> Table {
        let row = |Finished { method, tuned, runs }: &Finished| {
            let (gap, all) = (runs.final_gap(Summary::Median), runs.final_gap(Summary::Mean));
            let diverged = runs.diverged();
            let name = format!("{method}{}", if *tuned { " (tuned)" } else { "" });
            let gaps = [gap.center, gap.low, gap.high, all.high].map(|gap| format!("{gap:.2e}"));
            let size = runs.final_sample_size(Summary::Median).center;
            [name].into_iter().chain(gaps).chain([format!("{size:.0}"), diverged.to_string()])
        };
        Table::new(["method", "median gap", "35%", "65%", "worst", "sample size", "diverged"])
            .caption(format!("{}: {}", self.subject.title, self.description()))
            .rows(self.methods.iter().map(row))
    }

    pub(super) fn json(&self) -> serde_json::Result<String> {
        let Self { subject, budget, seed, .. } = *self;
        let problem = ProblemJson {
            name: &subject.name,
            dimension: subject.dimension(),
            start_value: self.start_value(),
            optimal_value: subject.problem.optimal_value(),
            noise: subject.noise.map(|(model, _)| model.to_string()),
            sigma: subject.noise.map(|(_, sigma)| sigma),
            rows: subject.data.map(|(rows, _)| rows),
            nonzeros: subject.data.map(|(_, nonzeros)| nonzeros),
        };
        let methods = self.methods.iter().map(|Finished { method, tuned, runs }| MethodJson {
            method: method.to_string(),
            tuned: *tuned,
            final_gaps: runs.iter().map(Run::final_gap).collect(),
            final_sample_sizes: runs.iter().map(Run::final_sample_size).collect(),
        });
        let json = Json { problem, budget, seed, methods: methods.collect() };
        Ok(serde_json::to_string(&json)? + "\n")
    }

    /// Writes the figure, its numbers, the JSON and the page. One that fails costs no other.
    ///
    /// Returns the page's path.
    pub(super) fn save(&self, folder: &Path) -> Result<PathBuf> {
        let figure = self.figure();
        let caption = "The gap against evaluations, and the sample size against iterations. Lines \
            are medians over the runs, in bands from the 35th to the 65th percentile. The paper's \
            method is shown as (estimator, directions N, radius ν, step size α).";
        let mut page = Report::new("A comparison of methods");
        page.figure(&figure, STEM, caption).table(&self.table());
        let files = [
            ("svg", figure.to_svg()),
            ("csv", figure.to_csv()),
            ("json", self.json()?),
            ("html", page.to_html()),
        ];
        let path = |extension| folder.join(STEM).with_extension(extension);
        let written = files.map(|(kind, text)| write_atomically(&path(kind), text.as_bytes()));
        written.into_iter().collect::<Result<(), _>>()?;
        Ok(path("html"))
    }

    fn figure(&self) -> Figure {
        let panel = |panel: Panel, series: fn(&Runs, Summary) -> Series| {
            let styled = self.methods.iter().enumerate().map(|(index, finished)| {
                series(&finished.runs, Summary::Median).style(self.style(index))
            });
            panel.all_series(styled)
        };
        Figure::new(&self.subject.title)
            .note(self.description())
            .panel(panel(Panel::gaps().title("Optimality gap"), Runs::gap_series))
            .panel(panel(Panel::sample_sizes().title("Sample size"), Runs::sample_size_series))
    }

    /// A method's usual style, in a shade of its own if others here have that style too.
    fn style(&self, index: usize) -> Style {
        let usual = |finished: &Finished| Style::method(finished.runs.label());
        let style = usual(&self.methods[index]);
        let alike = |methods: &[Finished]| methods.iter().filter(|m| usual(m) == style).count();
        match alike(&self.methods) {
            1 => style,
            count => style.shade(alike(&self.methods[..index]), count),
        }
    }

    fn start_value(&self) -> f64 {
        self.subject.problem.expected(self.subject.problem.start())
    }
}
