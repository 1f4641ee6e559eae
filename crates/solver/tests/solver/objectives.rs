//! The kinds of objective, and the ways in which one goes wrong.

use std::cell::Cell;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use crnopt::{
    Batch, Batched, DirectionSet, Directions, Error, EstimatorError, FixedStep, Method, Objective,
    ObjectiveError, Population, Scheme, Stop, Stream, Variable, minimize, minimize_over,
};

use crate::common::*;

pub(crate) fn flaky_batch(batch: &Batch<'_>, values: &mut [f64]) {
    let points = batch.coordinates();
    let points = points.chunks(batch.points().dimension());
    let pairs = batch.samples().iter().flat_map(|&seed| points.clone().map(move |x| (x, seed)));
    values.iter_mut().zip(pairs).for_each(|(value, (x, seed))| *value = flaky_bowl(x, seed));
}

#[test]
fn a_batch_objective_gives_the_same_bits_in_fewer_calls() {
    for method in methods() {
        let calls = Cell::new(0);
        let batched = Batched::new(|batch, values| {
            calls.set(calls.get() + 1);
            flaky_batch(batch, values);
            Ok(())
        });
        let solution =
            minimize(batched, &START).method(method.clone()).budget(2_000).run().unwrap();
        assert_same_bits(&solution, &unbroken(&method, 2_000));
        assert!(calls.get() < solution.evaluations / 2);
    }
}

/// The mean of (x − row)² over the rows 0 to 19.
struct Rows;

impl Objective for Rows {
    fn value(&self, x: &[f64], row: u64) -> Result<f64, ObjectiveError> {
        assert!(row < 20);
        Ok((x[0] - row as f64).powi(2))
    }

    fn population(&self) -> Population {
        Population::Finite(20)
    }

    fn dimension(&self) -> Option<usize> {
        Some(1)
    }
}

#[test]
fn a_data_set_is_solved_and_assessed_exactly() {
    let method: Method = "cFD,1,1e-3,2^-2".parse().unwrap();
    let solution = minimize(Rows, &[0.0]).method(method).budget(3_000).run().unwrap();
    assert_near(&[solution.x[0], solution.value, solution.std_error], &[9.5, 33.25, 0.0], 1e-6);
    assert_eq!(solution.sample_size, 20);

    let error = minimize(Rows, &START).run().unwrap_err().to_string();
    assert!(error.contains("has 3 variables but the objective takes 1"), "{error}");
    let error = minimize(Rows, &[0.0]).max_seed(10).run().unwrap_err().to_string();
    assert!(error.contains("has no largest seed"), "{error}");
}

#[test]
fn a_data_set_may_have_integers_and_choices() {
    let options = (0..20).map(|option| option.to_string());
    for variable in [Variable::integer("x", 2).bounds(0, 19), Variable::choice("x", options)] {
        let solution = minimize_over(Rows, &[variable]).budget(3_000).run().unwrap();
        assert!([9.0, 10.0].contains(&solution.x[0]), "{solution}");
    }
}

#[test]
fn failed_seeds_are_counted_and_worked_around() {
    for method in methods() {
        let solution = unbroken(&method, 5_000);
        assert_near(&solution.x, &CENTER, 0.05);
        assert!(solution.failures > 0 && solution.value.is_finite());
    }
}

#[test]
fn an_objective_that_never_works_is_an_error_that_names_the_start() {
    for method in methods() {
        for budget in [1, 3_000] {
            let run = minimize(|_: &[f64], _: u64| f64::NAN, &[4.0, 5.0]).method(method.clone());
            let error = run.budget(budget).run().unwrap_err();
            assert!(matches!(error, Error::FailedAtStart { .. }), "{error}");
            assert!(error.to_string().contains("[4, 5]"), "{error}");
        }
    }
}

#[test]
fn divergence_is_reported_with_a_finite_point() {
    let method: Method = "cFD,1,1e-3,4".parse().unwrap();
    let quartic = |x: &[f64], _: u64| x[0].powi(4);
    let steep = |x: &[f64], _: u64| x[0].cosh();
    let solutions = [
        minimize(quartic, &[3.0]).method(method.clone()).run().unwrap(),
        minimize(steep, &[3.0]).method(method).run().unwrap(),
    ];
    for solution in solutions {
        assert_eq!(solution.stop, Stop::Diverged, "{solution}");
        assert!(solution.x[0].is_finite() && !solution.stop.is_success());
    }
}

#[test]
fn an_error_or_a_panic_reaches_the_caller_from_any_thread() {
    for method in methods() {
        for (threads, panics) in [(1, false), (1, true), (4, false), (4, true)] {
            let calls = AtomicU64::new(0);
            let brittle = |x: &[f64], seed: u64| match calls.fetch_add(1, SeqCst) {
                30 if panics => panic!("the mesh is tangled"),
                30 => Err(io::Error::from(io::ErrorKind::TimedOut)),
                _ => Ok(bowl(x, seed)),
            };
            match minimize(brittle, &START).method(method.clone()).threads(threads).run() {
                Err(Error::Panicked(message)) if panics => {
                    assert_eq!(message, "the mesh is tangled")
                }
                Err(Error::Objective(error)) if !panics => {
                    assert_eq!(
                        error.downcast::<io::Error>().unwrap().kind(),
                        io::ErrorKind::TimedOut
                    );
                }
                other => panic!("{other:?}"),
            }
        }
    }
}

#[test]
fn directions_of_another_dimension_are_an_error_with_or_without_bounds() {
    #[derive(Debug)]
    struct Wide;
    impl DirectionSet for Wide {
        fn draw(&self, dimension: usize, _: &mut Stream) -> Result<Directions, EstimatorError> {
            Directions::axes(dimension + 1, vec![dimension], 1.0)
        }
    }
    for reach in [1.0, f64::INFINITY] {
        let method = FixedStep::with_directions(Wide, Scheme::Central, 0.1, 0.1);
        let run = minimize(bowl, &START).method(method).bounds(&[(-reach, reach); 3]);
        assert!(run.run().unwrap_err().to_string().contains("the directions have 4"));
    }
}

#[test]
fn a_worker_has_the_stack_of_a_main_thread() {
    let on_worker =
        || std::thread::current().name().is_some_and(|name| name.starts_with("crnopt-"));
    #[inline(never)]
    fn deep() -> f64 {
        std::hint::black_box(&mut [1.0; 500_000])[0]
    }
    let objective = |_: &[f64], _: u64| if on_worker() { deep() } else { 0.0 };
    let run = minimize(objective, &START).method(fixed_step()).budget(10).threads(2);
    assert_eq!(run.run().unwrap().value, 1.0);
}

#[test]
fn the_other_threads_stop_soon_after_an_error() {
    let method: FixedStep = "cFD,3,1e-6,1".parse().unwrap();
    // One chunk of samples, and then many.
    for samples in [2_000, 200_000] {
        let calls = AtomicU64::new(0);
        let brittle = |_: &[f64], _: u64| {
            if calls.fetch_add(1, SeqCst) == 0 {
                return Err("no licence");
            }
            std::thread::sleep(Duration::from_micros(1));
            Ok(0.0)
        };
        let run = minimize(brittle, &START).method(method.clone().sample_size(samples));
        assert!(run.budget(u64::MAX).threads(2).run().is_err());
        assert!(calls.into_inner() < 3 * samples as u64);
    }
}
