//! Iterations and evaluations against the accuracy ε, beside the theory's O(1/ε) and O(1/ε²).

use std::ops::ControlFlow;

use crnopt::{Estimator, Family, FixedStep, Stream};
use crnopt_bench_harness::{Axis, Figure, Panel, Series, Style, Table, scientific_label};
use crnopt_core::{Guarantee, Seeds};
use rayon::prelude::*;

use super::Drawing;
use super::landscape::{BOWL, DIMENSION, Landscape, NOISE, PLATEAU, START};
use crate::study::{Case, Lab};

const CAPTION: &str = "The cost of the first iterate with ‖∇F‖² ≤ ε, at the theory's own step size \
    and radius, in 4 variables with gradient noise of variance 0.1. N is 2 for cRC and cRS, and 4 for \
    the others. The plateau, 8 Σ (1 + x²)^(−1/16), is nearly the worst case; the bowl, \
    Σ (x²/2 + x − sin x), is an easy one. The first two columns meet the exact norm condition, which \
    the theory assumes. The third uses the practical norm test, as every real run does. A line is the \
    median of 5 runs, in a band from the least to the greatest, and ends where the median run has spent \
    its 10⁷ evaluations. The legends give the fitted slope against 1/ε, and the grey line is cFD's \
    bound at p = ½.";

const RUNS: u64 = 5;
const RISK: f64 = 0.5;
const TOLERANCE: f64 = 0.9;

/// The evaluations after which a run gives up.
const BUDGET: u64 = 10_000_000;

/// The accuracies are this many to a decade, from 10^(−½) down.
const PER_DECADE: usize = 4;

/// What it took to reach an accuracy.
#[derive(Clone, Copy)]
struct Cost {
    iterations: f64,
    evaluations: f64,
}

/// One column of the figure.
struct Column {
    title: &'static str,
    axis: &'static str,
    exact: bool,
    measure: fn(Cost) -> f64,
}

const COLUMNS: [Column; 3] = [
    Column { title: "exact condition", axis: "Iterations", exact: true, measure: |c| c.iterations },
    Column {
        title: "exact condition",
        axis: "Evaluations",
        exact: true,
        measure: |c| c.evaluations,
    },
    Column {
        title: "practical test",
        axis: "Evaluations",
        exact: false,
        measure: |c| c.evaluations,
    },
];

/// One estimator on one landscape.
struct Experiment<'a> {
    landscape: &'a Landscape,
    estimator: Estimator,
    accuracies: &'a [f64],
    /// The theory's promise for each accuracy. Runs take the radius of the last, which suits all.
    guarantees: Vec<Guarantee>,
    budget: u64,
}

/// For each run, the cost of each accuracy that it reached.
type Costs = Vec<Vec<Cost>>;

pub(super) fn draw(lab: &Lab, _: &[Case]) -> anyhow::Result<Drawing> {
    let mut figure = Figure::new("The cost of an accuracy ε, beside the theory's bounds");
    let header =
        ["Function", "Estimator", "Iterations", "Evaluations", "Evaluations, practical test"];
    let mut table = Table::new(header).caption(
        "Fitted slopes against 1/ε, where the bounds have 1, 2 and 2. In brackets is the greatest \
         ratio of a median cost to its bound.",
    );
    for (landscape, decades) in [(&PLATEAU, 2), (&BOWL, 4)] {
        let exponent = |step| -0.5 - step as f64 / PER_DECADE as f64;
        let accuracies = (0..=decades * PER_DECADE).map(|step| 10_f64.powf(exponent(step)));
        let accuracies: Vec<f64> = accuracies.collect();
        let experiments = Family::ALL.par_iter().with_max_len(1).map(|&family| {
            let experiment = Experiment::new(landscape, family, &accuracies, lab.shrunk(BUDGET))?;
            let (exact, practical) = (experiment.costs(true)?, experiment.costs(false)?);
            let curve = |column: &Column| {
                experiment.curve(if column.exact { &exact } else { &practical }, column)
            };
            anyhow::Ok((COLUMNS.each_ref().map(curve), experiment))
        });
        let experiments = experiments.collect::<anyhow::Result<Vec<_>>>()?;

        for (index, column) in COLUMNS.iter().enumerate() {
            let bound = Series::line("cFD's bound", experiments[0].1.bound(column));
            let panel = Panel::new(Axis::log("Accuracy ε"), Axis::log(column.axis))
                .title(format!("{}, {}", landscape.name, column.title))
                .all_series(experiments.iter().map(|(curves, _)| curves[index].0.clone()))
                .series(bound.style(Style::guide()));
            figure = figure.panel(panel);
        }
        table = table.rows(experiments.into_iter().map(|(curves, experiment)| {
            let names = [landscape.name.to_owned(), experiment.estimator.to_string()];
            names.into_iter().chain(curves.map(|(_, cell)| cell))
        }));
    }
    Ok(Drawing { figure, caption: CAPTION.into(), table })
}

impl<'a> Experiment<'a> {
    fn new(
        landscape: &'a Landscape,
        family: Family,
        accuracies: &'a [f64],
        budget: u64,
    ) -> anyhow::Result<Self> {
        let directions = match family {
            Family::RandomCoordinates | Family::RandomSubspace => DIMENSION / 2,
            _ => DIMENSION,
        };
        let estimator = Estimator::central(family, directions);
        let theory = landscape.theory(estimator)?.tolerance(TOLERANCE)?;
        let guarantee = |&accuracy| theory.guarantee(accuracy, RISK, landscape.mean(&START));
        let guarantees = accuracies.iter().map(guarantee).collect::<Result<_, _>>()?;
        Ok(Self { landscape, estimator, accuracies, guarantees, budget })
    }

    fn costs(&self, exact: bool) -> anyhow::Result<Costs> {
        let run = |seed| if exact { self.run_exact(seed) } else { self.run_practical(seed) };
        (0..RUNS).into_par_iter().map(run).collect()
    }

    fn settings(&self) -> Guarantee {
        self.guarantees[self.guarantees.len() - 1]
    }

    /// Notes the accuracies that `x` is the first to meet, and ends the run after the last.
    fn note(&self, costs: &mut Vec<Cost>, x: &[f64], cost: Cost) -> ControlFlow<()> {
        let squared_gradient = self.landscape.squared_gradient(x);
        let met = self.accuracies.partition_point(|&accuracy| squared_gradient <= accuracy);
        costs.resize(met.max(costs.len()), cost);
        if met == self.accuracies.len() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// The method as the theory has it, which only someone who knows ∇F can run.
    fn run_exact(&self, seed: u64) -> anyhow::Result<Vec<Cost>> {
        let Guarantee { step_size, radius, .. } = self.settings();
        let per_sample = self.estimator.scheme().cost(self.estimator.directions()) as u64;
        let (mut stream, seeds) = (Stream::new(seed, "directions"), Seeds::new(seed));
        let (mut x, mut costs) = (START, Vec::new());
        let (mut iterations, mut drawn) = (0.0, 0);
        while drawn * per_sample < self.budget {
            // Directions magnify the noise and the gradient alike, so they cancel in the condition.
            let size = NOISE / (TOLERANCE.powi(2) * self.landscape.squared_gradient(&x));
            let size = size.ceil() as u64;
            let samples = (drawn..drawn + size).map(|position| seeds.get(position));
            let estimate =
                self.estimator.estimate(self.landscape, &x, radius, samples, &mut stream)?;
            x.iter_mut().zip(estimate.gradient()).for_each(|(x, g)| *x -= step_size * g);
            (iterations, drawn) = (iterations + 1.0, drawn + size);
            let cost = Cost { iterations, evaluations: (drawn * per_sample) as f64 };
            if self.note(&mut costs, &x, cost).is_break() {
                break;
            }
        }
        Ok(costs)
    }

    fn run_practical(&self, seed: u64) -> anyhow::Result<Vec<Cost>> {
        let Guarantee { step_size, radius, .. } = self.settings();
        let mut costs = Vec::new();
        crnopt::minimize(self.landscape, &START)
            .method(FixedStep::new(self.estimator, radius, step_size))
            .budget(self.budget)
            .seed(seed)
            .final_samples(0)
            .history_limit(0)
            .callback(|at| {
                let (iterations, evaluations) = (at.iteration as f64, at.evaluations as f64);
                self.note(&mut costs, at.x, Cost { iterations, evaluations })
            })
            .run()?;
        Ok(costs)
    }

    fn bound(&self, column: &Column) -> impl Iterator<Item = (f64, f64)> {
        let bound = |&Guarantee { iterations, evaluations, .. }: &Guarantee| {
            (column.measure)(Cost { iterations, evaluations })
        };
        self.accuracies.iter().copied().zip(self.guarantees.iter().map(bound))
    }

    /// The median cost of each accuracy that half of the runs reach, and its cell in the table.
    fn curve(&self, costs: &Costs, column: &Column) -> (Series, String) {
        let (mut line, mut band, mut nearest) = (Vec::new(), Vec::new(), f64::NAN);
        for (index, (accuracy, bound)) in self.bound(column).enumerate() {
            let reached = |run: &Vec<Cost>| run.get(index).copied().map(column.measure);
            let mut sorted: Vec<f64> =
                costs.iter().map(|run| reached(run).unwrap_or(f64::INFINITY)).collect();
            sorted.sort_by(f64::total_cmp);
            let median = sorted[sorted.len() / 2];
            if median.is_finite() {
                line.push((accuracy, median));
                band.push((sorted[0], sorted[sorted.len() - 1].min(self.budget as f64)));
                nearest = nearest.max(median / bound);
            }
        }
        // The theory speaks of small ε, so the fit leaves out the coarsest third.
        let slope = -log_log_slope(&line[line.len() / 3..]);
        let slope = if slope.is_nan() { "too few points".into() } else { format!("{slope:.2}") };
        let name = self.estimator.to_string();
        let series = Series::line(format!("{name}: {slope}"), line).band(band);
        (series.style(Style::method(&name)), format!("{slope} ({})", scientific_label(nearest, 2)))
    }
}

/// The least-squares slope of ln y against ln x.
pub(super) fn log_log_slope(points: &[(f64, f64)]) -> f64 {
    let mean = points.iter().map(|(x, _)| x.ln()).sum::<f64>() / points.len() as f64;
    let centred = || points.iter().map(|(x, y)| (x.ln() - mean, y.ln()));
    centred().map(|(x, y)| x * y).sum::<f64>() / centred().map(|(x, _)| x * x).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fit_finds_a_power() {
        let points = [1e-3, 0.02, 7.0].map(|x: f64| (x, 5.0 * x.powf(-1.5)));
        assert!((log_log_slope(&points) + 1.5).abs() < 1e-12);
    }

    #[test]
    fn iterations_on_the_plateau_grow_almost_as_the_bound_does() {
        let experiment = Experiment::new(&PLATEAU, Family::Coordinates, &[3e-2, 3e-3], BUDGET);
        let costs = experiment.unwrap().run_exact(0).unwrap();
        let slope = (costs[1].iterations / costs[0].iterations).log10();
        assert!((0.9..1.05).contains(&slope), "{slope}");
    }
}
