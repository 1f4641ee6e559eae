//! Ending a run from outside: the callback, the interrupt flag and the clock.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use crnopt::{Stop, minimize};

use crate::common::*;

#[test]
fn the_callback_stops_the_run_where_it_stands() {
    for method in methods() {
        let objective = Counted::default();
        let run =
            objective.minimize(&method, 3_000).callback(|progress| match progress.iteration {
                2 => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            });
        let (solution, second) = (run.run().unwrap(), &unbroken(&method, 3_000).history[1]);
        assert_eq!((solution.stop, solution.iterations), (Stop::Callback, 2));
        assert_eq!((solution.x, solution.value), (second.x.clone(), second.value));
        assert_eq!(
            (solution.evaluations, objective.calls()),
            (second.evaluations, second.evaluations)
        );
        assert!(solution.std_error.is_nan());
    }
}

#[test]
fn an_interrupt_starts_no_further_evaluation() {
    for method in methods() {
        let objective = Counted::default();
        objective.interrupt_after(150);
        let solution = objective.minimize(&method, 3_000).run().unwrap();
        assert_eq!((solution.stop, solution.evaluations), (Stop::Interrupted, objective.calls()));
        assert!((150..170).contains(&objective.calls()));
        assert!(bowl(&solution.x, 1) < bowl(&START, 1) / 4.0);
    }
}

#[test]
fn a_failure_that_comes_with_the_interrupt_is_not_held_against_the_objective() {
    for failure in [Ok(f64::NAN), Err("killed")] {
        let (flag, calls) = (AtomicBool::new(false), AtomicU64::new(0));
        let objective = |x: &[f64], seed: u64| {
            flag.store(calls.fetch_add(1, SeqCst) == 20, SeqCst);
            if flag.load(SeqCst) { failure } else { Ok(bowl(x, seed)) }
        };
        let solution = minimize(objective, &START).interrupt(&flag).run().unwrap();
        assert_eq!(
            (solution.stop, solution.evaluations, solution.failures),
            (Stop::Interrupted, 20, 0)
        );
    }
}

#[test]
fn a_time_limit_alone_ends_the_run() {
    for method in methods() {
        let calls = AtomicU64::new(0);
        let slow = |x: &[f64], seed: u64| {
            calls.fetch_add(1, SeqCst);
            std::thread::sleep(Duration::from_millis(1));
            bowl(x, seed)
        };
        let run = minimize(slow, &START).method(method).max_time(Duration::from_millis(100));
        let solution = run.run().unwrap();
        assert_eq!((solution.stop, solution.evaluations), (Stop::Time, calls.into_inner()));
        assert!(solution.evaluations <= 101);
    }
}

#[test]
fn a_time_limit_holds_when_the_final_estimate_is_all_there_is() {
    let slow = |x: &[f64], seed: u64| {
        std::thread::sleep(Duration::from_millis(1));
        bowl(x, seed)
    };
    let run = minimize(slow, &START).bounds(&[(0.0, 0.0); 3]).max_time(Duration::from_millis(20));
    let solution = run.run().unwrap();
    assert!(solution.evaluations <= 21, "{solution}");
    assert_eq!(solution.value.is_nan(), solution.evaluations == 0, "{solution}");
}

#[test]
fn a_final_estimate_that_slows_down_is_cut_short_and_keeps_what_it_has() {
    const LIMIT: Duration = Duration::from_millis(700);
    // The start is evaluated under the first 31 of the 50 seeds.
    let search =
        minimize(bowl, &START).budget(300).final_samples(50).run().unwrap().evaluations - 50 - 31;
    let calls = AtomicU64::new(0);
    let f = |x: &[f64], seed: u64| match calls.fetch_add(1, SeqCst).checked_sub(search) {
        None => bowl(x, seed),
        Some(0) => 20.0,
        Some(_) => {
            std::thread::sleep(LIMIT);
            10.0
        }
    };
    let solution = minimize(f, &START).budget(300).final_samples(50).max_time(LIMIT).run().unwrap();
    assert!(solution.value == 15.0 && solution.improvement.is_nan(), "{solution}");
    assert_eq!((solution.evaluations, solution.failures), (search + 2, 0));
}

#[test]
fn no_time_gives_the_start_and_endless_time_changes_nothing() {
    for method in methods() {
        let run = |limit| Counted::default().minimize(&method, 500).max_time(limit).run().unwrap();
        let solution = run(Duration::ZERO);
        assert_eq!(
            (solution.stop, solution.evaluations, solution.x),
            (Stop::Time, 0, START.into())
        );
        assert_eq!(solution.message, "the time is up; raise the time limit to go further");
        assert_same_bits(&run(Duration::MAX), &unbroken(&method, 500));
    }
}
