//! Figures that the paper lacks. To add one, write its function and list it in [`ALL`].

mod adaptive;
mod auto;
mod complexity;
mod forward;
mod landscape;
mod subspace;

use crnopt::{Estimator, FixedStep};
use crnopt_bench_harness::{
    Figure, Protocol, Runs, Study, Summary, Table, Tuned, scientific_label,
};
use crnopt_problems::NoiseModel;

use crate::study::{Case, Lab};

/// The N at which random directions are compared, on every case alike.
const FEW_DIRECTIONS: usize = 5;

/// A figure in `extra/`.
pub(crate) struct Extra {
    /// The name of its files, and its name for `--only`, in lower case.
    pub(crate) name: &'static str,
    /// Whether it shows a case.
    pub(crate) shows: fn(Case) -> bool,
    /// Makes its runs on these cases, whose problems and tuned settings the lab has.
    pub(crate) draw: fn(&Lab, &[Case]) -> anyhow::Result<Drawing>,
}

/// A figure, what it shows, and the numbers to take from it.
pub(crate) struct Drawing {
    pub(crate) figure: Figure,
    pub(crate) caption: String,
    pub(crate) table: Table,
}

pub(crate) const ALL: &[Extra] = &[
    Extra { name: "auto", shows: |_| true, draw: auto::draw },
    Extra { name: "complexity", shows: |_| false, draw: complexity::draw },
    Extra { name: "forward", shows: has_loud_absolute_noise, draw: forward::draw },
    Extra { name: "adaptive", shows: adaptive::shows, draw: adaptive::draw },
    Extra { name: "subspace", shows: has_loud_absolute_noise, draw: subspace::draw },
];

/// The four functions under the noise that common random numbers cancel least.
fn has_loud_absolute_noise(case: Case) -> bool {
    matches!(case, Case::LeastSquares { digits: 3, noise: NoiseModel::Absolute, .. })
}

/// The study's choice for an estimator at its own N.
fn tuned(lab: &Lab, case: Case, estimator: Estimator) -> anyhow::Result<Tuned> {
    let sweep = lab.settings.sweep(case, estimator.family())?;
    sweep.iter().copied().find(|tuned| tuned.estimator == estimator).ok_or_else(|| {
        let count = estimator.directions();
        anyhow::anyhow!("the settings have no {estimator} with N = {count} for {case}")
    })
}

/// Tunes a variant of the paper's method one axis at a time from each of `guesses`, and makes the
/// 20 runs of the best setting found.
fn tune_and_run(
    study: &Study<'_>,
    protocol: &Protocol,
    guesses: &[FixedStep],
    variant: impl Fn(f64, f64) -> FixedStep + Sync,
) -> anyhow::Result<Runs> {
    let search = |guess| study.tune_with(&variant, &protocol.clone().starting_from(guess));
    let found = guesses.iter().map(search).collect::<Result<Vec<_>, _>>()?;
    let best = found.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
    let (method, _) = best.ok_or_else(|| anyhow::anyhow!("a search has no start"))?;
    Ok(study.runs(method, Protocol::RUNS)?)
}

fn median_gap(runs: &Runs) -> f64 {
    runs.final_gap(Summary::Median).center
}

/// How many times `gap` is the `other`. A gap below zero is F*'s rounding, and counts as zero.
fn ratio_label(gap: f64, other: f64) -> String {
    let (gap, other) = (gap.max(0.0), other.max(0.0));
    scientific_label(if gap == other { 1.0 } else { gap / other }, 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ratio_of_gaps_has_a_meaning_at_the_optimum_and_at_infinity() {
        assert_eq!(ratio_label(3e-4, 2e-6), "150");
        assert_eq!(ratio_label(1e-9, -1e-15), "∞");
        assert_eq!(ratio_label(-1e-15, 0.0), "1");
        assert_eq!(ratio_label(f64::INFINITY, f64::INFINITY), "1");
    }
}
