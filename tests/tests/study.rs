//! Snapshots of the tuner's choices and of a figure drawn from real runs.

use crnopt::{Family, Method, Scheme};
use crnopt_bench_harness::{Figure, Panel, Protocol, Study, Summary, Table, Tuned};
use crnopt_problems::{LeastSquares, NoiseModel};

#[test]
fn the_tuners_choices() {
    let problem = LeastSquares::paper("osborne", NoiseModel::Absolute, 1e-3).unwrap();
    let (study, protocol) = (Study::new(&problem, 1_000).unwrap(), Protocol::new(&problem));

    // The radius is left out: small radii tie but for rounding, which differs between processors.
    let mut table = Table::new(["estimator", "N", "log2 step", "worst gap", "best N"]);
    for family in [Family::Coordinates, Family::Sphere, Family::RandomCoordinates] {
        let sweep = study.tune_each(&protocol.estimators(Scheme::Central, family), &protocol);
        let sweep = sweep.unwrap();
        table = table.rows(sweep.iter().map(|tuned| {
            [
                tuned.estimator.to_string(),
                tuned.estimator.directions().to_string(),
                tuned.step_size.log2().to_string(),
                format!("{:.1e}", tuned.worst_gap),
                if Tuned::best(&sweep) == Some(*tuned) { "yes" } else { "" }.into(),
            ]
        }));
    }
    insta::assert_snapshot!(table);
}

#[test]
fn a_figure() {
    let problem = LeastSquares::paper("osborne", NoiseModel::Absolute, 1e-3).unwrap();
    let study = Study::new(&problem, 300).unwrap();
    let series = ["cFD,11,1e-4,2^-5", "cSS,2,1e-4,2^-8"].map(|spec| {
        study.runs(spec.parse::<Method>().unwrap(), 5).unwrap().gap_series(Summary::Median)
    });
    let figure = Figure::new("Osborne").panel(Panel::gaps().all_series(series));
    insta::assert_snapshot!(figure.to_svg());
}
