//! `Auto` on a small part of the budget, against the best tuned estimator on all of it.

use crnopt::{Family, Method};
use crnopt_bench_harness::{
    Figure, Panel, Protocol, Runs, Series, Study, Style, Summary, Table, scientific_label,
};
use rayon::prelude::*;

use super::{Drawing, median_gap, ratio_label};
use crate::study::{Case, Lab};

const CAPTION: &str = "Auto, with its defaults, has a twentieth of the budget on least squares and \
    a fifth on the data sets. Its rival has the whole budget, and is the one of the five tuned \
    estimators whose median ends lowest; the runs spent on tuning it are not counted. Lines are \
    medians of 20 runs, in bands from the 35th to the 65th percentile. The grey line carries the \
    rival's final gap across the panel.";

/// The two sides on one case.
struct Contest {
    case: Case,
    /// `Auto` has one part in this many of the budget.
    parts: u64,
    auto: Runs,
    rival: Runs,
}

pub(super) fn draw(lab: &Lab, cases: &[Case]) -> anyhow::Result<Drawing> {
    let contests = cases.par_iter().with_max_len(1).map(|&case| Contest::run(lab, case));
    let contests = contests.collect::<anyhow::Result<Vec<_>>>()?;

    let ahead = contests.iter().filter(|contest| contest.auto_is_ahead()).count();
    let header =
        ["Case", "Auto's budget", "Auto's gap", "Rival", "Rival's gap", "Rival / Auto", "Lower"];
    let table = Table::new(header)
        .caption(format!("Median final gaps. Auto's is lower in {ahead} of {}.", contests.len()))
        .rows(contests.iter().map(Contest::row));
    let figure = Figure::new("Auto on part of the budget against the best tuned estimator")
        .columns(4)
        .panels(contests.iter().map(Contest::panel));
    Ok(Drawing { figure, caption: CAPTION.into(), table })
}

impl Contest {
    fn run(lab: &Lab, case: Case) -> anyhow::Result<Self> {
        let problem = lab.problem(case);
        let parts = if matches!(case, Case::LeastSquares { .. }) { 20 } else { 5 };
        let short = Study::new(problem, (lab.budget(problem) / parts).max(1))?.store(&lab.store);
        let auto = short.runs(Method::Auto, Protocol::RUNS)?;

        let study = lab.study(problem)?;
        let runs_of = |family| {
            anyhow::Ok(study.runs(lab.settings.best(case, family)?.method(), Protocol::RUNS)?)
        };
        let mut rival = runs_of(Family::ALL[0])?;
        for &family in &Family::ALL[1..] {
            let runs = runs_of(family)?;
            if median_gap(&runs) < median_gap(&rival) {
                rival = runs;
            }
        }
        Ok(Self { case, parts, auto, rival })
    }

    fn auto_is_ahead(&self) -> bool {
        median_gap(&self.auto) < median_gap(&self.rival)
    }

    fn row(&self) -> [String; 7] {
        let (auto, rival) = (median_gap(&self.auto), median_gap(&self.rival));
        [
            self.case.to_string(),
            format!("1/{}", self.parts),
            scientific_label(auto, 3),
            self.rival.label().into(),
            scientific_label(rival, 3),
            ratio_label(rival, auto),
            if self.auto_is_ahead() { "Auto" } else { "rival" }.into(),
        ]
    }

    fn panel(&self) -> Panel {
        let end = self.rival.final_gap(Summary::Median);
        let first = self.auto.gaps(Summary::Median).first().map_or(1, |point| point.at);
        let level = [first, end.at].map(|at| (at as f64, end.center));
        Panel::gaps()
            .title(self.case.title())
            .series(self.auto.gap_series(Summary::Median))
            .series(self.rival.gap_series(Summary::Median))
            .series(Series::line("", level).style(Style::guide()))
    }
}
