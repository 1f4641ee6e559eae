//! The norm test against fixed sample sizes.

use crnopt::{Estimator, Family, FixedSize, FixedStep};
use crnopt_bench_harness::{
    Figure, Panel, Protocol, Runs, Study, Style, Summary, Table, Tuned, scientific_label,
};
use crnopt_problems::Problem;
use rayon::prelude::*;

use super::landscape::{BOWL, DIMENSION};
use super::{
    Drawing, FEW_DIRECTIONS, has_loud_absolute_noise, median_gap, ratio_label, tune_and_run, tuned,
};
use crate::study::{Case, Lab};

const CAPTION: &str = "The norm test, in its estimator's colour, against sample sizes that never \
    change: cFD above, and cSS with N = 5 below. The paper's functions are ill-conditioned and their \
    noise is faint. The bowl, Σ (x²/2 + x − sin x) in 4 variables with gradient noise of variance 0.1, \
    is the opposite. Each fixed size has its own radius and step size, tuned for this budget by the \
    same rule, one axis at a time from those of the adaptive method. Lines are medians of 20 runs, in \
    bands from the 35th to the 65th percentile.";

const SIZES: [usize; 3] = [1, 8, 64];

const BOWL_BUDGET: u64 = 50_000;

/// One estimator on one problem, under each rule.
struct Contest {
    title: String,
    estimator: Estimator,
    adaptive: Runs,
    /// At each of [`SIZES`].
    fixed: Vec<Runs>,
}

/// Every size is tuned afresh, so the figure keeps to two of the four functions.
pub(super) fn shows(case: Case) -> bool {
    has_loud_absolute_noise(case) && (case.answers_to("bdqrtic") || case.answers_to("chebyquad"))
}

pub(super) fn draw(lab: &Lab, cases: &[Case]) -> anyhow::Result<Drawing> {
    let mut contests = Vec::new();
    for family in [Family::Coordinates, Family::Sphere] {
        let estimator = |dimension| {
            let count = if family == Family::Sphere { FEW_DIRECTIONS } else { dimension };
            Estimator::central(family, count)
        };
        for &case in cases {
            let problem = lab.problem(case);
            let adaptive = tuned(lab, case, estimator(problem.start().len()))?;
            contests.push(Contest::run(case.title(), problem, &lab.study(problem)?, adaptive)?);
        }
        let study = Study::new(&BOWL, lab.shrunk(BOWL_BUDGET))?.store(&lab.store);
        let adaptive = study.tune(estimator(DIMENSION), &Protocol::new(&BOWL))?;
        contests.push(Contest::run("A noisy bowl".into(), &BOWL, &study, adaptive)?);
    }
    let header = ["Problem", "Estimator", "Adaptive gap", "Its final |S|"].map(String::from);
    let table = Table::new(header.into_iter().chain(SIZES.map(|size| format!("|S| = {size}"))))
        .caption("The norm test's median final gap, and each fixed size's as a multiple of it.")
        .rows(contests.iter().map(Contest::row));
    let figure = Figure::new("Adaptive against fixed sample sizes")
        .columns(cases.len() + 1)
        .panels(contests.iter().map(Contest::panel));
    Ok(Drawing { figure, caption: CAPTION.into(), table })
}

impl Contest {
    fn run(
        title: String,
        problem: &dyn Problem,
        study: &Study<'_>,
        adaptive: Tuned,
    ) -> anyhow::Result<Self> {
        let estimator = adaptive.estimator;
        let fixed = SIZES.into_par_iter().with_max_len(1).map(|size| {
            let variant = |radius, step_size| {
                FixedStep::new(estimator, radius, step_size).sampling(FixedSize).sample_size(size)
            };
            tune_and_run(study, &Protocol::new(problem), &[adaptive.method()], variant)
        });
        let fixed = fixed.collect::<anyhow::Result<_>>()?;
        Ok(Self {
            title,
            estimator,
            adaptive: study.runs(adaptive.method(), Protocol::RUNS)?,
            fixed,
        })
    }

    fn row(&self) -> Vec<String> {
        let gap = median_gap(&self.adaptive);
        let mut row = vec![
            self.title.clone(),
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
            let style = Style::guide().shade(rank + 1, SIZES.len() + 1);
            named(runs, &format!("|S| = {size}")).style(style)
        });
        let panel = Panel::gaps().title(&self.title);
        panel.series(named(&self.adaptive, "Norm test")).all_series(fixed)
    }
}
