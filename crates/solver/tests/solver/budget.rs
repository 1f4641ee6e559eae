//! What a run spends, and what it reports of its course.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crnopt::{Error, FixedStep, Method, Record, Stop, minimize};

use crate::common::*;

#[test]
fn the_count_is_exact_and_never_passes_the_budget() {
    let others = ["FD,3,1e-6,2^-2", "cRC,1,1e-6,2^-3"].map(|spec| spec.parse().unwrap());
    for method in methods().into_iter().chain(others) {
        for (budget, threads) in [1, 2, 7, 8, 13, 100, 1_001].into_iter().zip([1, 3].repeat(4)) {
            let (calls, failures) = (AtomicU64::new(0), AtomicU64::new(0));
            let counting = |x: &[f64], seed: u64| {
                let fails = budget > 50 && seed.is_multiple_of(20);
                calls.fetch_add(1, Relaxed);
                failures.fetch_add(fails.into(), Relaxed);
                if fails { f64::INFINITY } else { bowl(x, seed) }
            };
            let run = minimize(counting, &START).method(method.clone()).budget(budget);
            let solution = run.threads(threads).run().unwrap();
            assert_eq!(solution.evaluations, calls.into_inner(), "{method}, {budget}");
            assert_eq!(solution.failures, failures.into_inner(), "{method}, {budget}");
            assert!(solution.evaluations <= budget, "{method}, {budget}");
        }
    }
}

#[test]
fn a_budget_too_small_returns_the_start_and_names_one_that_is_enough() {
    let run = |budget| minimize(bowl, &START).method(fixed_step()).budget(budget).run().unwrap();
    let solution = run(9);
    assert_eq!((solution.stop, solution.iterations), (Stop::BudgetTooSmall, 0));
    assert_eq!(solution.x, START);
    assert!(solution.message.contains("at least 10 evaluations"), "{}", solution.message);
    assert_eq!(run(10).iterations, 1);
}

#[test]
fn directions_that_the_budget_cannot_pay_for_are_not_drawn() {
    // They would take 2 GB, and their factorisation 10¹³ operations.
    let method: Method = "cRS,16000,1e-6,1".parse().unwrap();
    let solution = minimize(bowl, &[0.0; 16_000]).method(method).budget(10).run().unwrap();
    assert!(solution.message.contains("at least 64002 evaluations"), "{}", solution.message);
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    // The last method's estimates take several chunks, which threads evaluate side by side.
    let wide: FixedStep = "cGS,5,1e-6,2^-3".parse().unwrap();
    let wide = (Method::from(wide.sample_size(4_000)), 90_000);
    for (method, budget) in methods().map(|method| (method, 2_000)).into_iter().chain([wide]) {
        let serial = unbroken(&method, budget);
        for threads in [2, 8] {
            let objective = Counted::default();
            let solution = objective.minimize(&method, budget).threads(threads).run().unwrap();
            assert_same_bits(&solution, &serial);
            assert_eq!(objective.calls(), serial.evaluations);
        }
    }
}

#[test]
fn no_run_follows_the_global_parallelism_of_faer() {
    // From here on, a call that looks at the setting panics.
    faer::disable_global_parallelism();
    let kinked = |x: &[f64], seed: u64| bowl(x, seed).sqrt() + (x[0] * 1e3).floor() / 1e3;
    // Auto factorises its Hessian, and cRS its directions: by Cholesky, and then by reflections.
    for (spec, variables) in [("auto", 3), ("cRS,41,1e-6,2^-3", 82), ("cRS,60,1e-6,2^-3", 70)] {
        let run = minimize(kinked, &vec![0.0; variables]).method(spec.parse::<Method>().unwrap());
        assert!(run.budget(1_000).run().unwrap().iterations > 0, "{spec}");
    }
}

#[test]
fn the_seed_fixes_the_run() {
    for method in methods() {
        let run = |seed| Counted::default().minimize(&method, 500).seed(seed).run().unwrap();
        assert_same_bits(&run(0), &run(0));
        assert_ne!(run(0).x, run(1).x);
    }
}

#[test]
fn the_value_comes_from_seeds_that_the_search_never_saw() {
    for method in methods() {
        let calls = Mutex::new(Vec::new());
        let logging = |x: &[f64], seed: u64| {
            calls.lock().unwrap().push((x.to_vec(), seed));
            bowl(x, seed)
        };
        let run = minimize(logging, &START).method(method).budget(500).final_samples(25);
        let solution = run.run().unwrap();

        let calls = calls.into_inner().unwrap();
        let (search, last) = calls.split_at(calls.len() - 50);
        let (last, at_start) = last.split_at(25);
        assert!(last.iter().zip(at_start).all(|(last, (x, seed))| *x == START && *seed == last.1));
        let seen: HashSet<u64> = search.iter().map(|call| call.1).collect();
        assert!(last.iter().all(|(x, seed)| *x == solution.x && !seen.contains(seed)));
        assert!(calls.iter().all(|call| (1..1 << 31).contains(&call.1)));

        let values = || last.iter().map(|(x, seed)| bowl(x, *seed));
        let mean = values().sum::<f64>() / 25.0;
        let variance = values().map(|value| (value - mean).powi(2)).sum::<f64>() / 24.0;
        let before = at_start.iter().map(|(x, seed)| bowl(x, *seed)).sum::<f64>() / 25.0;
        assert_near(&[solution.value, solution.improvement], &[mean, before - mean], 1e-12);
        // The error is the plain one, widened a little.
        assert!(
            (1.05..1.6).contains(&(solution.std_error / (variance / 25.0).sqrt())),
            "{solution}"
        );
    }
}

#[test]
fn the_history_is_what_the_callback_saw() {
    for method in methods() {
        let mut seen: Vec<Record> = Vec::new();
        let run = minimize(bowl, &START).method(method).budget(1_000).callback(|progress| {
            seen.push((*progress).into());
            ControlFlow::Continue(())
        });
        let solution = run.run().unwrap();
        assert_eq!(solution.history, seen);
        assert!(seen.iter().map(|record| record.iteration).eq(1..=solution.iterations));
        assert!(seen.is_sorted_by_key(|record| record.evaluations));
    }
}

#[test]
fn a_limited_history_keeps_both_ends_and_changes_nothing_else() {
    let full = unbroken(&fixed_step(), 1_000);
    let limited = Counted::default().minimize(&fixed_step(), 1_000).history_limit(4).run().unwrap();
    assert!(limited.history.len() <= 4 && full.history.len() > 8);
    assert_eq!(limited.history.first(), full.history.first());
    assert_eq!(limited.history.last(), full.history.last());
    assert_eq!((limited.x, limited.value), (full.x, full.value));
}

#[test]
fn the_message_speaks_of_a_trend_only_if_the_history_shows_one() {
    let message = |spec: &str, records| {
        let run = minimize(bowl, &START).method(spec.parse::<Method>().unwrap());
        run.budget(3_000).history_limit(records).run().unwrap().message
    };
    let (slow, fast) = ("cFD,3,1e-6,2^-10", "cFD,3,1e-6,2^-2");
    assert!(message(slow, 100).contains("still falling"));
    assert!(message(fast, 100).contains("would refine x"));
    for (spec, records) in [(slow, 0), (slow, 1), (fast, 2)] {
        assert_eq!(message(spec, records), "the budget is spent; raise the budget to go further");
    }
}

#[test]
fn invalid_settings_are_named_before_any_evaluation() {
    const INF: f64 = f64::INFINITY;
    let objective = Counted::default();
    let from = |start: &[f64]| minimize(&objective, start);
    let spec = |spec: &str| spec.parse::<FixedStep>().unwrap();
    let with_radius = FixedStep::new(spec("cFD,1,1,1").estimator().unwrap(), 0.0, 1.0);
    for (run, expected) in [
        (from(&[]), "no variables"),
        (from(&[0.0, f64::NAN]), "x[1]: the start is NaN"),
        (from(&[-INF]), "x[0]: the start is -inf"),
        (from(&[0.0, 0.0]).bounds(&[(0.0, 1.0), (2.0, 1.0)]), "x[1]: the lower bound 2.0 is above"),
        (from(&[3.0]).bounds(&[(-INF, 1.0)]), "x[0]: the start 3.0 is outside"),
        (from(&[0.0]).bounds(&[(f64::NAN, 1.0)]), "x[0]: a bound is NaN"),
        (from(&[0.0, 0.0]).bounds(&[(0.0, 1.0)]), "x[1] has no bounds"),
        (from(&[0.0]).scale(&[1.0, 1.0]), "x[1] has no start"),
        (from(&[0.0]).scale(&[0.0]), "x[0]: the scale must be positive"),
        (from(&[1e6]).scale(&[1e-12]), "x[0]: the scale 1e-12 is too small for the start"),
        (from(&[0.0]).budget(0), "the budget must be at least 1"),
        (from(&[0.0]).max_seed(0), "the largest seed must be at least 1"),
        (from(&[0.0]).threads(1 << 20), "limit of 4096"),
        (from(&[0.0]).method(spec("cFD,2,1,1")), "needs 1 directions"),
        (from(&[0.0]).method(spec("cFD,1,1,1").sample_size(0)), "sample size must be positive"),
        (from(&[0.0]).method(with_radius), "radius must be positive"),
    ] {
        let scratch = Scratch::new();
        let error = run.checkpoint(&scratch.path).run().unwrap_err();
        assert!(matches!(error, Error::Invalid(_) | Error::Variable { .. }));
        assert!(error.to_string().contains(expected), "{error}");
        assert!(!scratch.path.exists());
    }
    assert_eq!(objective.calls(), 0);
}
