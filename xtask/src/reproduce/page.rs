//! `index.html`: the verdict, then each figure with its caption and settings.

use crnopt::Family;
use crnopt_bench_harness::{Report, Summary, Table, radius_label, scientific_label, step_label};

use super::verdict::Verdict;
use super::{Drawn, Results};
use crate::study::Case;

const INTRODUCTION: &str = "This page repeats the study of Bollapragada and Karamanli \
    (arXiv:2501.06610) with crnopt. Each method is gradient descent at a fixed step α on central \
    differences of radius ν along N directions, under common random numbers, with the sample size |S| \
    chosen by the norm test. The directions are every coordinate (cFD), Gaussian (cGS), uniform on \
    the sphere (cSS), random coordinates (cRC) or a random orthonormal set (cRS).";

const CREDIT: &str = "The functions are from CUTEr, as Moré and Wild collected them. Mushroom is \
    from the UCI repository (Schlimmer; CC BY 4.0), and MNIST is by LeCun, Cortes and Burges \
    (CC BY-SA 3.0).";

pub(super) fn html(
    results: &Results,
    figures: &[Drawn],
    extras: &[Drawn],
    verdict: Option<&Verdict>,
) -> anyhow::Result<String> {
    let mut report = Report::new("Central differences with adaptive sampling");
    report.paragraph(INTRODUCTION).paragraph(CREDIT);
    if let Some(verdict) = verdict {
        verdict.add_to(&mut report);
    }
    for (heading, figures) in [("The paper's figures", figures), ("Further figures", extras)] {
        if !figures.is_empty() {
            report.section(heading);
        }
        for drawn in figures {
            report.figure(&drawn.figure, &drawn.stem, &drawn.caption);
            if let Some(table) = &drawn.table {
                report.table(table);
            }
            for &case in &drawn.cases {
                report.details(&format!("Settings: {}", case.title()), &settings(results, case)?);
            }
        }
    }
    Ok(report.to_html())
}

/// The tuned setting at each N, and how the best of each estimator ended.
fn settings(results: &Results, case: Case) -> anyhow::Result<Table> {
    let mut rows = Vec::new();
    for &family in Family::ALL {
        let Some(outcome) = results.get(case, family) else { continue };
        for tuned in results.lab.settings.sweep(case, family)? {
            let mut row = vec![
                tuned.estimator.to_string(),
                tuned.estimator.directions().to_string(),
                radius_label(tuned.radius),
                step_label(tuned.step_size),
                scientific_label(tuned.worst_gap, 3),
            ];
            if *tuned == outcome.best {
                row.push(scientific_label(outcome.runs.final_gap(Summary::Median).center, 3));
                row.push(outcome.runs.final_sample_size(Summary::Median).center.to_string());
            }
            rows.push(row);
        }
    }
    let problem = results.lab.problem(case);
    let caption = format!(
        "d = {}, F* = {}, and each run has {} evaluations. Medians are given for each estimator's best N.",
        problem.start().len(),
        scientific_label(problem.optimal_value().unwrap_or(f64::NAN), 7),
        scientific_label(results.lab.budget(problem) as f64, 4)
    );
    let header =
        ["Estimator", "N", "ν", "α", "Worst gap in tuning", "Median gap", "Median final |S|"];
    Ok(Table::new(header).caption(caption).rows(rows))
}
