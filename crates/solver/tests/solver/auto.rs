//! Objectives that break other optimisers, each solved by the default method with no tuning.

use std::cell::Cell;
use std::ops::ControlFlow;

use crnopt::{
    Error, Noise, Objective, ObjectiveError, Population, Solution, Stop, Stream, minimize,
};

use crate::common::{CENTER, START, assert_near, bowl, flaky_bowl};

const BUDGET: u64 = 3_000;
const SEEDS: u64 = 20;

fn solutions(f: impl Fn(&[f64], u64) -> f64, start: [f64; 3]) -> Vec<Solution> {
    (0..SEEDS).map(|seed| minimize(&f, &start).budget(BUDGET).seed(seed).run().unwrap()).collect()
}

/// Checks that every run ends within 0.05 of the bowl's centre, and returns the runs.
#[track_caller]
fn solved(f: impl Fn(&[f64], u64) -> f64) -> Vec<Solution> {
    let solutions = solutions(f, START);
    for solution in &solutions {
        assert_near(&solution.x, &CENTER, 0.05);
    }
    solutions
}

/// `f`, with a seed of its own for every call.
fn unseeded(f: impl Fn(&[f64], u64) -> f64) -> impl Fn(&[f64], u64) -> f64 {
    let calls = Cell::new(0);
    move |x, _| f(x, calls.replace(calls.get() + 1))
}

fn normals<const N: usize>(seed: u64, purpose: &str) -> [f64; N] {
    let mut draws = [0.0; N];
    Stream::new(seed, purpose).fill_normal(&mut draws);
    draws
}

/// A normal draw that changes with the last bit of x.
fn static_at(x: &[f64], seed: u64) -> f64 {
    normals::<1>(x.iter().fold(seed, |hash, x| hash.rotate_left(13) ^ x.to_bits()), "static")[0]
}

fn exact_bowl(x: &[f64]) -> f64 {
    x.iter().zip(CENTER).map(|(x, center)| (x - center).powi(2)).sum()
}

fn six_digits(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap()
}

fn stepped(x: f64) -> f64 {
    (x / 0.02).round() * 0.02
}

#[test]
fn the_size_and_level_of_the_values_do_not_matter() {
    assert!(solved(bowl).iter().all(|solution| solution.noise == Noise::Common));
    solved(|x, seed| bowl(x, seed) * 1e6);
    solved(|x, seed| bowl(x, seed) * 1e-6);
    solved(|x, seed| bowl(x, seed) + 1e6);
    // The squares of these are out of range.
    solved(|x, seed| bowl(x, seed) * 1e200);
    solved(|x, seed| bowl(x, seed) * 1e-200);
}

#[test]
fn variables_may_have_any_units() {
    let in_units = |x: &[f64]| [x[0] / 1e-8, x[1], x[2] / 1e6];
    for start in [[0.5e-8, 1.0, 1.5e6], [0.0; 3]] {
        for solution in solutions(|x, seed| bowl(&in_units(x), seed), start) {
            assert_near(&in_units(&solution.x), &CENTER, 0.05);
        }
    }
}

#[test]
fn a_tiny_start_is_not_a_tiny_scale() {
    for solution in solutions(bowl, [1e-9; 3]).iter().chain(&solutions(unseeded(bowl), [1e-9; 3])) {
        assert_near(&solution.x, &CENTER, 0.05);
    }
}

#[test]
fn rounded_values_are_seen_through() {
    solved(|x, seed| f64::from(bowl(x, seed) as f32));
    solved(|x, seed| six_digits(bowl(x, seed)));
}

#[test]
fn an_ignored_seed_is_found_out_and_reported() {
    for solution in solved(unseeded(bowl)) {
        assert_eq!(solution.noise, Noise::Independent);
        assert!(solution.message.contains("Common random numbers are not working"));
    }
}

#[test]
fn a_seed_that_works_in_part_is_found_out_and_reported() {
    let f = |x: &[f64], seed| {
        bowl(x, seed) + 3.0 * normals::<1>(seed, "level")[0] + 0.3 * static_at(x, seed)
    };
    for solution in solutions(f, START) {
        assert_near(&solution.x, &CENTER, 0.1);
        assert_eq!(solution.noise, Noise::PartlyCommon);
    }
}

#[test]
fn without_noise_it_converges_and_stops() {
    let run = |f: &dyn Fn(&[f64]) -> f64| {
        let solution = minimize(|x: &[f64], _| f(x), &START).budget(BUDGET).run().unwrap();
        assert_eq!((solution.stop, solution.noise), (Stop::Converged, Noise::Absent));
        solution
    };
    let smooth = run(&exact_bowl);
    assert_near(&smooth.x, &CENTER, 1e-6);
    assert!(smooth.evaluations < 300, "{smooth}");
    assert_near(&run(&|x| six_digits(1.0 + exact_bowl(x))).x, &CENTER, 0.01);
    assert_near(&run(&|x| x.iter().zip(CENTER).map(|(x, c)| (x - c).abs()).sum()).x, &CENTER, 1e-6);
}

#[test]
fn piecewise_constant_paths_are_solved() {
    solved(|x, seed| bowl(&[stepped(x[0]), stepped(x[1]), stepped(x[2])], seed));
    solved(|x, seed| bowl(&[x[0], stepped(x[1]), x[2]], seed));
}

#[test]
fn kinked_paths_are_solved() {
    let f = |x: &[f64], seed| {
        let noise = normals::<3>(seed, "kinks");
        (0..3).map(|j| (x[j] - CENTER[j] - 0.1 * noise[j]).abs()).sum()
    };
    assert!(solved(f).iter().all(|solution| solution.noise == Noise::Common));
}

#[test]
fn a_constant_ends_early_as_flat() {
    for solution in solutions(|_, _| 4.0, START) {
        assert_eq!((solution.stop, &solution.x[..]), (Stop::Flat, &START[..]));
        assert!(solution.evaluations < BUDGET / 5 && solution.message.contains("looks flat"));
    }
}

#[test]
fn a_function_unbounded_below_ends_at_a_finite_point() {
    let slope = |x: &[f64], seed| x[0] + x[1] * x[1] + 0.1 * normals::<1>(seed, "level")[0];
    let dome = |x: &[f64], seed| -bowl(x, seed);
    for solution in
        [solutions(slope, START), solutions(dome, START), solutions(unseeded(dome), START)].concat()
    {
        assert_eq!(solution.stop, Stop::Unbounded);
        assert!(solution.x.iter().all(|x| x.is_finite()) && solution.message.contains("unbounded"));
    }
}

#[test]
fn failure_everywhere_names_the_start_and_wastes_little() {
    let error = minimize(|_: &[f64], _| f64::NAN, &[1.5, 2.0]).budget(BUDGET).run().unwrap_err();
    assert!(error.to_string().contains("start point [1.5, 2]"), "{error}");
    assert!(matches!(error, Error::FailedAtStart { evaluations: ..50, .. }));
}

#[test]
fn a_region_that_fails_is_avoided_and_counted() {
    for bad in [f64::NAN, f64::INFINITY] {
        let failures = Cell::new(0);
        let f = |x: &[f64], seed| {
            failures.set(failures.get() + u64::from(x[0] > 1.2));
            if x[0] > 1.2 { bad } else { bowl(x, seed) }
        };
        let counted: u64 = solved(f).iter().map(|solution| solution.failures).sum();
        assert!(counted > 0 && counted == failures.get());
    }
    solved(unseeded(|x, seed| if x[0] > 1.2 { f64::NAN } else { bowl(x, seed) }));
}

#[test]
fn the_start_may_lie_on_the_edge_of_a_region_that_fails() {
    solved(|x, seed| if x.iter().any(|&x| x < 0.0) { f64::NAN } else { bowl(x, seed) });
}

#[test]
fn seeds_that_always_fail_are_dropped() {
    for one_in in [50, 4] {
        solved(|x, seed| if seed % one_in == 0 { f64::NAN } else { bowl(x, seed) });
    }
}

#[test]
fn evaluations_that_fail_at_random_are_survived() {
    let f = |x: &[f64], seed| if static_at(x, seed) > 2.0 { f64::NAN } else { bowl(x, seed) };
    for solution in [solutions(f, START), solutions(unseeded(f), START)].concat() {
        assert_near(&solution.x, &CENTER, 0.1);
    }
}

#[test]
fn a_run_in_which_most_evaluations_fail_says_so() {
    let warns = |solution: &Solution| solution.message.contains("% of the evaluations failed");
    let failing = |x: &[f64], seed| if static_at(x, seed) > 0.0 { f64::NAN } else { bowl(x, seed) };
    let runs = solutions(unseeded(failing), START);
    let finished: Vec<_> = runs.iter().filter(|solution| solution.stop.is_success()).collect();
    assert!(!finished.is_empty() && finished.into_iter().all(warns));
    assert!(!solved(flaky_bowl).iter().any(warns));
}

#[test]
fn bounds_are_met_exactly_from_a_start_on_them() {
    let f = |x: &[f64], seed| {
        assert!(x.iter().all(|x| (0.0..=1.5).contains(x)), "{x:?}");
        bowl(x, seed)
    };
    for seed in 0..SEEDS {
        let x =
            minimize(f, &START).bounds(&[(0.0, 1.5); 3]).budget(BUDGET).seed(seed).run().unwrap().x;
        assert!((x[0] - 1.0).abs() < 0.05 && x[1..] == [1.5, 1.5], "{x:?}");
    }
}

#[test]
fn two_standard_errors_cover_the_true_value() {
    let covered = (0..200).filter(|&seed| {
        let solution = minimize(bowl, &START).budget(BUDGET).seed(seed).run().unwrap();
        (solution.value - exact_bowl(&solution.x) - 0.03).abs() <= 2.0 * solution.std_error
    });
    assert!(covered.count() >= 176);
}

#[test]
fn many_variables_make_progress_on_twenty_evaluations_each() {
    const D: usize = 1_000;
    let mean =
        |x: &[f64]| x.iter().zip(1..).map(|(x, j)| f64::from(j) * (x - 1.0).powi(2)).sum::<f64>();
    let f = |x: &[f64], seed| mean(x) + 0.01 * (1.0 + x[0]) * normals::<1>(seed, "level")[0];
    let seeded = minimize(f, &[0.0; D]).budget(20 * D as u64).run().unwrap();
    let ignored = minimize(unseeded(f), &[0.0; D]).budget(20 * D as u64).run().unwrap();
    assert!(mean(&seeded.x).max(mean(&ignored.x)) < 1e-3 * mean(&[0.0; D]));
}

/// The mean of (x − row)² over the rows 0 to 39, of which one may fail.
struct Rows {
    failing: Option<u64>,
}

impl Objective for Rows {
    fn value(&self, x: &[f64], row: u64) -> Result<f64, ObjectiveError> {
        Ok(if self.failing == Some(row) { f64::NAN } else { (x[0] - row as f64).powi(2) })
    }

    fn population(&self) -> Population {
        Population::Finite(40)
    }
}

#[test]
fn a_small_data_set_is_solved_exactly() {
    let solution = minimize(Rows { failing: None }, &[0.0]).budget(BUDGET).run().unwrap();
    assert_eq!((solution.stop, solution.sample_size), (Stop::Converged, 40));
    assert_near(&solution.x, &[19.5], 1e-5);
}

#[test]
fn a_data_set_is_solved_without_the_row_that_fails_whichever_it_is() {
    for row in 0..40 {
        let run = minimize(Rows { failing: Some(row) }, &[0.0]).callback(|progress| {
            assert!(progress.iteration < 100, "it waits for row {row}");
            ControlFlow::Continue(())
        });
        let solution = run.budget(BUDGET).run().unwrap();
        assert_eq!(solution.stop, Stop::Converged);
        assert_near(&solution.x, &[(780 - row) as f64 / 39.0], 1e-5);
    }
}
