//! Continuing a run from its checkpoint.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use crnopt::{Batched, Error, FixedStep, Method, Objective, Stop, minimize};

use crate::common::*;
use crate::objectives::flaky_batch;

#[test]
fn a_checkpoint_changes_no_bits_and_a_rerun_evaluates_nothing() {
    for method in methods() {
        for budget in [3, 40, 2_000] {
            let (scratch, objective) = (Scratch::new(), Counted::default());
            let run = |threads| {
                objective.minimize(&method, budget).threads(threads).checkpoint(&scratch.path)
            };
            let expected = unbroken(&method, budget);
            assert_same_bits(&run(3).run().unwrap(), &expected);
            let bytes = scratch.bytes();
            assert_same_bits(&run(1).run().unwrap(), &expected);
            assert_same_bits(&run(1).max_time(Duration::ZERO).run().unwrap(), &expected);
            assert_eq!(objective.calls(), expected.evaluations);
            assert!(scratch.bytes() == bytes);
        }
    }
}

#[test]
fn interrupts_anywhere_change_no_bits_and_lose_no_value() {
    let chunked: FixedStep = "cGS,5,1e-6,2^-3".parse().unwrap();
    let chunked = (Method::from(chunked.sample_size(2_000)), 45_000, 7_001);
    let small = methods().map(|method| (method, 400, 7));
    for (method, budget, stretch) in small.into_iter().chain([chunked]) {
        let (scratch, objective) = (Scratch::new(), Counted::default());
        let solution = loop {
            objective.interrupt_after(stretch);
            let run = objective.minimize(&method, budget).checkpoint(&scratch.path);
            let solution = run.run().unwrap();
            assert_eq!(successes(&solution), objective.successes());
            if solution.stop != Stop::Interrupted {
                break solution;
            }
        };
        assert_same_bits(&solution, &unbroken(&method, budget));
    }
}

#[test]
fn a_run_stopped_at_every_iteration_reports_each_once() {
    for method in methods() {
        let (scratch, objective, mut seen) = (Scratch::new(), Counted::default(), Vec::new());
        let solution = loop {
            let run = objective.minimize(&method, 500).checkpoint(&scratch.path);
            let run = run.callback(|progress| {
                seen.push(progress.iteration);
                ControlFlow::Break(())
            });
            match run.run().unwrap() {
                solution if solution.stop == Stop::Callback => {}
                solution => break solution,
            }
        };
        assert_same_bits(&solution, &unbroken(&method, 500));
        assert!(seen.into_iter().eq(1..=solution.iterations));
    }
}

#[test]
fn a_rerun_after_a_time_limit_gives_the_bits_of_an_unbroken_run() {
    for method in methods() {
        let scratch = Scratch::new();
        let slow = |x: &[f64], seed: u64| {
            std::thread::sleep(Duration::from_micros(200));
            flaky_bowl(x, seed)
        };
        let run =
            || minimize(slow, &START).method(method.clone()).budget(600).checkpoint(&scratch.path);
        for _ in 0..2 {
            let solution = run().max_time(Duration::from_millis(25)).run().unwrap();
            assert_eq!(solution.stop, Stop::Time);
        }
        assert_same_bits(&run().run().unwrap(), &unbroken(&method, 600));
    }
}

#[test]
fn an_error_or_a_panic_keeps_what_was_paid_for() {
    for method in methods() {
        let (scratch, calls, objective) = (Scratch::new(), AtomicU64::new(0), Counted::default());
        let brittle = |x: &[f64], seed: u64| match calls.fetch_add(1, SeqCst) {
            45 => Err("no licence".into()),
            145 => panic!("the mesh is tangled"),
            _ => objective.value(x, seed),
        };
        let run = || {
            let run = minimize(brittle, &START).method(method.clone()).budget(600);
            run.threads(4).checkpoint(&scratch.path).run()
        };
        assert!(matches!(run(), Err(Error::Objective(_))));
        assert!(matches!(run(), Err(Error::Panicked(_))));
        let solution = run().unwrap();
        assert_same_bits(&solution, &unbroken(&method, 600));
        assert_eq!(objective.successes(), successes(&solution));
    }
}

#[test]
fn a_batch_objective_is_saved_a_batch_at_a_time() {
    for method in methods() {
        let (scratch, batches, evaluated) = (Scratch::new(), Cell::new(0), Cell::new(0));
        let unchecked = Cell::new(0);
        let brittle = Batched::new(|batch, values| {
            if batches.replace(batches.get() + 1) % 3 == 2 {
                // A batch with failures is lost with its check.
                evaluated.set(evaluated.get() - unchecked.take());
                return Err("no licence".into());
            }
            evaluated.set(evaluated.get() + values.len() as u64);
            flaky_batch(batch, values);
            unchecked.set(if values.iter().any(|v| v.is_nan()) { values.len() as u64 } else { 0 });
            Ok(())
        });
        let run = || {
            minimize(brittle, &START).method(method.clone()).budget(600).checkpoint(&scratch.path)
        };
        let solution = (0..600).find_map(|_| run().run().ok()).unwrap();
        assert_same_bits(&solution, &unbroken(&method, 600));
        assert_eq!(evaluated.get(), solution.evaluations);
    }
}

#[test]
fn a_larger_budget_continues_and_counts_every_evaluation() {
    for method in methods() {
        let (scratch, objective) = (Scratch::new(), Counted::default());
        let run =
            |budget| objective.minimize(&method, budget).checkpoint(&scratch.path).run().unwrap();
        let mut last = run(3);
        assert_eq!(last.stop, Stop::BudgetTooSmall);
        for budget in [4, 100, 101, 120, 500, 510, 5_000] {
            let solution = run(budget);
            assert_eq!(solution.evaluations, objective.calls());
            assert!(solution.evaluations <= budget && continues(&solution.history, &last.history));
            assert!(solution.std_error.is_finite(), "{method}, {budget}: {solution}");
            assert_same_bits(&run(budget), &solution);
            last = solution;
        }
        assert!(last.evaluations > 1_000);
        assert_near(&last.x, &CENTER, 0.05);
    }
}

#[test]
fn a_continuation_gives_the_same_bits_when_it_is_interrupted() {
    for method in methods() {
        let bytes = finished_checkpoint(&method, 200);
        let (objective, whole, broken) =
            (Counted::default(), Scratch::holding(&bytes), Scratch::holding(&bytes));
        let expected = objective.minimize(&method, 400).checkpoint(&whole.path).run().unwrap();
        let mut reruns = std::iter::repeat_with(|| {
            objective.interrupt_after(5);
            objective.minimize(&method, 400).checkpoint(&broken.path).run().unwrap()
        });
        let solution = reruns.find(|solution| solution.stop != Stop::Interrupted).unwrap();
        assert_same_bits(&solution, &expected);
    }
}

#[test]
fn a_budget_that_is_already_spent_gives_the_result_so_far_and_changes_nothing() {
    for method in methods() {
        let (bytes, objective) = (finished_checkpoint(&method, 1_000), Counted::default());
        let (scratch, full) = (Scratch::holding(&bytes), unbroken(&method, 1_000));
        let solution = objective.minimize(&method, 50).checkpoint(&scratch.path).run().unwrap();
        assert_eq!(
            (solution.evaluations, solution.iterations),
            (full.evaluations, full.iterations)
        );
        assert!(continues(&solution.history, &full.history));
        assert!(objective.calls() == 0 && scratch.bytes() == bytes);
    }
}

#[test]
fn an_objective_that_never_worked_leaves_nothing_to_replay_or_refuse() {
    for failure in [Ok(f64::NAN), Err("no such program")] {
        let scratch = Scratch::new();
        let broken = minimize(|_: &[f64], _: u64| failure, &START).label("./simulat");
        assert!(broken.checkpoint(&scratch.path).run().is_err());
        let mended = minimize(flaky_bowl, &START).label("./simulate").budget(300);
        assert_same_bits(
            &mended.checkpoint(&scratch.path).run().unwrap(),
            &unbroken(&Method::Auto, 300),
        );
    }
}
