//! Surroundings that break, as against a function that fails.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use crnopt::{
    Batched, Error, FixedStep, Method, Optimizer, Request, Solution, Stop, Stream, minimize,
};
use rand::RngExt;

use crate::common::*;

const BUDGET: u64 = 200;

type Function = fn(&[f64], u64) -> f64;

/// A function whose every call fails after the first `life`.
struct Mortal {
    function: Function,
    life: u64,
    calls: AtomicU64,
}

impl Mortal {
    fn new(function: Function, life: u64) -> Self {
        Self { function, life, calls: 0.into() }
    }

    fn value(&self, x: &[f64], seed: u64) -> f64 {
        if self.calls.fetch_add(1, SeqCst) < self.life {
            (self.function)(x, seed)
        } else {
            f64::NAN
        }
    }

    fn run(&self, method: &Method, scratch: &Scratch, threads: usize) -> Result<Solution, Error> {
        let run = minimize(|x: &[f64], seed| self.value(x, seed), &START).method(method.clone());
        run.budget(BUDGET).threads(threads).checkpoint(&scratch.path).run()
    }

    /// Answers each batch back to front.
    fn serve(&self, optimizer: &mut Optimizer) -> Result<Solution, Error> {
        while !optimizer.is_finished() {
            for Request { id, x, seed, .. } in optimizer.ask()?.into_iter().rev() {
                optimizer.tell(id, self.value(&x, seed))?;
            }
        }
        Ok(optimizer.solution())
    }
}

fn healthy(function: Function, method: &Method) -> Solution {
    minimize(function, &START).method(method.clone()).budget(BUDGET).run().unwrap()
}

fn builder(method: &Method) -> crnopt::Minimize<'static, crnopt::AskTell> {
    Optimizer::builder(&START).method(method.clone()).budget(BUDGET)
}

#[track_caller]
fn assert_outage(result: Result<Solution, Error>) {
    assert!(matches!(result, Err(Error::Outage { .. })), "{result:?}");
}

#[test]
fn an_outage_at_any_moment_leaves_no_trace_in_an_optimizer() {
    for method in methods() {
        let expected = healthy(bowl, &method);
        // With no budget left, one or two failures are too few to tell.
        for life in 1..expected.evaluations - 2 {
            let (mut optimizer, objective) =
                (builder(&method).build().unwrap(), Mortal::new(bowl, life));
            assert_outage(objective.serve(&mut optimizer));
            assert!(objective.calls.into_inner() <= BUDGET);
            assert_eq!(
                (optimizer.solution().evaluations, optimizer.solution().failures),
                (life, 0)
            );

            let mut restored = builder(&method).restore(&optimizer.to_bytes().unwrap()).unwrap();
            assert_eq!(restored.ask().unwrap(), optimizer.ask().unwrap());
            assert_outage(Mortal::new(bowl, 0).serve(&mut restored));
            for mut optimizer in [optimizer, restored] {
                let solution = Mortal::new(bowl, u64::MAX).serve(&mut optimizer).unwrap();
                assert_same_bits(&solution, &expected);
            }
        }
    }
}

#[test]
fn an_outage_saves_no_failure_and_the_next_run_has_the_bits_of_an_unbroken_one() {
    for method in methods() {
        for (function, threads) in [(bowl as Function, 4), (flaky_bowl, 1)] {
            let expected = healthy(function, &method);
            // In the first batch, in the search, and in the final estimate.
            for life in [3, 90, expected.evaluations - 5] {
                let scratch = Scratch::new();
                assert_outage(Mortal::new(function, life).run(&method, &scratch, threads));
                let bytes = scratch.bytes();
                assert_outage(Mortal::new(function, 0).run(&method, &scratch, 2));
                assert!(scratch.bytes() == bytes);
                let mended = Mortal::new(function, u64::MAX).run(&method, &scratch, 3);
                assert_same_bits(&mended.unwrap(), &expected);
            }
        }
    }
}

#[test]
fn a_failure_that_no_budget_is_left_to_check_is_not_saved() {
    let (scratch, calls) = (Scratch::new(), Cell::new(0));
    let run = |life: u64| {
        let f = |x: &[f64], seed| {
            if calls.replace(calls.get() + 1) < life { bowl(x, seed) } else { f64::NAN }
        };
        let method: FixedStep = "cFD,3,1e-6,2^-2".parse().unwrap();
        // Five steps of 12, and the final estimate of twice five.
        let run = minimize(f, &START).method(method.sampling(crnopt::FixedSize)).budget(70);
        run.final_samples(5).checkpoint(&scratch.path).run()
    };
    let solution = run(69).unwrap();
    assert_eq!((solution.evaluations, solution.failures, calls.get()), (70, 1, 70));
    let solution = run(u64::MAX).unwrap();
    assert_eq!((solution.evaluations, solution.failures, calls.get()), (70, 0, 71));
}

#[test]
fn a_batch_path_gets_the_batch_of_an_outage_whole_again() {
    for method in methods() {
        // Its values depend on the size of the batch, as rounding can make them.
        let run = |life, scratch: &Scratch| {
            let objective = Mortal::new(bowl, life);
            let batched = Batched::new(|batch, values| {
                let (points, bias) = (batch.coordinates(), 1e-12 * values.len() as f64);
                for (position, value) in values.iter_mut().enumerate() {
                    let (row, point) =
                        (position / batch.points().len(), position % batch.points().len());
                    *value =
                        bias + objective.value(&points[3 * point..][..3], batch.samples()[row]);
                }
                Ok(())
            });
            let run = minimize(batched, &START).method(method.clone()).budget(BUDGET);
            run.checkpoint(&scratch.path).run()
        };
        let expected = run(u64::MAX, &Scratch::new()).unwrap();
        for life in [91, expected.evaluations - 5] {
            let scratch = Scratch::new();
            assert_outage(run(life, &scratch));
            assert_same_bits(&run(u64::MAX, &scratch).unwrap(), &expected);
        }
    }
}

#[test]
fn an_outage_among_chunks_on_threads_stops_a_run_that_has_no_checkpoint() {
    let method: FixedStep = "cGS,5,1e-6,2^-3".parse().unwrap();
    let objective = Mortal::new(bowl, 50_000);
    let run = minimize(|x: &[f64], seed| objective.value(x, seed), &START);
    let error =
        run.method(method.sample_size(4_000)).budget(1_000_000).threads(2).run().unwrap_err();
    assert!(error.to_string().contains("so did 12 repeats of one that had worked"), "{error}");
    assert!(matches!(error, Error::Outage { x, .. } if x != START));
    assert_eq!(objective.calls.into_inner(), 80_012);
}

#[test]
fn a_failure_just_before_an_interrupt_is_repeated_by_the_next_run() {
    for method in methods() {
        let (scratch, flag, calls) = (Scratch::new(), AtomicBool::new(false), Cell::new(0));
        let solution = std::thread::scope(|scope| {
            let signalled = |x: &[f64], seed| {
                if calls.replace(calls.get() + 1) != 50 {
                    return bowl(x, seed);
                }
                scope.spawn(|| {
                    std::thread::sleep(Duration::from_millis(2));
                    flag.store(true, SeqCst);
                });
                f64::NAN
            };
            let run = minimize(signalled, &START).method(method.clone()).budget(BUDGET);
            run.interrupt(&flag).checkpoint(&scratch.path).run().unwrap()
        });
        assert_eq!(solution.stop, Stop::Interrupted);
        let rerun = Mortal::new(bowl, u64::MAX).run(&method, &scratch, 1);
        assert_same_bits(&rerun.unwrap(), &healthy(bowl, &method));
    }
}

#[test]
fn a_failure_that_a_later_evaluation_outlives_is_saved_before_its_batch_ends() {
    let (scratch, calls) = (Scratch::new(), Cell::new(0));
    let brittle = |x: &[f64], seed| match calls.replace(calls.get() + 1) {
        1 | 3 => Ok(f64::NAN),
        2 => {
            std::thread::sleep(Duration::from_millis(100));
            Ok(bowl(x, seed))
        }
        4 => Err("out of memory"),
        _ => Ok(bowl(x, seed)),
    };
    let run =
        || minimize(brittle, &START).method(fixed_step()).budget(BUDGET).checkpoint(&scratch.path);
    assert!(matches!(run().run(), Err(Error::Objective(_))));
    let solution = run().run().unwrap();
    assert_eq!((solution.failures, solution.evaluations), (1, calls.get() - 2));
}

#[test]
fn a_told_failure_stands_unless_the_caller_asks_to_retry_it() {
    let mut optimizer = builder(&fixed_step()).build().unwrap();
    let requests = optimizer.ask().unwrap();
    for (position, Request { id, x, seed, .. }) in requests.iter().enumerate() {
        optimizer.tell(*id, if position == 2 { f64::NAN } else { bowl(x, *seed) }).unwrap();
    }
    let (bytes, check) = (optimizer.to_bytes().unwrap(), optimizer.ask().unwrap());
    assert!(
        matches!(&check[..], [one] if (&one.x, one.seed) == (&requests[0].x, requests[0].seed))
    );
    assert_eq!(builder(&fixed_step()).restore(&bytes).unwrap().ask().unwrap(), check);

    let mut retried =
        builder(&fixed_step()).retry_unchecked_failures(true).restore(&bytes).unwrap();
    assert_eq!(retried.ask().unwrap(), requests[2..3]);
    let rerun = Mortal::new(bowl, u64::MAX).run(&fixed_step(), &Scratch::holding(&bytes), 1);
    assert_same_bits(&rerun.unwrap(), &healthy(bowl, &fixed_step()));
}

#[test]
fn a_run_that_was_killed_before_anything_worked_starts_afresh() {
    for method in methods() {
        let mut optimizer = builder(&method).build().unwrap();
        for request in optimizer.ask().unwrap() {
            optimizer.tell(request.id, f64::NAN).unwrap();
        }
        let scratch = Scratch::holding(&optimizer.to_bytes().unwrap());
        let rerun = Mortal::new(bowl, u64::MAX).run(&method, &scratch, 1);
        assert_same_bits(&rerun.unwrap(), &healthy(bowl, &method));
    }
}

#[test]
fn failures_at_random_are_no_outage() {
    for (share, seed) in
        [0.02, 0.2, 0.5].into_iter().flat_map(|share| (0..20).map(move |seed| (share, seed)))
    {
        let calls = Cell::new(0);
        let unreliable = |x: &[f64], sample| {
            let mut luck = Stream::new(calls.replace(calls.get() + 1) << 8 | seed, "luck");
            if luck.random_bool(share) { f64::NAN } else { bowl(x, sample) }
        };
        let solution = minimize(unreliable, &START).budget(3_000).seed(seed).run().unwrap();
        assert!(solution.evaluations == calls.get() && solution.evaluations <= 3_000);
        if share < 0.5 {
            assert!(solution.is_success(), "{solution}");
            assert_near(&solution.x, &CENTER, 0.1);
        }
    }
}

#[test]
fn a_result_whose_final_estimate_all_failed_is_no_success() {
    // One step leads to x = 1, where the function fails.
    let cliff = |x: &[f64], _: u64| if x[0] < 0.9 { -x[0] } else { f64::NAN };
    let method: Method = "cFD,1,1e-3,1".parse().unwrap();
    let solution =
        minimize(cliff, &[0.0]).method(method).budget(10).final_samples(3).run().unwrap();
    assert_eq!((solution.stop, solution.failures), (Stop::NoValue, 3));
    assert!(solution.value.is_nan() && !solution.is_success());
}
