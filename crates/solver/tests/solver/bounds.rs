//! Bounds, scale and sign: what lies between the user's variables and a method's.

use std::cell::RefCell;

use crnopt::{Method, Stop, minimize};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::common::*;

fn coordinates() -> [Method; 2] {
    ["cFD,3,1e-6,2^-3".parse().unwrap(), Method::Auto]
}

/// The start, bounds and scale of one variable. Some boxes are one float wide, or none.
fn variable() -> impl Strategy<Value = (f64, (f64, f64), f64)> {
    let low = prop_oneof![Just(0.0), -5.0..5.0, -1e9..1e9];
    let width = select(vec![0.0, 1e-320, 4e-16, 1e-9, 0.3, 7.0, f64::INFINITY]);
    let share = prop_oneof![Just(0.0), Just(1.0), 0.0..1.0];
    (low, width, share, 1e-3..30.0).prop_map(|(low, width, share, scale): (f64, f64, f64, f64)| {
        let high = low + width;
        ((low + share * width.min(9.0)).min(high), (low, high), scale)
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_evaluation_lies_outside_the_bounds(
        variables in prop::collection::vec(variable(), 1..5),
        spec in select(vec!["auto", "auto", "cGS,3,0.5,1", "SS,2,1e-3,4", "cRC,1,2,0.1", "RS,1,1e-9,1"]),
        is_scaled: bool,
        seed: u64,
    ) {
        let (start, bounds, scale): (Vec<_>, Vec<_>, Vec<_>) = variables.into_iter().collect();
        let points = RefCell::new(Vec::new());
        let logging = |x: &[f64], seed: u64| {
            points.borrow_mut().push(x.to_vec());
            bowl(x, seed)
        };
        let run = minimize(logging, &start).method(spec.parse::<Method>().unwrap()).bounds(&bounds);
        let run = if is_scaled { run.scale(&scale) } else { run };
        let solution = run.seed(seed).budget(150).run().unwrap();
        for x in points.take().iter().chain([&solution.x]) {
            let is_inside = x.iter().zip(&bounds).all(|(x, (low, high))| (low..=high).contains(&x));
            prop_assert!(is_inside, "{x:?}");
        }
    }
}

#[test]
fn an_optimum_on_the_bounds_meets_them_exactly() {
    for method in coordinates() {
        for seed in 0..10 {
            let run = minimize(bowl, &START).method(method.clone()).bounds(&[(0.0, 1.5); 3]);
            let x = run.budget(3_000).seed(seed).run().unwrap().x;
            assert_eq!(x[1..], [1.5, 1.5], "{method}");
            assert_near(&x[..1], &[1.0], 0.05);
        }
    }
}

#[test]
fn a_fixed_variable_costs_no_probes() {
    let [method, _] = coordinates();
    let bounds = [(-9.0, 9.0), (0.0, 0.0), (-9.0, 9.0)];
    let solution =
        minimize(bowl, &START).method(method).bounds(&bounds).budget(3_000).run().unwrap();
    assert_near(&solution.x, &[1.0, 0.0, 3.0], 0.05);
    let first = &solution.history[0];
    assert_eq!(first.evaluations, 2 * 2 * first.sample_size as u64);
}

#[test]
fn with_every_variable_fixed_the_start_is_assessed() {
    for method in methods() {
        let run = minimize(bowl, &[2.0]).method(method).bounds(&[(2.0, 2.0)]).final_samples(50);
        let solution = run.run().unwrap();
        assert_eq!((solution.stop, solution.evaluations), (Stop::Converged, 50));
        assert_near(&[solution.value], &[1.01], 3.0 * solution.std_error);
    }
}

#[test]
fn a_method_works_in_the_units_of_the_scale() {
    // Powers of two change no rounding, so the two runs must agree exactly.
    let units = [2.0_f64.powi(-30), 1.0, 2.0_f64.powi(20)];
    let reduce = |x: &[f64]| x.iter().zip(units).map(|(x, unit)| x / unit).collect::<Vec<_>>();
    for method in methods() {
        let plain = minimize(bowl, &START).method(method.clone()).scale(&[1.0; 3]).run().unwrap();
        let in_units = |x: &[f64], seed: u64| bowl(&reduce(x), seed);
        let scaled = minimize(in_units, &START).method(method).scale(&units).run().unwrap();
        assert_eq!(reduce(&scaled.x), plain.x);
        assert_near(&plain.x, &CENTER, 0.05);
    }
}

#[test]
fn maximizing_mirrors_minimizing() {
    for method in methods() {
        let low = unbroken(&method, 1_000);
        let hill = |x: &[f64], seed: u64| -flaky_bowl(x, seed);
        let high =
            minimize(hill, &START).method(method).budget(1_000).maximize(true).run().unwrap();
        assert_eq!((&high.x, high.value, high.std_error), (&low.x, -low.value, low.std_error));
        assert_eq!(high.history.last().unwrap().value, -low.history.last().unwrap().value);
    }
}
