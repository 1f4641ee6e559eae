//! Central against forward differences.

use crnopt::{Estimator, Family, FixedStep, Stream};
use crnopt_bench_harness::{
    Axis, Figure, Panel, Protocol, Runs, Series, Style, Summary, Table, scientific_label,
};
use rayon::prelude::*;

use super::complexity::log_log_slope;
use super::landscape::{BOWL, DIMENSION, START};
use super::{Drawing, FEW_DIRECTIONS, median_gap, ratio_label, tune_and_run, tuned};
use crate::study::{Case, Lab};

const CAPTION: &str = "Whole runs compare the two schemes on all coordinates, and on five directions \
    on the sphere, at the same budget. A forward estimator is tuned by the same rule as a central one, \
    one axis at a time from the central step size at each of three radii. Lines are medians of 20 \
    runs, in bands from the 35th to the 65th percentile. The last two panels show the error of one \
    estimate of a smooth function's gradient, with the slope fitted where the radius is large.";

/// The radii from which a forward estimator's search starts.
const FIRST_RADII: [f64; 3] = [1e-6, 1e-8, 1e-10];

pub(super) fn draw(lab: &Lab, cases: &[Case]) -> anyhow::Result<Drawing> {
    let mut figure = Figure::new("Central against forward differences");
    let header = ["Case", "Central", "Its gap", "Forward", "Its gap", "Forward / central"];
    let mut table = Table::new(header).caption("Median final gaps.");
    for &case in cases {
        let dimension = lab.problem(case).start().len();
        let estimators = [(Family::Coordinates, dimension), (Family::Sphere, FEW_DIRECTIONS)];
        let pairs =
            estimators.into_par_iter().map(|(family, count)| pair(lab, case, family, count));
        let pairs = pairs.collect::<anyhow::Result<Vec<_>>>()?;

        let series = pairs.iter().flatten().map(|runs| runs.gap_series(Summary::Median));
        figure = figure.panel(Panel::gaps().title(case.title()).all_series(series));
        table = table.rows(pairs.iter().map(|[central, forward]| {
            let gaps = [central, forward].map(median_gap);
            [
                case.to_string(),
                central.label().into(),
                scientific_label(gaps[0], 3),
                forward.label().into(),
                scientific_label(gaps[1], 3),
                ratio_label(gaps[1], gaps[0]),
            ]
        }));
    }
    let figure = figure
        .panel(error_panel(|value| value)?.title("One estimate, from double-precision values"))
        .panel(error_panel(|value| (value as f32).into())?.title("From single-precision values"));
    Ok(Drawing { figure, caption: CAPTION.into(), table })
}

/// The runs of a central estimator and of its forward twin.
fn pair(lab: &Lab, case: Case, family: Family, count: usize) -> anyhow::Result<[Runs; 2]> {
    let problem = lab.problem(case);
    let study = lab.study(problem)?;
    let central = tuned(lab, case, Estimator::central(family, count))?;
    let forward = |radius, step| FixedStep::new(Estimator::forward(family, count), radius, step);
    let guesses = FIRST_RADII.map(|radius| forward(radius, central.step_size));
    Ok([
        study.runs(central.method(), Protocol::RUNS)?,
        tune_and_run(&study, &Protocol::new(problem), &guesses, forward)?,
    ])
}

/// The error of cFD and FD against the radius, when values pass through `round`.
fn error_panel(round: fn(f64) -> f64) -> anyhow::Result<Panel> {
    let radii = || (0..=40).map(|step| 10_f64.powf(-f64::from(step) / 4.0));
    let central = Estimator::central(Family::Coordinates, DIMENSION);
    let mut panel = Panel::new(Axis::log("Radius ν"), Axis::log("Error ‖g − ∇F‖"));
    let mut least = f64::INFINITY;
    for estimator in [central, Estimator::forward(Family::Coordinates, DIMENSION)] {
        let error = |radius| {
            let value = |x: &[f64], _| round(BOWL.mean(x));
            let estimate =
                estimator.estimate(value, &START, radius, [1], &mut Stream::new(0, ""))?;
            let errors = BOWL.gradient(&START).zip(estimate.gradient()).map(|(a, b)| a - b);
            anyhow::Ok((radius, errors.fold(0.0, f64::hypot)))
        };
        let errors = radii().map(error).collect::<anyhow::Result<Vec<_>>>()?;
        least = errors.iter().map(|point| point.1).fold(least, f64::min);
        let label = format!("{estimator}: slope {:.2}", log_log_slope(&errors[1..6]));
        panel = panel.series(Series::line(&label, errors).style(Style::method(&label)));
    }
    let theory = BOWL.theory(central)?;
    let bound =
        radii().map(|radius| (radius, theory.bias(radius))).filter(|point| point.1 > least / 10.0);
    Ok(panel.series(Series::line("cFD's bias bound", bound).style(Style::guide())))
}
