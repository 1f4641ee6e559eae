//! The [`Optimizer`], which is told its values.

use std::collections::HashSet;
use std::sync::Mutex;
use std::time::Duration;

use crnopt::{
    AskTell, CheckpointFault, DirectionSet, Directions, Error, FixedStep, Method, Minimize,
    Optimizer, Request, Scheme, Solution, Stop, Stream, minimize,
};
use rand::seq::SliceRandom;

use crate::common::*;

fn builder(method: &Method, budget: u64) -> Minimize<'static, AskTell> {
    Optimizer::builder(&START).method(method.clone()).budget(budget)
}

fn answer(optimizer: &mut Optimizer, request: &Request) {
    optimizer.tell(request.id, flaky_bowl(&request.x, request.seed)).unwrap();
}

pub(crate) fn finish(mut optimizer: Optimizer) -> Solution {
    while !optimizer.is_finished() {
        optimizer.ask().unwrap().iter().for_each(|request| answer(&mut optimizer, request));
    }
    assert_eq!(optimizer.ask().unwrap(), []);
    optimizer.solution()
}

#[test]
fn answers_in_any_order_give_the_bits_of_minimize() {
    let chunked: FixedStep = "cGS,5,1e-6,2^-3".parse().unwrap();
    let chunked = (Method::from(chunked.sample_size(2_000)), 45_000);
    let small = methods().into_iter().flat_map(|method| [(method.clone(), 3), (method, 2_000)]);
    for (method, budget) in small.chain([chunked]) {
        let mut optimizer = builder(&method, budget).build().unwrap();
        let (mut ids, mut stream) = (HashSet::new(), Stream::new(0, "order"));
        while !optimizer.is_finished() {
            let mut requests = optimizer.ask().unwrap();
            requests.shuffle(&mut stream);
            for request in requests {
                assert!(ids.insert(request.id));
                answer(&mut optimizer, &request);
            }
        }
        assert_same_bits(&optimizer.solution(), &unbroken(&method, budget));
        assert_eq!(ids.len() as u64, optimizer.solution().evaluations);
    }
}

#[test]
fn it_takes_the_options_of_minimize() {
    fn options<O>(run: Minimize<'_, O>) -> Minimize<'_, O> {
        let bounds = [(-1.0, 1.5), (0.0, 0.0), (-2.0, 4.0)];
        run.bounds(&bounds).scale(&[0.3, 1.0, 2.0]).maximize(true).seed(9).budget(400)
    }
    let expected = options(minimize(flaky_bowl, &START)).run().unwrap();
    assert_same_bits(&finish(options(Optimizer::builder(&START)).build().unwrap()), &expected);
}

#[test]
fn it_can_be_saved_and_restored_between_any_two_calls() {
    for method in methods() {
        let reborn = |optimizer: Optimizer| {
            let restored = builder(&method, 300).restore(&optimizer.to_bytes().unwrap()).unwrap();
            assert_same_bits(&restored.solution(), &optimizer.solution());
            restored
        };
        let mut optimizer = reborn(builder(&method, 300).build().unwrap());
        while !optimizer.is_finished() {
            let mut open = optimizer.ask().unwrap();
            while !open.is_empty() {
                optimizer = reborn(optimizer);
                assert_eq!(optimizer.ask().unwrap(), open);
                answer(&mut optimizer, &open.remove(open.len() / 2));
            }
        }
        assert_same_bits(&reborn(optimizer).solution(), &unbroken(&method, 300));
    }
}

#[test]
fn each_told_value_is_in_the_checkpoint_and_minimize_can_go_on_from_it() {
    for method in methods() {
        let scratch = Scratch::new();
        let mut optimizer = builder(&method, 300).checkpoint(&scratch.path).build().unwrap();
        for told in 1..=100 {
            let request = optimizer.ask().unwrap().pop().unwrap();
            answer(&mut optimizer, &request);
            let copy = builder(&method, 300).restore(&scratch.bytes()).unwrap();
            assert_eq!(
                (copy.solution().evaluations, optimizer.solution().evaluations),
                (told, told)
            );
        }
        let second = builder(&method, 300).checkpoint(&scratch.path).build();
        assert!(matches!(fault(second), CheckpointFault::InUse));
        // Finish the step, since `minimize` would repeat failures that still await their check.
        while optimizer.progress().is_none_or(|progress| progress.evaluations < 100) {
            let request = optimizer.ask().unwrap().pop().unwrap();
            answer(&mut optimizer, &request);
        }
        let told = optimizer.solution().evaluations;
        drop(optimizer);

        let objective = Counted::default();
        let solution = objective.minimize(&method, 300).checkpoint(&scratch.path).run().unwrap();
        assert_same_bits(&solution, &unbroken(&method, 300));
        assert_eq!(objective.calls(), solution.evaluations - told);
    }
}

#[test]
fn unknown_and_repeated_ids_are_refused_and_change_nothing() {
    let mut optimizer = builder(&fixed_step(), 300).build().unwrap();
    let requests = optimizer.ask().unwrap();
    let (first, last) = (requests[0].id, requests[requests.len() - 1].id);
    for id in [last + 1, u64::MAX] {
        assert!(matches!(optimizer.tell(id, 0.0), Err(Error::UnknownRequest(told)) if told == id));
    }
    for request in &requests {
        answer(&mut optimizer, request);
        for id in [first, request.id] {
            assert!(
                matches!(optimizer.tell(id, 0.0), Err(Error::ClosedRequest(told)) if told == id)
            );
        }
    }
    assert_same_bits(&finish(optimizer), &unbroken(&fixed_step(), 300));
}

#[test]
fn progress_follows_the_iterations_and_stop_ends_the_run() {
    for method in methods() {
        let expected = unbroken(&method, 2_000).history;
        let mut optimizer = builder(&method, 2_000).build().unwrap();
        assert!(optimizer.progress().is_none());
        while optimizer.history().len() < 3 {
            optimizer.ask().unwrap().iter().for_each(|request| answer(&mut optimizer, request));
            assert!(continues(&expected, optimizer.history()));
            assert_eq!(optimizer.progress().map(Into::into), optimizer.history().last().cloned());
            assert_eq!(optimizer.solution().stop, Stop::Interrupted);
        }
        optimizer.stop();
        assert!(optimizer.is_finished() && optimizer.ask().unwrap().is_empty());
        assert_eq!(optimizer.solution().stop, Stop::Callback);
        let restored = builder(&method, 2_000).restore(&optimizer.to_bytes().unwrap()).unwrap();
        assert!(continues(&finish(restored).history, &expected));
    }
}

#[test]
fn a_time_limit_ends_the_search_and_a_restored_run_goes_on_without_it() {
    for method in methods() {
        let limit = Duration::from_millis(60);
        let mut optimizer = builder(&method, 5_000).max_time(limit).build().unwrap();
        while let Some(request) = optimizer.ask().unwrap().pop() {
            std::thread::sleep(Duration::from_micros(200));
            answer(&mut optimizer, &request);
        }
        assert_eq!(optimizer.solution().stop, Stop::Time);
        let restored = builder(&method, 5_000).restore(&optimizer.to_bytes().unwrap()).unwrap();
        assert_same_bits(&finish(restored), &unbroken(&method, 5_000));
    }
}

#[test]
fn open_requests_are_overdue_once_the_time_is_up() {
    let limited = |limit| builder(&Method::Auto, 500).max_time(limit).build().unwrap();
    assert!(!limited(Duration::MAX).is_overdue());

    let mut optimizer = limited(Duration::from_millis(50));
    let open = optimizer.ask().unwrap();
    std::thread::sleep(Duration::from_millis(50));
    // On a busy machine, the time may have run out before the first requests were made.
    assert!(optimizer.is_overdue() || open.is_empty());
    assert!(optimizer.ask().unwrap().is_empty() && !optimizer.is_overdue());
}

#[test]
fn with_no_time_nothing_is_asked_for_as_minimize_evaluates_nothing() {
    // The smaller budget leaves only the final estimate to make.
    for budget in [3, 500] {
        let mut optimizer =
            builder(&Method::Auto, budget).max_time(Duration::ZERO).build().unwrap();
        assert!(optimizer.ask().unwrap().is_empty() && optimizer.is_finished());
        let expected = minimize(flaky_bowl, &START).budget(budget).max_time(Duration::ZERO).run();
        assert_same_bits(&optimizer.solution(), &expected.unwrap());
    }
}

#[test]
fn the_final_estimate_is_withdrawn_at_the_limit_and_keeps_what_it_was_told() {
    const LIMIT: Duration = Duration::from_millis(700);
    let fixed = || builder(&Method::Auto, 300).bounds(&[(0.0, 0.0); 3]).final_samples(50);
    let mut optimizer = fixed().max_time(LIMIT).build().unwrap();
    let open = optimizer.ask().unwrap();
    optimizer.tell(open[7].id, 20.0).unwrap();
    std::thread::sleep(LIMIT);
    assert!(optimizer.is_overdue());
    // One that was under way is still taken.
    optimizer.tell(open[3].id, 10.0).unwrap();
    assert!(optimizer.ask().unwrap().is_empty() && optimizer.is_finished());
    assert!(matches!(optimizer.tell(open[0].id, 0.0), Err(Error::ClosedRequest(_))));
    let solution = optimizer.solution();
    // Two values leave the mean very uncertain.
    assert_near(&[solution.value, solution.std_error], &[15.0, 42.77], 0.01);
    assert_eq!((solution.evaluations, solution.failures), (2, 0));

    let mut restored = fixed().restore(&optimizer.to_bytes().unwrap()).unwrap();
    assert_eq!(restored.ask().unwrap().len(), 48);
}

#[test]
fn a_batch_too_large_to_hold_comes_in_parts() {
    let method: Method = "cFD,1100,1e-6,1".parse().unwrap();
    let builder = Optimizer::builder(&[0.0; 1_100]).method(method).final_samples(0);
    let (mut optimizer, mut parts) = (builder.budget(4_400).build().unwrap(), Vec::new());
    while !optimizer.is_finished() {
        let requests = optimizer.ask().unwrap();
        parts.push(requests.len());
        requests.iter().for_each(|request| optimizer.tell(request.id, request.x[7]).unwrap());
    }
    assert_eq!(parts, [3_814, 586]);
    assert_near(&optimizer.solution().x[6..9], &[0.0, -1.0, 0.0], 1e-9);
}

#[test]
fn a_run_in_which_everything_fails_keeps_saying_so() {
    let mut optimizer = builder(&Method::Auto, 300).build().unwrap();
    let mut tells = std::iter::repeat_with(|| {
        let id = optimizer.ask().unwrap()[0].id;
        optimizer.tell(id, f64::NAN)
    });
    assert!(matches!(tells.find_map(Result::err), Some(Error::FailedAtStart { .. })));
    assert!(matches!(optimizer.ask(), Err(Error::FailedAtStart { .. })));
}

/// One coordinate, which can be changed behind a checkpoint's back.
#[derive(Debug)]
struct Fickle;

static AXIS: Mutex<usize> = Mutex::new(0);

impl DirectionSet for Fickle {
    fn draw(&self, dimension: usize, _: &mut Stream) -> Result<Directions, crnopt::EstimatorError> {
        Directions::axes(dimension, vec![*AXIS.lock().unwrap()], 1.0)
    }
}

#[test]
fn a_replay_that_asks_for_other_points_gets_neither_the_old_values_nor_their_ids() {
    let method = FixedStep::with_directions(Fickle, Scheme::Central, 0.5, 0.25).into();
    let mut optimizer = builder(&method, 100).build().unwrap();
    let old = optimizer.ask().unwrap();
    old[..3].iter().for_each(|request| answer(&mut optimizer, request));

    *AXIS.lock().unwrap() = 1;
    let mut optimizer = builder(&method, 100).restore(&optimizer.to_bytes().unwrap()).unwrap();
    let new = optimizer.ask().unwrap();
    assert!(new.len() == 4 && new.iter().all(|request| request.x[0] == 0.0));
    // A request that was still open is taken and counted, but answers no new one.
    assert!(matches!(optimizer.tell(old[2].id, 0.0), Err(Error::ClosedRequest(_))));
    optimizer.tell(old[3].id, 0.0).unwrap();
    assert_eq!((optimizer.solution().evaluations, optimizer.ask().unwrap()), (4, new));
}

#[test]
fn it_can_move_between_threads() {
    let optimizer = builder(&Method::Auto, 100).build().unwrap();
    let solution = std::thread::spawn(|| finish(optimizer)).join().unwrap();
    assert_same_bits(&solution, &unbroken(&Method::Auto, 100));
}
