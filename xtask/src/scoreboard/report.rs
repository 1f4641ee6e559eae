//! The scoreboard's tables and data profiles.

use std::collections::BTreeMap;
use std::fmt::Write;

use crnopt_bench_harness::{Axis, Figure, Panel, Series, Style, Table, median, power_label};
use crnopt_problems::Problem;

use super::trial::STAGES;
use super::{Column, Run, TOLERANCES};

impl Column<'_> {
    fn title(&self) -> String {
        format!("{:?}, {} (d + 1)", self.seeding, self.budget)
    }

    /// The per cent of runs whose point after `stage` is solved at `tolerance`.
    pub(super) fn solved(&self, stage: usize, tolerance: f64) -> f64 {
        let solved = self.runs.iter().filter(|run| run.outcome.gaps[stage] <= tolerance);
        100.0 * solved.count() as f64 / self.runs.len() as f64
    }
}

impl Run<'_> {
    fn case(&self) -> String {
        let Self { problem, instance, .. } = self;
        format!("{instance} {}, {:?} {:e}", problem.name(), problem.noise(), problem.sigma())
    }
}

fn tolerance_label(tolerance: f64) -> String {
    format!("τ = {}", power_label(10, tolerance.log10().round() as i32))
}

pub(super) fn scores(columns: &[Column<'_>]) -> Table {
    let header = ["Noise, budget".to_owned()].into_iter().chain(TOLERANCES.map(tolerance_label));
    Table::new(header).rows(columns.iter().map(|column| {
        let scores =
            TOLERANCES.map(|tolerance| format!("{:.1}", column.solved(STAGES - 1, tolerance)));
        [column.title()].into_iter().chain(scores)
    }))
}

/// The worst run of each of the `count` problems whose worst is worst, beside the problem's median.
pub(super) fn worst(columns: &[Column<'_>], count: usize) -> Table {
    let mut groups: BTreeMap<(String, String), Vec<&Run<'_>>> = BTreeMap::new();
    for column in columns {
        for run in &column.runs {
            groups.entry((column.title(), run.case())).or_default().push(run);
        }
    }
    let mut rows = Vec::new();
    for ((title, case), mut runs) in groups {
        runs.sort_by(|a, b| b.outcome.gap().total_cmp(&a.outcome.gap()));
        let (worst, median) = (runs[0], median(runs.iter().map(|run| run.outcome.gap())));
        let (gap, stop) = (worst.outcome.gap(), worst.outcome.solution.stop.name());
        rows.push((
            gap,
            [
                case,
                title,
                worst.seed.to_string(),
                format!("{gap:.1e}"),
                stop.into(),
                format!("{median:.1e}"),
            ],
        ));
    }
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    Table::new(["Problem", "Noise, budget", "Worst seed", "Its gap", "Its stop", "Median gap"])
        .rows(rows.into_iter().take(count).map(|(_, row)| row))
}

pub(super) fn every_run(columns: &[Column<'_>]) -> String {
    let mut csv =
        String::from("seeding,budget,instance,problem,noise,sigma,seed,gap,stop,verdict\n");
    for Column { seeding, budget, runs } in columns {
        for Run { problem, instance, seed, outcome } in runs {
            let (name, noise, sigma) = (problem.name(), problem.noise(), problem.sigma());
            let (gap, stop, verdict) =
                (outcome.gap(), outcome.solution.stop.name(), outcome.solution.noise.name());
            // Writing to a `String` cannot fail.
            let _ = writeln!(
                csv,
                "{seeding:?},{budget},{instance},{name},{noise:?},{sigma},{seed},{gap:e},{stop},{verdict}"
            );
        }
    }
    csv
}

pub(super) fn data_profiles(columns: &[Column<'_>]) -> Figure {
    let panel = |column: &Column<'_>| {
        let profile = |(rank, &tolerance): (usize, &f64)| {
            let spent = |stage: usize| (column.budget * (stage as u64 + 1)) as f64 / STAGES as f64;
            let points = (0..STAGES).map(|stage| (spent(stage), column.solved(stage, tolerance)));
            Series::line(tolerance_label(tolerance), points).style(Style::nth(rank))
        };
        Panel::new(
            Axis::linear("Evaluations / (d + 1)"),
            Axis::linear("Runs solved (%)").range(0.0, 100.0),
        )
        .title(column.title())
        .all_series(TOLERANCES.iter().enumerate().map(profile))
    };
    Figure::new("Auto on the Moré–Wild problems: data profiles")
        .columns(2)
        .panels(columns.iter().map(panel))
}
