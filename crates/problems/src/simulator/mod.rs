//! Seeded simulations from operations research and control, each with an exact mean.

mod control;
mod inventory;
mod network;
mod newsvendor;
mod queue;
mod search;

use std::sync::OnceLock;

use crnopt_core::{Objective, ObjectiveError};

use crate::Problem;

/// What one simulation consists of.
///
/// For common random numbers to work, `simulate` gives each source of randomness a stream of its
/// own, and draws the same numbers from it whatever `x` is.
#[derive(Debug)]
struct Model {
    name: &'static str,
    start: &'static [f64],
    bounds: &'static [(f64, f64)],
    simulate: fn(&[f64], u64) -> f64,
    expected: fn(&[f64]) -> f64,
    optimum: fn() -> Vec<f64>,
}

/// A seeded simulation whose mean and optimum are known, though no solver is shown them.
///
/// Outside its [bounds](Problem::bounds) a simulation has no meaning, and its value is NaN.
///
/// ```
/// use crnopt_problems::{Objective, Problem, Simulator};
///
/// let queue = Simulator::queue();
/// assert_eq!(queue.value(&[2.5], 7)?, queue.value(&[2.5], 7)?);
/// assert_eq!(queue.optimum(), [2.0]);
/// assert_eq!(queue.expected(&[2.0]), 3.0);
/// # Ok::<(), crnopt_problems::ObjectiveError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Simulator {
    model: &'static Model,
    optimum: OnceLock<Vec<f64>>,
}

impl Simulator {
    /// Every simulator.
    pub fn all() -> Vec<Self> {
        vec![Self::newsvendor(), Self::inventory(), Self::queue(), Self::network(), Self::control()]
    }

    /// How much stock to buy for one day of uncertain demand (1 variable).
    ///
    /// The value is the day's loss. Each sample path is piecewise linear, with one kink.
    pub fn newsvendor() -> Self {
        Self::new(&newsvendor::MODEL)
    }

    /// The reorder point s and the spread S − s of an (s, S) inventory policy (2 variables).
    ///
    /// The value is the mean cost of 100 periods. Sample paths jump wherever an order moves to
    /// another period.
    pub fn inventory() -> Self {
        Self::new(&inventory::MODEL)
    }

    /// The service rate of an M/M/1 queue (1 variable).
    ///
    /// The value is the mean time that 200 customers spend in the system, plus the rate's cost.
    pub fn queue() -> Self {
        Self::new(&queue::MODEL)
    }

    /// The mean durations of the activities of a stochastic activity network (12 variables).
    ///
    /// The value is the project's length plus the cost of haste. Sample paths have a kink wherever
    /// the critical path changes.
    pub fn network() -> Self {
        Self::new(&network::MODEL)
    }

    /// The feedback gains of a noisy linear-quadratic control task (8 variables).
    ///
    /// The value is the cost of one episode, which is enormous for gains that destabilise it.
    pub fn control() -> Self {
        Self::new(&control::MODEL)
    }

    /// The point at which [`expected`](Problem::expected) is least.
    pub fn optimum(&self) -> &[f64] {
        self.optimum.get_or_init(self.model.optimum)
    }

    fn new(model: &'static Model) -> Self {
        Self { model, optimum: OnceLock::new() }
    }

    fn contains(&self, x: &[f64]) -> bool {
        let bounds = self.model.bounds;
        x.len() == bounds.len()
            && x.iter().zip(bounds).all(|(x, (low, high))| low <= x && x <= high)
    }
}

impl Objective for Simulator {
    fn value(&self, x: &[f64], seed: u64) -> Result<f64, ObjectiveError> {
        let Model { name, start, simulate, .. } = self.model;
        if x.len() != start.len() {
            return Err(format!("{name} has {} variables, not {}", start.len(), x.len()).into());
        }
        Ok(if self.contains(x) { simulate(x, seed) } else { f64::NAN })
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.model.start.len())
    }
}

impl Problem for Simulator {
    fn name(&self) -> &str {
        self.model.name
    }

    fn start(&self) -> &[f64] {
        self.model.start
    }

    fn expected(&self, x: &[f64]) -> f64 {
        if self.contains(x) { (self.model.expected)(x) } else { f64::NAN }
    }

    fn optimal_value(&self) -> Option<f64> {
        Some(self.expected(self.optimum()))
    }

    fn bounds(&self) -> Option<&[(f64, f64)]> {
        Some(self.model.bounds)
    }

    fn identity(&self) -> String {
        // A replication at the start depends on every constant of the model and on its streams.
        let Model { name, start, bounds, simulate, .. } = self.model;
        format!("simulator {name} {start:?} {bounds:?} {:e}", simulate(start, 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean and variance of `draw` over the seeds from 1 to `count`.
    fn moments(count: u64, draw: impl Fn(u64) -> f64) -> (f64, f64) {
        let values: Vec<f64> = (1..=count).map(draw).collect();
        let mean = values.iter().sum::<f64>() / count as f64;
        (mean, values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / (count - 1) as f64)
    }

    #[test]
    fn replications_average_to_the_exact_mean() {
        const COUNT: u64 = 20_000;
        for problem in Simulator::all() {
            for x in [problem.start(), problem.optimum()] {
                let (mean, variance) = moments(COUNT, |seed| problem.value(x, seed).unwrap());
                let errors = (mean - problem.expected(x)) / (variance / COUNT as f64).sqrt();
                assert!(errors.abs() < 3.5, "{} at {x:?}: {errors} errors off", problem.name());
            }
        }
    }

    #[test]
    fn the_mean_is_stationary_and_least_at_the_optimum() {
        for problem in Simulator::all() {
            let least = problem.optimal_value().unwrap();
            assert!(problem.expected(problem.start()) - least > 0.4 * least.abs());
            for j in 0..problem.start().len() {
                let [below, above] = [-1e-4, 1e-4].map(|step| {
                    let mut x = problem.optimum().to_vec();
                    x[j] += step * x[j].abs().max(1.0);
                    problem.expected(&x) - least
                });
                // Equal rises on both sides put the minimum within 1e-6 of the optimum.
                assert!(below > 0.0 && above > 0.0, "{}, variable {j}", problem.name());
                assert!((below / above - 1.0).abs() < 0.04, "{}, variable {j}", problem.name());
            }
        }
    }

    #[test]
    fn a_common_seed_removes_most_of_the_noise_from_a_difference() {
        for problem in Simulator::all() {
            let x = problem.optimum();
            let nearby: Vec<f64> = x.iter().map(|x| 1.02 * x).collect();
            let variance = |offset| {
                let value = |x, seed| problem.value(x, seed).unwrap();
                moments(1_000, |seed| value(x, seed) - value(&nearby, seed + offset)).1
            };
            assert!(variance(0) < 0.05 * variance(1_000), "{}", problem.name());
        }
    }

    #[test]
    fn a_point_outside_the_bounds_fails_and_a_wrong_length_is_an_error() {
        let queue = Simulator::queue();
        assert!(queue.value(&[0.5], 1).unwrap().is_nan());
        assert!(queue.expected(&[]).is_nan());
        let error = Simulator::inventory().value(&[1.0], 1).unwrap_err();
        assert_eq!(error.to_string(), "inventory has 2 variables, not 1");
    }
}
