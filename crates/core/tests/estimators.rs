//! What the paper proves of its estimators, and what they cost.

use std::cell::Cell;

use crnopt_core::{Directions, Error, Estimate, Estimator, Family, Scheme, Stream};

const X: [f64; 6] = [0.3, -0.8, 0.5, 1.1, -0.2, 0.7];

/// All ten, with `directions` directions where there is a choice.
fn estimators(directions: usize) -> impl Iterator<Item = Estimator> {
    Family::ALL.iter().flat_map(move |&family| {
        let count = if family == Family::Coordinates { X.len() } else { directions };
        [Estimator::central(family, count), Estimator::forward(family, count)]
    })
}

fn smooth(x: &[f64], _: u64) -> f64 {
    x.iter().zip(1..).map(|(x, j)| (x * f64::from(j) / 4.0).exp()).sum::<f64>() + x[0] * x[5]
}

fn smooth_gradient() -> [f64; 6] {
    let rate = |j: usize| (j + 1) as f64 / 4.0;
    let mut gradient: [f64; 6] = std::array::from_fn(|j| rate(j) * (X[j] * rate(j)).exp());
    gradient[0] += X[5];
    gradient[5] += X[0];
    gradient
}

/// `smooth`, with noise in both its value and its gradient.
fn noisy(x: &[f64], seed: u64) -> f64 {
    let mut noise = [0.0; 7];
    Stream::new(seed, "noise").fill_normal(&mut noise);
    smooth(x, seed) + noise[6] + x.iter().zip(noise).map(|(x, z)| x * z).sum::<f64>()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

#[test]
fn the_mean_over_many_draws_is_the_gradient() {
    const DRAWS: u64 = 20_000;
    for estimator in estimators(2) {
        let mut stream = Stream::new(1, "directions");
        let draws: Vec<Estimate> = (0..DRAWS)
            .map(|seed| estimator.estimate(noisy, &X, 1e-6, [seed], &mut stream).unwrap())
            .collect();
        for (j, exact) in smooth_gradient().into_iter().enumerate() {
            let errors = || draws.iter().map(|draw| draw.gradient()[j] - exact);
            let z = errors().sum::<f64>() / errors().map(|e| e * e).sum::<f64>().sqrt();
            assert!(z.abs() < 4.0, "{estimator}, variable {j}: off by {z} standard errors");
        }
    }
}

/// The mean alone would not tell orthonormal directions from independent ones.
#[test]
fn the_mean_squared_length_is_that_of_the_family() {
    let (d, n, exact) = (X.len() as f64, 3.0, distance(&smooth_gradient(), &[0.0; 6]).powi(2));
    for estimator in estimators(3) {
        let factor = match estimator.family() {
            Family::Coordinates => 1.0,
            Family::Gaussian => 1.0 + (d + 1.0) / n,
            Family::Sphere => 1.0 + (d - 1.0) / n,
            _ => d / n,
        };
        let mut stream = Stream::new(2, "directions");
        let mut draw = || estimator.estimate(smooth, &X, 1e-6, [1], &mut stream).unwrap();
        let mean = (0..20_000).map(|_| draw().squared_norm()).sum::<f64>() / 20_000.0;
        assert!((mean / (factor * exact) - 1.0).abs() < 0.05, "{estimator}: {}", mean / exact);
    }
}

#[test]
fn the_error_falls_as_the_radius_if_forward_and_its_square_if_central() {
    let gradient = smooth_gradient();
    let tangent = |x: &[f64], _| x.iter().zip(gradient).map(|(x, g)| x * g).sum::<f64>();
    for estimator in estimators(3) {
        // On the same directions, the tangent plane gives the limit as the radius goes to 0.
        let stream = || Stream::new(3, "directions");
        let limit = estimator.estimate(tangent, &X, 1.0, [1], &mut stream()).unwrap();
        let errors = [1e-2, 1e-3, 1e-4].map(|radius| {
            let estimate = estimator.estimate(smooth, &X, radius, [1], &mut stream()).unwrap();
            distance(estimate.gradient(), limit.gradient())
        });
        let order = if estimator.scheme() == Scheme::Central { 2.0 } else { 1.0 };
        for pair in errors.windows(2) {
            assert!(((pair[0] / pair[1]).log10() - order).abs() < 0.03, "{estimator}: {errors:?}");
        }
    }
}

/// The larger size takes the blocked factorisation.
#[test]
fn a_whole_orthonormal_basis_is_exact_on_a_quadratic() {
    let bowl = |x: &[f64], _| x.iter().map(|x| x * x).sum::<f64>() / 2.0;
    for dimension in [1, 9, 70] {
        let x: Vec<f64> = (0..dimension).map(|j| (j as f64).cos()).collect();
        for family in [Family::Coordinates, Family::RandomCoordinates, Family::RandomSubspace] {
            let (estimator, mut stream) =
                (Estimator::central(family, dimension), Stream::new(4, ""));
            let estimate = estimator.estimate(bowl, &x, 0.5, [1], &mut stream).unwrap();
            assert!(distance(estimate.gradient(), &x) < 1e-11, "{estimator} in {dimension}");
        }
    }
}

#[test]
fn the_evaluations_are_those_that_the_paper_counts() {
    for estimator in estimators(4) {
        for samples in [1, 7, 5_000] {
            let calls = Cell::new(0);
            let counting = |x: &[f64], _| {
                calls.set(calls.get() + 1);
                x[0]
            };
            estimator.estimate(counting, &X, 0.1, 0..samples, &mut Stream::new(5, "")).unwrap();
            let n = estimator.directions() as u64;
            let each = if estimator.scheme() == Scheme::Central { 2 * n } else { n + 1 };
            assert_eq!(calls.get(), each * samples, "{estimator}");
        }
    }
}

#[test]
fn random_coordinates_in_a_million_variables_take_a_few_vectors_of_memory() {
    let x: Vec<f64> = (0..1_000_000).map(|j| 1.0 + f64::from(j) * 1e-6).collect();
    // Less its value at x, which keeps the differences clear of rounding.
    let bowl = |y: &[f64], _| y.iter().zip(&x).map(|(y, x)| y * y - x * x).sum::<f64>();
    let (estimator, mut estimate) = (Estimator::central(Family::RandomCoordinates, 20), None);
    let memory = allocation_counter::measure(|| {
        estimate = estimator.estimate(bowl, &x, 1e-3, 1..=2, &mut Stream::new(6, "")).ok();
    });
    assert!(memory.bytes_max < 3 * size_of_val(&x[..]) as u64, "{memory:?}");

    let estimate = estimate.unwrap();
    let probed: Vec<_> = estimate.gradient().iter().zip(&x).filter(|(g, _)| **g != 0.0).collect();
    assert_eq!(probed.len(), 20);
    assert!(probed.iter().all(|&(g, x)| (g / (50_000.0 * 2.0 * x) - 1.0).abs() < 1e-9));
}

#[test]
fn memory_does_not_grow_with_the_sample_size() {
    for estimator in estimators(4) {
        let peak = |samples: u64| {
            let (objective, mut stream) =
                (|x: &[f64], seed| x[0] * seed as f64, Stream::new(7, ""));
            let estimate = || {
                let estimate = estimator.estimate(objective, &X, 0.1, 0..samples, &mut stream);
                assert_eq!(estimate.unwrap().sample_size() as u64, samples);
            };
            allocation_counter::measure(estimate).bytes_max
        };
        // The first estimate on a thread also pays for `faer`'s work space.
        let (_, few, many) = (peak(10_000), peak(10_000), peak(200_000));
        assert!(many <= few && few < 500_000, "{estimator}: {few} and {many} bytes");
    }
}

#[test]
fn bad_requests_name_their_cause() {
    let refusal = |family, directions, x: &[f64], radius| {
        let estimator = Estimator::central(family, directions);
        estimator.estimate(smooth, x, radius, [1], &mut Stream::new(8, "")).unwrap_err().to_string()
    };
    assert!(refusal(Family::Coordinates, 5, &X, 0.1).contains("needs 6 directions"));
    assert!(refusal(Family::RandomSubspace, 7, &X, 0.1).contains("at most 6"));
    assert!(refusal(Family::Sphere, 0, &X, 0.1).contains("at least one direction"));
    assert!(refusal(Family::Sphere, 1, &[], 0.1).contains("no variables"));
    assert!(refusal(Family::Gaussian, usize::MAX, &X, 0.1).contains("limit"));
    assert!(refusal(Family::Gaussian, 1, &X, f64::NAN).contains("radius"));

    let (estimator, mut stream) = (Estimator::central(Family::Sphere, 1), Stream::new(8, ""));
    let failed = estimator.estimate(|_: &[f64], _| f64::NAN, &X, 0.1, 0..5, &mut stream);
    assert!(matches!(failed, Err(Error::NoUsableSample)));
    let fatal = estimator.estimate(|_: &[f64], _| Err("no licence"), &X, 0.1, 0..5, &mut stream);
    assert!(matches!(fatal, Err(Error::Objective(error)) if error.to_string() == "no licence"));
}

#[test]
fn directions_that_make_no_sense_name_their_fault() {
    for (directions, fault) in [
        (Directions::axes(3, vec![], 1.0), "one or more"),
        (Directions::axes(3, vec![1, 1], 1.0), "distinct"),
        (Directions::axes(3, vec![3], 1.0), "below the dimension"),
        (Directions::axes(3, vec![0], f64::NAN), "weight"),
        (Directions::dense(0, vec![1.0], 1.0), "dimension 0"),
        (Directions::dense(2, vec![1.0; 3], 1.0), "3 numbers"),
        (Directions::dense(1, vec![f64::INFINITY], 1.0), "not finite"),
        (Directions::dense(1, vec![1.0], -1.0), "weight"),
    ] {
        assert!(directions.unwrap_err().to_string().contains(fault), "{fault}");
    }
}
