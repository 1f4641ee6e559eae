//! What the default method makes of limits on outputs, and of residuals.

use std::cell::Cell;

use crnopt::{
    Constraint, Noise, Solution, Stop, Stream, Variable, WithOutputs, least_squares, minimize,
    minimize_over,
};

fn normals<const N: usize>(seed: u64) -> [f64; N] {
    let mut z = [0.0; N];
    Stream::new(seed, "several").fill_normal(&mut z);
    z
}

/// The least mean of the first of the `outputs`, under a `constraint` on the second, which is `g`.
fn limited(
    outputs: impl Fn(&[f64], u64) -> [f64; 2],
    constraint: &str,
    start: &[f64],
    budget: u64,
) -> Solution {
    let named = |x: &[f64], seed: u64| {
        let [cost, g] = outputs(x, seed);
        [("cost", cost), ("g", g)]
    };
    let run = minimize(WithOutputs::new(named), start).objective("cost").constraint(constraint);
    run.budget(budget).run().unwrap()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a - b).fold(0.0, f64::hypot)
}

/// Within the unit disc, the least cost is at (0.6, 0.8).
fn disc(x: &[f64], noise: [f64; 2]) -> [f64; 2] {
    [-3.0 * x[0] - 4.0 * x[1] + noise[0], x[0] * x[0] + x[1] * x[1] + noise[1]]
}

fn noisy_disc(x: &[f64], seed: u64) -> [f64; 2] {
    disc(x, normals(seed).map(|z| 0.2 * z))
}

fn valley(x: &[f64]) -> [f64; 2] {
    [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]
}

#[test]
fn without_noise_a_run_converges_on_the_limit_from_either_side() {
    for (constraint, start) in
        [("g <= 1", [0.1, -0.2]), ("g <= 1", [-3.0, 5.0]), ("g == 1", [2.0, 1.0])]
    {
        let solution = limited(|x, _| disc(x, [0.0; 2]), constraint, &start, 2_000);
        assert_eq!((solution.stop, solution.noise), (Stop::Converged, Noise::Absent), "{solution}");
        assert!(solution.feasible && distance(&solution.x, &[0.6, 0.8]) < 1e-4, "{solution}");
    }
}

#[test]
fn without_noise_a_fit_converges_along_a_curved_valley() {
    let solution =
        least_squares(|x: &[f64], _: u64| valley(x), &[-1.2, 1.0]).budget(1_000).run().unwrap();
    assert_eq!(solution.stop, Stop::Converged);
    assert!(distance(&solution.x, &[1.0; 2]) < 1e-7 && solution.evaluations < 400, "{solution}");
}

#[test]
fn an_equation_on_a_noisy_output_is_met_on_average() {
    let solution = limited(noisy_disc, "g == 1", &[0.1, 0.1], 2_000);
    assert!(
        solution.feasible && (distance(&solution.x, &[0.0; 2]) - 1.0).abs() < 0.01,
        "{solution}"
    );
    assert!(distance(&solution.x, &[0.6, 0.8]) < 0.1, "{solution}");
}

#[test]
fn the_outputs_units_change_nothing() {
    let solve = |cost: f64, g: f64| {
        let scaled =
            |x: &[f64], seed| [cost * noisy_disc(x, seed)[0], g * (noisy_disc(x, seed)[1] - 1.0)];
        limited(scaled, "g <= 0", &[2.0, 2.0], 300).x
    };
    assert_eq!(solve(1.0, 1.0), solve(2.0_f64.powi(200), 2.0_f64.powi(-200)));
}

#[test]
fn a_result_leans_to_the_safe_side_and_less_with_more_evaluations() {
    let slack = |budget| {
        let slack = |k: u64| {
            let x =
                limited(|x, seed| noisy_disc(x, seed + (k << 32)), "g <= 1", &[2.0, 2.0], budget).x;
            1.0 - disc(&x, [0.0; 2])[1]
        };
        (0..12).map(slack).sum::<f64>() / 12.0
    };
    let (few, many) = (slack(100), slack(2_500));
    assert!(0.0 < many && 2.0 * many < few && few < 0.1, "{few} and {many}");
}

#[test]
fn when_nothing_is_feasible_the_result_says_so_and_misses_least() {
    for size in [0.0, 0.2] {
        let solution = limited(
            |x, seed| disc(x, normals(seed).map(|z| size * z)),
            "g <= -1",
            &[2.0, 2.0],
            1_000,
        );
        assert!(!solution.feasible && !solution.is_success(), "{solution}");
        assert!(distance(&solution.x, &[0.0; 2]) < 0.3, "{solution}");
    }
}

#[test]
fn a_chance_constraint_is_met_from_where_every_sample_breaks_it() {
    let late = |x: &[f64], seed| [x[0], f64::from(100.0 + 10.0 * normals::<1>(seed)[0] > x[0])];
    for start in [5.0, 400.0] {
        let solution = limited(late, "g <= 0.1", &[start], 3_000);
        assert!(solution.feasible && (112.3..115.5).contains(&solution.x[0]), "{solution}");
        assert_eq!(solution.noise, Noise::Common);
    }
}

#[test]
fn a_few_seeds_without_an_event_do_not_make_a_chance_small() {
    let rare = |x: &[f64], seed: u64| [x[0].powi(2) + normals::<1>(seed)[0], 0.0];
    let is_feasible = |budget| limited(rare, "g <= 0.01", &[1.0], budget).feasible;
    assert_eq!([20, 2_000].map(is_feasible), [false, true]);
}

#[test]
fn the_cheapest_option_that_meets_a_limit_is_found() {
    let outputs = |x: &[f64], seed: u64| {
        let [a, b] = normals(seed);
        [("cost", x[0] + a), ("wait", 4.0 - x[0] + b)]
    };
    let size = [Variable::choice("size", ["a", "b", "c", "d", "e"])];
    for seed in 0..5 {
        let run = minimize_over(WithOutputs::new(outputs), &size).objective("cost");
        let solution = run.constraint("wait <= 2.5").budget(600).seed(seed).run().unwrap();
        assert!(solution.feasible && solution.x == [2.0], "{solution}");
    }
}

#[test]
fn a_variable_that_no_residual_depends_on_stays_near_its_start() {
    let residuals = |x: &[f64], seed: u64| normals::<30>(seed).map(|z| x[0] - 1.0 + z);
    let solution = least_squares(residuals, &[0.0; 2]).budget(200).run().unwrap();
    assert!(distance(&solution.x, &[1.0, 0.0]) < 0.5, "{solution}");
    assert!(solution.warnings[0].contains("x[1]"), "{solution}");
}

#[test]
fn a_fit_is_not_drawn_towards_small_noise() {
    // The mean of the square is least at 1.
    let residual = |x: &[f64], seed: u64| [x[0] * (1.0 + normals::<1>(seed)[0]) - 2.0];
    let solution = least_squares(residual, &[0.5]).budget(5_000).run().unwrap();
    assert!((solution.x[0] - 2.0).abs() < 0.15, "{solution}");
}

#[test]
fn a_fit_s_covariance_covers_its_error() {
    for is_common in [true, false] {
        let (calls, mut squares) = (Cell::new(0), Vec::new());
        for seed in 0..40 {
            let residuals = |x: &[f64], sample: u64| {
                let z =
                    normals::<3>(if is_common { sample } else { calls.replace(calls.get() + 1) });
                [
                    x[0] + x[1] - 3.0 + z[0],
                    x[0] * x[1] - 2.0 + 0.3 * z[1],
                    2.0 * x[0] - 2.0 + 0.1 * z[2],
                ]
            };
            let Solution { x, fit, .. } =
                least_squares(residuals, &[0.5, 4.0]).budget(600).seed(seed).run().unwrap();
            let covariance = fit.unwrap().covariance;
            squares.extend([0, 1].map(|j| (x[j] - [1.0, 2.0][j]).powi(2) / covariance[j][j]));
        }
        let mean = squares.iter().sum::<f64>() / squares.len() as f64;
        assert!((0.5..1.7).contains(&mean), "{mean}");
    }
}

#[test]
fn ten_thousand_residuals_are_fitted() {
    let residuals = |x: &[f64], seed: u64| {
        let residual = |(k, z): (i32, f64)| {
            x[0] * (-x[1] * f64::from(k) / 5e3).exp() - 2.0 * (-f64::from(k) / 5e3).exp() + 0.5 * z
        };
        Vec::from_iter((0..).zip(normals::<10_000>(seed)).map(residual))
    };
    let solution = least_squares(residuals, &[1.0, 3.0]).budget(100).run().unwrap();
    assert!(distance(&solution.x, &[2.0, 1.0]) < 0.02, "{solution}");
}

#[test]
fn a_step_follows_a_known_curved_constraint() {
    let on_circle = Constraint::nonlinear(|x: &[f64]| x[0] * x[0] + x[1] * x[1], 1.0, 1.0);
    let residuals = |x: &[f64], seed: u64| [x[0] - 3.0 + 0.1 * normals::<1>(seed)[0], x[1] - 4.0];
    let solution =
        least_squares(residuals, &[1.0, 0.0]).constraint(on_circle).budget(300).run().unwrap();
    assert!(distance(&solution.x, &[0.6, 0.8]) < 0.02, "{solution}");
}

#[test]
fn failed_seeds_failed_regions_and_stand_ins_for_failure_are_worked_around() {
    type Spoiler = fn(&[f64], u64) -> Option<f64>;
    let spoilt: [Spoiler; 3] = [
        |_, seed| seed.is_multiple_of(10).then_some(f64::NAN),
        |x, _| (x[0] > 2.1 || x[1] < 0.5).then_some(f64::NAN),
        |x, _| (x[0] > 2.1 || x[1] < 0.5).then_some(1e10),
    ];
    for spoil in spoilt {
        let outputs = |x: &[f64], seed| spoil(x, seed).map_or(noisy_disc(x, seed), |it| [it; 2]);
        let solution = limited(outputs, "g <= 1", &[2.0, 2.0], 1_500);
        assert!(solution.feasible && distance(&solution.x, &[0.6, 0.8]) < 0.1, "{solution}");
    }
}

#[test]
fn constant_outputs_and_tiny_budgets_end_quietly() {
    for budget in (3..40).chain([500]) {
        for g in [0.0, 1.0, 2.0] {
            let solution = limited(|_, _| [7.0, g], "g <= 1", &[3.0, 0.0], budget);
            assert!(solution.feasible == (g <= 1.0) && solution.x == [3.0, 0.0], "{solution}");
            let fit = least_squares(|_: &[f64], _: u64| [g], &[3.0]).budget(budget).run().unwrap();
            assert_eq!(fit.x, [3.0]);
        }
        assert!(limited(noisy_disc, "g <= 1", &[2.0, 2.0], budget).evaluations <= budget);
    }
}

#[test]
fn a_cost_that_no_limit_holds_is_unbounded() {
    let solution = limited(|x, _| [x[0], x[1]], "g <= 1", &[0.0; 2], 5_000);
    assert_eq!(solution.stop, Stop::Unbounded, "{solution}");
}

#[test]
fn batches_are_filled() {
    let (evaluations, rounds) = (Cell::new(0), Cell::new(0));
    let builder = crnopt::Optimizer::builder(&[-1.2, 1.0]).least_squares(true);
    let mut optimizer = builder.batch_size(16).budget(1_000).build().unwrap();
    loop {
        let requests = optimizer.ask().unwrap();
        if requests.is_empty() {
            break;
        }
        evaluations.set(evaluations.get() + requests.len());
        rounds.set(rounds.get() + requests.len().div_ceil(16));
        for request in requests {
            let residuals = valley(&request.x).map(|it| it + 0.01 * normals::<1>(request.seed)[0]);
            optimizer.tell_outputs(request.id, residuals.to_vec()).unwrap();
        }
    }
    assert!(evaluations.get() > 13 * rounds.get(), "{evaluations:?} in {rounds:?}");
    assert!(distance(&optimizer.solution().x, &[1.0; 2]) < 0.01);
}
