//! The options `local` and `batch_size`, and the searches for wide problems.

use crnopt::{AskTell, CheckpointFault, Error, Method, Minimize, Optimizer, Stop, minimize};

use crate::common::*;

#[test]
fn a_batch_size_that_cannot_be_met_is_refused_before_any_evaluation() {
    let objective = Counted::default();
    for (method, size, reason) in [
        (Method::Auto, 0, "from 1 to the limit of 65536, but is 0"),
        (Method::Auto, 65_537, "but is 65537"),
        (fixed_step(), 2, "the fixed-step method takes no batch size"),
    ] {
        let error = objective.minimize(&method, 100).batch_size(size).run().unwrap_err();
        assert!(matches!(&error, Error::Invalid(message) if message.contains(reason)), "{error}");
    }
    assert_eq!(objective.calls(), 0);
}

#[test]
fn a_checkpoint_names_the_option_that_differs() {
    let run = |(local, size)| minimize(bowl, &START).budget(60).local(local).batch_size(size);
    for (saved, asked, expected) in [
        ((false, 1), (true, 1), "local"),
        ((true, 8), (false, 4), "local"),
        ((false, 1), (false, 65_536), "batch_size"),
        ((true, 8), (true, 1), "batch_size"),
    ] {
        let scratch = Scratch::new();
        let first = run(saved).checkpoint(&scratch.path).run().unwrap();
        let refusal = fault(run(asked).checkpoint(&scratch.path).run());
        assert!(
            matches!(refusal, CheckpointFault::OtherProblem { setting, .. } if setting == expected),
            "{refusal}"
        );
        assert_same_bits(&run(saved).checkpoint(&scratch.path).run().unwrap(), &first);
    }
}

#[test]
fn options_that_change_nothing_continue_a_checkpoint_made_without_them() {
    for (method, local) in [(Method::Auto, false), (fixed_step(), true)] {
        let scratch = Scratch::holding(&finished_checkpoint(&method, 60));
        let objective = Counted::default();
        let run = objective.minimize(&method, 60).local(local).batch_size(1);
        assert_same_bits(&run.checkpoint(&scratch.path).run().unwrap(), &unbroken(&method, 60));
        assert_eq!(objective.calls(), 0);
    }
}

/// The widths of the batches that a run on the bowl asks for.
fn widths(run: Minimize<'_, AskTell>) -> Vec<usize> {
    let (mut optimizer, mut widths) = (run.build().unwrap(), Vec::new());
    while !optimizer.is_finished() {
        let requests = optimizer.ask().unwrap();
        widths.push(requests.len());
        requests.iter().for_each(|it| optimizer.tell(it.id, bowl(&it.x, it.seed)).unwrap());
    }
    widths
}

#[test]
fn the_final_samples_fill_whole_batches_if_the_budget_can_spare_them() {
    let run = |budget| Optimizer::builder(&START).budget(budget).batch_size(32);
    assert!(widths(run(1_000)).ends_with(&[32, 32]));
    assert!(widths(run(3_000)).ends_with(&[64, 64]));
    assert!(widths(run(600)).ends_with(&[15, 15]));
    assert!(widths(run(1_000).final_samples(5)).ends_with(&[5, 5]));
}

#[test]
fn idle_threads_draw_a_warning_if_a_batch_size_could_be_given() {
    let warns = |run: Minimize<'_, _>| {
        run.run().unwrap().warnings.iter().any(|warning| warning.contains("batch_size"))
    };
    let run = |threads| minimize(bowl, &START).budget(400).threads(threads);
    assert!(warns(run(128)));
    assert!(!warns(run(2)));
    assert!(!warns(run(128).batch_size(1)));
    assert!(!warns(run(128).method(fixed_step())));
}

#[test]
fn a_box_is_searched_for_another_basin_unless_the_run_is_local() {
    let basins = |x: &[f64], _: u64| {
        ((x[0] - 3.0).powi(2) + x[1].powi(2) + 1.0).min((x[0] + 2.0).powi(2) + (x[1] - 2.0).powi(2))
    };
    let finds_the_deeper = |local, seed| {
        let run = minimize(basins, &[3.5, 1.0]).bounds(&[(-5.0, 5.0); 2]).budget(20_000);
        let end = run.local(local).seed(seed).run().unwrap();
        assert!(end.stop == Stop::Converged && end.evaluations < 10_000, "{end}");
        end.value < 1e-9
    };
    assert!((0..10).filter(|&seed| finds_the_deeper(false, seed)).count() >= 9);
    assert!((0..10).all(|seed| !finds_the_deeper(true, seed)));
}

#[test]
fn many_variables_improve_on_fewer_evaluations_than_there_are_variables() {
    let value = |x: &[f64], seed| bowl(&x[..3], seed);
    let end = minimize(value, &vec![0.0; 100_000]).budget(200).history_limit(0).run().unwrap();
    assert!(end.improvement > 13.0, "{}", end.improvement);
}
