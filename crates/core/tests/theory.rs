//! The paper's bounds against simulation, on a function whose constants are known.
//!
//! With `--nocapture`, each test prints how near simulation comes to its bound.

use crnopt_core::{Estimate, Estimator, Family, Stream, Theory};
use rand::Rng;

const DIMENSION: usize = 6;
const TOLERANCE: f64 = 0.9;

/// F = Σ (x_j²/2 + x_j − sin x_j) has L = 2, M = 1 and its least value, 0, at the origin, where
/// the third derivative is at its greatest.
fn mean(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x / 2.0 + x - x.sin()).sum()
}

fn squared_gradient(x: &[f64]) -> f64 {
    x.iter().map(|x| (x + 1.0 - x.cos()).powi(2)).sum()
}

/// f = (1 ± 0.5) F + 0.1 Σ ± x_j, with the signs read from the sample's bits. So M_f = 1.5, and
/// the variance of its gradient is exactly 0.25 ‖∇F‖² + 0.01 d.
fn sample(x: &[f64], signs: u64) -> f64 {
    let sign = |bit: usize| if signs >> bit & 1 == 1 { 1.0 } else { -1.0 };
    let tilt: f64 = x.iter().enumerate().map(|(j, x)| sign(j + 1) * x).sum();
    (1.0 + 0.5 * sign(0)) * mean(x) + 0.1 * tilt
}

/// How many patterns of signs there are.
const POPULATION: u64 = 2 << DIMENSION;

/// An estimator at one radius, with its theory and its randomness.
struct Trial {
    estimator: Estimator,
    theory: Theory,
    radius: f64,
    directions: Stream,
    samples: Stream,
}

impl Trial {
    /// The family at few and at many directions, and at a small and a large radius.
    fn all(family: Family) -> impl Iterator<Item = Self> {
        let counts = if family == Family::Coordinates { &[DIMENSION][..] } else { &[1, 4] };
        counts.iter().flat_map(move |&count| {
            [0.01, 0.5].map(|radius| Self::new(Estimator::central(family, count), radius))
        })
    }

    fn new(estimator: Estimator, radius: f64) -> Self {
        let theory = Theory::new(estimator, DIMENSION, 2.0, 1.0).unwrap();
        let theory = theory.noise(0.25, 0.01 * DIMENSION as f64).unwrap();
        let theory = theory.sample_hessian_lipschitz(1.5).unwrap();
        let [directions, samples] = ["directions", "samples"].map(|use_| Stream::new(1, use_));
        Self { estimator, theory, radius, directions, samples }
    }

    fn estimate(&mut self, x: &[f64], size: usize) -> Estimate {
        let samples = (0..size).map(|_| self.samples.next_u64() % POPULATION);
        self.estimator.estimate(sample, x, self.radius, samples, &mut self.directions).unwrap()
    }

    /// E g, from many draws of directions on F itself.
    fn expected_estimate(&mut self, x: &[f64]) -> Estimate {
        let mut total = Estimate::empty();
        for _ in 0..4_000 {
            let exact = |x: &[f64], _| mean(x);
            let draw = self.estimator.estimate(exact, x, self.radius, [1], &mut self.directions);
            total.merge(draw.unwrap());
        }
        total
    }

    /// The least size that meets the exact norm condition, E V / |S| ≤ θ² E‖g_T‖².
    fn exact_size(&mut self, x: &[f64]) -> usize {
        let (mut variance, mut squared_norm) = (0.0, 0.0);
        for _ in 0..100 {
            let whole = self.estimator.estimate(
                sample,
                x,
                self.radius,
                0..POPULATION,
                &mut self.directions,
            );
            let whole = whole.unwrap();
            variance += whole.variance().unwrap() * (1.0 - 1.0 / POPULATION as f64);
            squared_norm += whole.squared_norm();
        }
        (variance / (TOLERANCE.powi(2) * squared_norm)).ceil() as usize
    }

    fn size_bound(&mut self, x: &[f64]) -> f64 {
        let (first, second) = self.theory.sample_size_constants(self.radius);
        first + second / self.expected_estimate(x).squared_norm()
    }

    /// The mean of (F(x) − F(x⁺)) / α + χ over ‖∇F‖²/4, which the descent inequality puts at 1
    /// or more.
    fn descent(&mut self, x: &[f64], step_size: f64, size: usize) -> f64 {
        const DRAWS: usize = 1_000;
        let after = (0..DRAWS).map(|_| mean(&stepped(x, step_size, &self.estimate(x, size))));
        let rate = (mean(x) - after.sum::<f64>() / DRAWS as f64) / step_size;
        (rate + self.theory.descent_slack(self.radius)) / (squared_gradient(x) / 4.0)
    }
}

fn stepped(x: &[f64], step_size: f64, estimate: &Estimate) -> Vec<f64> {
    x.iter().zip(estimate.gradient()).map(|(x, g)| x - step_size * g).collect()
}

/// Points where the curvature is greatest, where it is least, and where the noise dominates.
fn points() -> [Vec<f64>; 3] {
    [1.6, -1.6, -0.025].map(|x| vec![x; DIMENSION])
}

#[test]
fn the_bias_is_within_its_bound_and_attains_it_along_coordinates() {
    for &family in Family::ALL {
        // The gradient is 0 at the origin, so all of the mean estimate is bias.
        let ratio = |mut trial: Trial| {
            let bias = trial.expected_estimate(&[0.0; DIMENSION]).squared_norm().sqrt();
            bias / trial.theory.bias(trial.radius)
        };
        let greatest = Trial::all(family).map(ratio).fold(0.0, f64::max);
        println!("{family:?}: bias / bound ≤ {greatest:.2}");
        let expected = match family {
            Family::Coordinates => 0.999..1.0,
            // The mean of random draws has an error of its own.
            Family::RandomCoordinates => 0.99..1.01,
            _ => 0.1..0.5,
        };
        assert!(expected.contains(&greatest), "{family:?}: {greatest}");
    }
}

#[test]
fn the_exact_norm_condition_needs_no_more_samples_than_the_bound() {
    for &family in Family::ALL {
        let mut greatest = 0.0_f64;
        for mut trial in Trial::all(family) {
            for x in points() {
                greatest = greatest.max(trial.exact_size(&x) as f64 / trial.size_bound(&x));
            }
        }
        println!("{family:?}: exact sample size / bound ≤ {greatest:.2}");
        assert!((0.04..=1.0).contains(&greatest), "{family:?}: {greatest}");
    }
}

#[test]
fn the_safe_step_descends_as_promised_and_a_far_longer_one_does_not() {
    for &family in Family::ALL {
        let (mut safe, mut long) = (f64::INFINITY, f64::INFINITY);
        for mut trial in Trial::all(family) {
            for x in points() {
                let (step_size, size) = (trial.theory.step_size(), trial.exact_size(&x));
                safe = safe.min(trial.descent(&x, step_size, size));
                long = long.min(trial.descent(&x, 64.0 * step_size, size));
            }
        }
        println!("{family:?}: descent / promise ≥ {safe:.1}");
        assert!(safe >= 1.0 && long < 0.0, "{family:?}: {safe}, {long}");
    }
}

#[test]
fn guaranteed_settings_reach_the_accuracy_well_within_the_iterations() {
    const ACCURACY: f64 = 0.01;
    let start = vec![1.6; DIMENSION];
    for &family in Family::ALL {
        let mut greatest = 0.0_f64;
        for mut trial in Trial::all(family) {
            let guarantee = trial.theory.guarantee(ACCURACY, 0.5, mean(&start)).unwrap();
            trial.radius = guarantee.radius;
            let (mut x, mut iterations) = (start.clone(), 0.0);
            while squared_gradient(&x) > ACCURACY && iterations <= guarantee.iterations {
                let estimate = trial.estimate(&x, guarantee.sample_size as usize);
                (x, iterations) = (stepped(&x, guarantee.step_size, &estimate), iterations + 1.0);
            }
            greatest = greatest.max(iterations / guarantee.iterations);
        }
        println!("{family:?}: iterations / bound ≤ {greatest:.1e}");
        assert!(greatest < 0.01, "{family:?}: {greatest}");
    }
}

/// The bound is about the exact condition. The practical test divides by a sampled ‖g‖², which
/// few directions can make as small as they like.
#[test]
fn the_practical_test_can_ask_for_more_samples_than_the_bound() {
    const DRAWS: usize = 4_000;
    let x = vec![-0.025; DIMENSION];
    for &family in Family::ALL {
        let mut trial = Trial::all(family).next().unwrap();
        let bound = trial.size_bound(&x);
        let size = trial.exact_size(&x);
        let asked = |_| {
            let estimate = trial.estimate(&x, size);
            estimate.variance().unwrap() / (TOLERANCE.powi(2) * estimate.squared_norm())
        };
        let beyond = (0..DRAWS).map(asked).filter(|&asked| asked > bound).count();
        let share = beyond as f64 / DRAWS as f64;
        println!("{family:?}: the practical test passes the bound in {:.1}%", 100.0 * share);
        assert!(if family == Family::Coordinates { share < 0.1 } else { share > 0.1 }, "{share}");
    }
}
