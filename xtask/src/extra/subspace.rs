//! Random subspaces against random coordinates, which the paper says perform alike.

use crnopt::{Estimator, Family};
use crnopt_bench_harness::{
    Axis, Figure, Panel, Protocol, Runs, Series, Style, Summary, Table, scientific_label,
};

use super::{Drawing, FEW_DIRECTIONS, median_gap, ratio_label, tuned};
use crate::study::{Case, Lab};

const CAPTION: &str = "cRS and cRC have the same theory. Above are their runs at N = 5, as medians of \
    20 runs in bands from the 35th to the 65th percentile. Below, at each N, is the worst final gap \
    of the three runs by which the radius and step size were chosen. Each estimator is tuned on its \
    own at each N.";

const FAMILIES: [Family; 2] = [Family::RandomCoordinates, Family::RandomSubspace];

pub(super) fn draw(lab: &Lab, cases: &[Case]) -> anyhow::Result<Drawing> {
    let (mut above, mut below) = (Vec::new(), Vec::new());
    let mut table =
        Table::new(["Case", "cRC", "cRS", "cRC / cRS", "Diverged: cRC", "Diverged: cRS"])
            .caption(format!("Median final gaps at N = {FEW_DIRECTIONS}."));
    for &case in cases {
        let both = [runs(lab, case, FAMILIES[0])?, runs(lab, case, FAMILIES[1])?];
        let series = both.iter().map(|runs| runs.gap_series(Summary::Median));
        above.push(Panel::gaps().title(case.title()).all_series(series));

        let panel = Panel::new(Axis::log("Directions N"), Axis::log("Worst final gap in tuning"));
        let series = [sweep(lab, case, FAMILIES[0])?, sweep(lab, case, FAMILIES[1])?];
        below.push(panel.title(case.title()).all_series(series));

        let gaps = both.each_ref().map(median_gap);
        let [first, second] = gaps.map(|gap| scientific_label(gap, 3));
        let diverged =
            both.map(|runs| runs.iter().filter(|run| run.final_gap().is_infinite()).count());
        let row = [case.to_string(), first, second, ratio_label(gaps[0], gaps[1])];
        table = table.row(row.into_iter().chain(diverged.map(|count| count.to_string())));
    }
    let figure = Figure::new("Random subspaces against random coordinates").columns(cases.len());
    Ok(Drawing { figure: figure.panels(above).panels(below), caption: CAPTION.into(), table })
}

fn runs(lab: &Lab, case: Case, family: Family) -> anyhow::Result<Runs> {
    let method = tuned(lab, case, Estimator::central(family, FEW_DIRECTIONS))?.method();
    Ok(lab.study(lab.problem(case))?.runs(method, Protocol::RUNS)?)
}

/// The score of the tuned setting at each N.
fn sweep(lab: &Lab, case: Case, family: Family) -> anyhow::Result<Series> {
    let name = Estimator::central(family, 1).to_string();
    let sweep = lab.settings.sweep(case, family)?.iter();
    let scores = sweep.map(|tuned| (tuned.estimator.directions() as f64, tuned.worst_gap));
    Ok(Series::marked_line(&name, scores).style(Style::method(&name)))
}
