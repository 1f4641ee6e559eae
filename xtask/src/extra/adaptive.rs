//! The norm test against fixed sample sizes.

use crnopt::{Estimator, Family, FixedSize, FixedStep};
use crnopt_bench_harness::{
    Figure, Panel, Protocol, Runs, Style, Summary, Table, scientific_label,
};
use rayon::prelude::*;

use super::{Drawing, FEW_DIRECTIONS, median_gap, ratio_label, tune_and_run, tuned};
use crate::study::{Case, Lab};

const CAPTION: &str = "The norm test, in its estimator's colour, against sample sizes that never \
    change: cFD above, and cSS with N = 5 below. Each fixed size has its own radius and step size, \
    tuned by the same rule, one axis at a time from those of the adaptive method. Lines are medians \
    of 20 runs, in bands from the 35th to the 65th percentile.";

const SIZES: [usize; 3] = [1, 8, 64];

/// One estimator on one case, under each rule.
struct Contest {
    case: Case,
    estimator: Estimator,
    adaptive: Runs,
    /// At each of [`SIZES`].
    fixed: Vec<Runs>,
}

pub(super) fn draw(lab: &Lab, cases: &[Case]) -> anyhow::Result<Drawing> {
    let mut contests = Vec::new();
    for family in [Family::Coordinates, Family::Sphere] {
        let row = cases.par_iter().with_max_len(1).map(|&case| Contest::run(lab, case, family));
        contests.extend(row.collect::<anyhow::Result<Vec<_>>>()?);
    }
    let header = ["Case", "Estimator", "Adaptive gap", "Its final |S|"].map(String::from);
    let table = Table::new(header.into_iter().chain(SIZES.map(|size| format!("|S| = {size}"))))
        .caption("The norm test's median final gap, and each fixed size's as a multiple of it.")
        .rows(contests.iter().map(Contest::row));
    let figure = Figure::new("Adaptive against fixed sample sizes")
        .columns(cases.len())
        .panels(contests.iter().map(Contest::panel));
    Ok(Drawing { figure, caption: CAPTION.into(), table })
}

impl Contest {
    fn run(lab: &Lab, case: Case, family: Family) -> anyhow::Result<Self> {
        let problem = lab.problem(case);
        let study = lab.study(problem)?;
        let count = if family == Family::Sphere { FEW_DIRECTIONS } else { problem.start().len() };
        let estimator = Estimator::central(family, count);
        let adaptive = tuned(lab, case, estimator)?.method();
        let fixed = SIZES.into_par_iter().with_max_len(1).map(|size| {
            let variant = |radius, step_size| {
                FixedStep::new(estimator, radius, step_size).sampling(FixedSize).sample_size(size)
            };
            tune_and_run(&study, &Protocol::new(problem), std::slice::from_ref(&adaptive), variant)
        });
        let fixed = fixed.collect::<anyhow::Result<_>>()?;
        Ok(Self { case, estimator, adaptive: study.runs(adaptive, Protocol::RUNS)?, fixed })
    }

    fn row(&self) -> Vec<String> {
        let gap = median_gap(&self.adaptive);
        let mut row = vec![
            self.case.to_string(),
            self.estimator.to_string(),
            scientific_label(gap, 3),
            self.adaptive.final_sample_size(Summary::Median).center.round().to_string(),
        ];
        row.extend(self.fixed.iter().map(|runs| ratio_label(median_gap(runs), gap)));
        row
    }

    fn panel(&self) -> Panel {
        let named = |runs: &Runs, rule: &str| {
            runs.gap_series(Summary::Median).label(format!("{rule} {}", runs.label()))
        };
        let fixed = self.fixed.iter().zip(SIZES).enumerate().map(|(rank, (runs, size))| {
            let style = Style::guide().shade(rank, SIZES.len());
            named(runs, &format!("|S| = {size}")).style(style)
        });
        let panel = Panel::gaps().title(self.case.title());
        panel.series(named(&self.adaptive, "Norm test")).all_series(fixed)
    }
}
