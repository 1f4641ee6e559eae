//! Simulators with several outputs: a cost under limits on other means, and fits. Each run has a
//! start of its own.

use std::cell::Cell;

use crnopt::{Error, Method, Variable, WithOutputs, least_squares, minimize_over};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::grounds::{dot, draws};
use crate::random::{chance_below, normal, normals, uniform};

/// A run that leaves this share of the start's error has a full score.
const FULL: f64 = 1e-4;
const NAMES: [&str; 4] = ["cost", "g1", "g2", "g3"];

/// A family of problems.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// A word that tells it from the others.
    pub name: &'static str,
    /// The evaluations of a run.
    pub budget: u64,
    /// Whether the outputs are residuals. Otherwise they are a cost, and those that are limited.
    pub is_fit: bool,
    /// Each run's start is within about a fifth of this.
    start: &'static [f64],
    least: f64,
    /// Whether the variables are integers.
    is_whole: bool,
    /// What the mean of each limited output may be at most.
    most: f64,
    outputs: fn(&[f64], u64) -> Vec<f64>,
    /// The outputs' means. A cost has its optimum taken off, and an excess is in units of the cost
    /// that it saves there.
    means: fn(&[f64]) -> Vec<f64>,
}

/// How one run went.
#[derive(Clone, Copy, Debug)]
pub struct Attainment {
    /// The per cent of the digits gained from the start's error.
    pub score: f64,
    /// Whether the result says that it is feasible.
    pub says_feasible: bool,
    /// Whether its true means are within the limits.
    pub is_feasible: bool,
}

/// All of them.
pub fn goals() -> [Goal; 11] {
    let limited = |name, budget, start, least, outputs, means| Goal {
        name,
        budget,
        is_fit: false,
        start,
        least,
        is_whole: false,
        most: 0.0,
        outputs,
        means,
    };
    let fit = |name, budget, start, least, outputs, means| Goal {
        is_fit: true,
        ..limited(name, budget, start, least, outputs, means)
    };
    let stock = |name, budget, start| Goal {
        most: 0.1,
        ..limited(name, budget, start, 0.0, shortage, chance_of_shortage)
    };
    let free = f64::NEG_INFINITY;
    [
        limited("disc", 600, &[2.0, -1.0, 1.5, 3.0, -2.0], free, noisy_disc, disc),
        limited("corner", 400, &[4.0; 6], 0.0, noisy_corner, corner),
        limited("queues", 1_500, &[9.0; 4], 4.0, waits, mean_waits),
        Goal { is_whole: true, ..limited("crews", 1_500, &[9.0; 4], 4.0, waits, whole_waits) },
        stock("reserves", 2_000, &[20.0, 40.0, 60.0]),
        stock("surplus", 300, &[55.0, 110.0, 165.0]),
        fit("decays", 250, &[1.0, 0.2, 1.0, 5.0], 0.0, noisy_decays, decays),
        fit("floor", 400, &[1.0, 2.0, 0.003], 0.0, noisy_floor, floor),
        fit("valley", 300, &[-1.2, 1.0, -1.2, 1.0, -1.2, 1.0], free, noisy_valley, valley),
        fit("moments", 1_000, &[0.2, 1.0], 0.0, moments, mean_moments),
        fit("shares", 1_000, &[-1.0, 1.5, 2.0], free, purchases, shares),
    ]
}

impl Goal {
    /// One run of `method`. Unless the noise `is_common`, the simulator ignores its seed.
    ///
    /// # Errors
    ///
    /// Those of the run.
    pub fn attain(&self, method: &Method, is_common: bool, seed: u64) -> Result<Attainment, Error> {
        let luck = draws(seed, "start", self.start.len());
        let start = self.start.iter().zip(luck).map(|(x, z)| x * (1.0 + 0.2 * z.tanh()));
        let start = start.map(|x| if self.is_whole { x.round() } else { x });
        let (start, calls) = (Vec::from_iter(start), Cell::new(seed << 32));
        let outputs = |x: &[f64], sample: u64| {
            (self.outputs)(x, if is_common { sample } else { calls.replace(calls.get() + 1) })
        };
        let named = |x: &[f64], sample| Vec::from_iter(NAMES.into_iter().zip(outputs(x, sample)));
        let solution = if self.is_fit {
            let run = least_squares(outputs, &start)
                .bounds(&vec![(self.least, f64::INFINITY); start.len()]);
            run.method(method.clone()).budget(self.budget).seed(seed).run()?
        } else {
            let limits = NAMES[1..(self.means)(&start).len()].iter();
            let kind = if self.is_whole { Variable::integer } else { Variable::real };
            let variable = |j| kind(format!("x{j}"), start[j]).bounds(self.least, f64::INFINITY);
            let variables = Vec::from_iter((0..start.len()).map(variable));
            let run = minimize_over(WithOutputs::new(named), &variables).objective(NAMES[0]);
            let run =
                limits.fold(run, |run, name| run.constraint(format!("{name} <= {}", self.most)));
            run.method(method.clone()).budget(self.budget).seed(seed).run()?
        };
        let left = (self.error(&solution.x) / self.error(&start)).clamp(FULL, 1.0);
        Ok(Attainment {
            score: 100.0 * left.ln() / FULL.ln(),
            says_feasible: solution.feasible,
            is_feasible: self.is_fit || (self.means)(&solution.x)[1..].iter().all(|&g| g <= 0.0),
        })
    }

    /// The residuals' length, or the cost with each excess charged at twice what it saves.
    fn error(&self, x: &[f64]) -> f64 {
        let means = (self.means)(x);
        if self.is_fit {
            return dot(&means, &means).sqrt();
        }
        means[0].max(0.0) + 2.0 * means[1..].iter().map(|g| g.max(0.0)).sum::<f64>()
    }
}

/// Adds noise to each of `means`: a level, and a slope that a seed does not cancel.
fn disturbed(means: Vec<f64>, x: &[f64], size: f64, seed: u64) -> Vec<f64> {
    let noise = draws(seed, "noise", means.len() * (x.len() + 1));
    let noise = noise.chunks(x.len() + 1).map(|z| size * (z[0] + 0.2 * dot(&z[1..], x)));
    means.into_iter().zip(noise).map(|(mean, noise)| mean + noise).collect()
}

/// A plane over a ball of radius 1.
fn disc(x: &[f64]) -> Vec<f64> {
    vec![1.0 - x.iter().sum::<f64>() / (x.len() as f64).sqrt(), (dot(x, x) - 1.0) / 2.0]
}

fn noisy_disc(x: &[f64], seed: u64) -> Vec<f64> {
    disturbed(disc(x), x, 0.1, seed)
}

/// A bowl that three planes hold at x = 1.
fn corner(x: &[f64]) -> Vec<f64> {
    let u = Vec::from_iter(x.iter().map(|x| x - 1.0));
    let limits = [u[0] + u[1], u[1] - 2.0 * u[2], u[3] + u[4] + u[5]];
    [&[dot(&u, &u) - limits.iter().sum::<f64>()], &limits[..]].concat()
}

/// The outputs are in very different units.
fn noisy_corner(x: &[f64], seed: u64) -> Vec<f64> {
    let outputs = disturbed(corner(x), x, 0.1, seed).into_iter();
    outputs.zip([1e6, 1e-3, 1.0, 1e3]).map(|(output, unit)| output * unit).collect()
}

/// The rates of four servers in a row, which jobs reach at the rate 3.5 and should pass in 2 hours.
/// The time in each queue is exponential.
fn waits(rates: &[f64], seed: u64) -> Vec<f64> {
    let wait = |(j, rate): (usize, &f64)| -(-uniform(seed, NAMES[j])).ln_1p() / (rate - 3.5);
    vec![rates.iter().sum(), rates.iter().enumerate().map(wait).sum::<f64>() - 2.0]
}

fn mean_waits(rates: &[f64]) -> Vec<f64> {
    let wait: f64 = rates.iter().map(|rate| (rate - 3.5).recip()).sum();
    vec![rates.iter().sum::<f64>() - 22.0, 4.0 * (wait - 2.0)]
}

/// With whole rates, the best are 5, 6, 6 and 6. One less would take 2.13 hours.
fn whole_waits(rates: &[f64]) -> Vec<f64> {
    vec![mean_waits(rates)[0] - 1.0, mean_waits(rates)[1]]
}

/// By how many deviations the stock of each of three goods exceeds its mean demand.
fn margins(stock: &[f64]) -> [f64; 3] {
    [0, 1, 2].map(|j| stock[j] / (5 * (j + 1)) as f64 - 5.0)
}

/// Some good may run out on one day in ten.
fn shortage(stock: &[f64], seed: u64) -> Vec<f64> {
    let is_short = normals::<3>(seed, "demand").iter().zip(margins(stock)).any(|(z, it)| *z > it);
    vec![margins(stock).iter().sum(), f64::from(is_short)]
}

fn chance_of_shortage(stock: &[f64]) -> Vec<f64> {
    let best = Normal::standard().inverse_cdf(0.9_f64.cbrt());
    let safe: f64 = margins(stock).map(chance_below).iter().product();
    vec![margins(stock).iter().sum::<f64>() - 3.0 * best, 14.0 * (0.9 - safe)]
}

/// Two exponential decays, at twenty times.
fn decays(x: &[f64]) -> Vec<f64> {
    let curve = |x: &[f64], t: f64| x[0] * (-x[1] * t).exp() + x[2] * (-x[3] * t).exp();
    let times = (0..20).map(|k| 0.02 * f64::from(k * k));
    times.map(|t| curve(x, t) - curve(&[2.0, 0.5, 5.0, 3.0], t)).collect()
}

fn noisy_decays(x: &[f64], seed: u64) -> Vec<f64> {
    disturbed(decays(x), x, 0.01, seed)
}

/// A decay to a floor, which the start takes to be nearly 0.
fn floor(x: &[f64]) -> Vec<f64> {
    let times = (0..10).map(|k| f64::from(k) / 3.0);
    times.map(|t| x[0] * (-x[1] * t).exp() + x[2] - 2.0 * (-t).exp() - 1.0).collect()
}

fn noisy_floor(x: &[f64], seed: u64) -> Vec<f64> {
    disturbed(floor(x), x, 0.2, seed)
}

/// Three of Rosenbrock's valleys.
fn valley(x: &[f64]) -> Vec<f64> {
    x.chunks(2).flat_map(|x| [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]).collect()
}

fn noisy_valley(x: &[f64], seed: u64) -> Vec<f64> {
    disturbed(valley(x), x, 0.02, seed)
}

/// The root, the value and the square of a lognormal draw, each against its mean at (1, 0.4). The
/// noise grows with x.
fn moments(x: &[f64], seed: u64) -> Vec<f64> {
    let log = x[0] + x[1] * normal(seed, "income");
    [0.5, 1.0, 2.0].map(|k| (k * log).exp() / moment(&[1.0, 0.4], k) - 1.0).into()
}

fn mean_moments(x: &[f64]) -> Vec<f64> {
    [0.5, 1.0, 2.0].map(|k| moment(x, k) / moment(&[1.0, 0.4], k) - 1.0).into()
}

fn moment(x: &[f64], k: f64) -> f64 {
    (k * x[0] + (k * x[1]).powi(2) / 2.0).exp()
}

/// The appeal of a product in each of eight markets.
fn appeal(x: &[f64], market: usize) -> f64 {
    x[0] + x[1] * (market % 4) as f64 / 3.0 + x[2] * (market / 4) as f64
}

fn true_share(market: usize) -> f64 {
    chance_below(appeal(&[0.5, -1.0, 0.4], market))
}

/// The share of 25 customers in each market who buy, less the share that was seen. It has steps.
fn purchases(x: &[f64], seed: u64) -> Vec<f64> {
    let tastes = normals::<200>(seed, "tastes");
    let share = |(market, tastes): (usize, &[f64])| {
        let buyers = tastes.iter().filter(|&&taste| taste < appeal(x, market)).count();
        buyers as f64 / tastes.len() as f64 - true_share(market)
    };
    tastes.chunks(25).enumerate().map(share).collect()
}

fn shares(x: &[f64]) -> Vec<f64> {
    (0..8).map(|market| chance_below(appeal(x, market)) - true_share(market)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn at_each_optimum_there_is_no_error_and_the_limits_bind() {
        let z = 5.0 + Normal::standard().inverse_cdf(0.9_f64.cbrt());
        let optima: [&[f64]; 11] = [
            &[0.2_f64.sqrt(); 5],
            &[1.0; 6],
            &[5.5; 4],
            &[5.0, 6.0, 6.0, 6.0],
            &[5.0 * z, 10.0 * z, 15.0 * z],
            &[5.0 * z, 10.0 * z, 15.0 * z],
            &[2.0, 0.5, 5.0, 3.0],
            &[2.0, 1.0, 1.0],
            &[1.0; 6],
            &[1.0, 0.4],
            &[0.5, -1.0, 0.4],
        ];
        for (goal, best) in goals().iter().zip(optima) {
            assert!(goal.error(best) < 1e-8 && (goal.means)(best)[0] > -1e-8, "{}", goal.name);
            let count = 20_000;
            let mut sums = vec![(0.0, 0.0); (goal.means)(best).len()];
            for outputs in (0..count).map(|seed| (goal.outputs)(best, seed)) {
                let outputs = outputs.into_iter().map(|y| y - goal.most);
                sums.iter_mut().zip(outputs).for_each(|(it, y)| *it = (it.0 + y, it.1 + y * y));
            }
            let is_centred = |(sum, squares): &(f64, f64)| sum.abs() < 4.0 * squares.sqrt();
            let are_centred = sums.iter().skip(usize::from(!goal.is_fit)).all(is_centred);
            assert!(are_centred || goal.is_whole, "{}", goal.name);
        }
    }
}
