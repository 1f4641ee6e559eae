//! Named outputs and residuals: what is read, reported and saved, whatever the search makes of them.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use crnopt::{
    CheckpointFault, Error, Minimize, Optimizer, Outputs, Solution, Stream, Variable, WithOutputs,
    least_squares, minimize, minimize_over,
};

use crate::common::*;

fn normal(seed: u64) -> f64 {
    let mut z = [0.0];
    Stream::new(seed, "outputs").fill_normal(&mut z);
    z[0]
}

/// The flaky bowl, with a noisy sum of its variables and the flag of a rare event.
pub(crate) fn shop(x: &[f64], seed: u64) -> Outputs {
    let (sum, rare) = (x.iter().sum::<f64>() + normal(seed), f64::from(seed % 25 == 1));
    Outputs::from_iter([("sum", sum), ("cost", flaky_bowl(x, seed)), ("rare", rare)])
}

/// Residuals that are least at the bowl's centre, and fail under one seed in twenty.
pub(crate) fn misfit(x: &[f64], seed: u64) -> Outputs {
    let gap = |(x, center)| x - center + 0.1 * normal(seed);
    let residuals = x.iter().zip(CENTER).map(gap).chain([0.5]).collect();
    Outputs::from(if seed.is_multiple_of(20) { vec![f64::NAN] } else { residuals })
}

/// Sets up a run of the [`misfit`], or else of the [`shop`] under a limit.
pub(crate) fn posed<O>(run: Minimize<'_, O>, is_fit: bool) -> Minimize<'_, O> {
    if is_fit { run.least_squares(true) } else { run.objective("cost").constraint("sum <= 5") }
}

/// The result at a point that cannot move, so that only the final estimate decides.
fn judged(constraint: &str, seed: u64) -> Solution {
    let run = minimize(WithOutputs::new(shop), &CENTER).bounds(&CENTER.map(|x| (x, x)));
    run.objective("cost").constraint(constraint).final_samples(100).seed(seed).run().unwrap()
}

fn message<T: std::fmt::Debug>(outcome: Result<T, Error>) -> String {
    match outcome {
        Err(Error::Outputs(message) | Error::Invalid(message)) => message,
        other => panic!("{other:?}"),
    }
}

#[test]
fn outputs_that_nothing_constrains_are_reported_and_change_nothing() {
    for method in methods() {
        let run = minimize(WithOutputs::new(shop), &START).objective("cost").budget(2_000);
        let named = run.method(method.clone()).run().unwrap();
        let plain = unbroken(&method, 2_000);
        assert_eq!((&named.x, named.value, named.feasible), (&plain.x, plain.value, true));

        let [sum, cost, _] = &named.outputs[..] else { panic!("{named}") };
        assert_eq!((cost.mean, cost.std_error), (named.value, named.std_error));
        assert!((sum.mean - named.x.iter().sum::<f64>()).abs() < 3.0 * sum.std_error, "{named}");
        assert!(named.to_string().contains("\noutputs      sum = "), "{named}");
        assert!(named.history.iter().all(|record| record.outputs.iter().len() == 3));
    }
}

#[test]
fn the_history_has_the_outputs_near_each_point() {
    let echo = WithOutputs::new(|x, seed| [("cost", bowl(x, seed)), ("echo", 1e6 * x[2])]);
    let run = minimize(echo, &START).objective("cost").budget(1_000).run().unwrap();
    let last = run.history.last().unwrap();
    assert_near(&[last.outputs.get("echo").unwrap() / 1e6], &[last.x[2]], 0.05);
}

#[test]
fn a_maximised_output_keeps_its_sign() {
    let profit = WithOutputs::new(|x, seed| [("profit", 5.0 - bowl(x, seed))]);
    let run = minimize(profit, &START).objective("profit").maximize(true).run().unwrap();
    assert!(run.value > 4.9 && run.outputs[0].mean == run.value, "{run}");
}

#[test]
fn a_point_is_feasible_only_if_the_samples_show_it() {
    assert!(judged("sum <= 7", 0).is_success() && judged("sum - x[2] == 3", 0).feasible);
    let missed = judged("sum + x[0] >= 9", 0);
    assert!(!missed.feasible && !missed.is_success());
    let (_, amount) = missed.message.split_once("\"sum + x[0] >= 9\" is missed by ").unwrap();
    assert_near(&[amount[..4].parse().unwrap()], &[2.0], 0.3);

    let accepted = |text| (0..100).filter(|&seed| judged(text, seed).feasible).count();
    assert!(accepted("sum <= 5.9") <= 10 && accepted("sum <= 6.3") >= 90);
}

#[test]
fn rounding_does_not_break_a_limit() {
    let sums = WithOutputs::new(|_, _| [("supply", 0.1 + 0.2), ("demand", 0.3)]);
    let run = minimize(sums, &[0.0]).bounds(&[(0.0, 0.0)]).objective("supply");
    assert!(run.constraint("demand >= supply == demand").run().unwrap().feasible);
}

#[test]
fn a_rare_event_that_the_final_samples_miss_keeps_an_error() {
    let run = |seed| {
        let run = minimize(WithOutputs::new(shop), &START).objective("cost").budget(5_000);
        run.final_samples(10).seed(seed).run().unwrap().outputs.remove(2)
    };
    let covers = |rare: &crnopt::Output| (rare.mean - 0.04).abs() < 2.0 * rare.std_error;
    assert!((0..20).map(run).filter(covers).count() >= 18);
}

#[test]
fn a_missing_output_is_an_error_that_shows_what_came() {
    let variables = ["tills", "b", "c"].map(|name| Variable::real(name, 0));
    let run = |objective: &str, constraint: &str| {
        let run = minimize_over(WithOutputs::new(shop), &variables);
        message(run.objective(objective).constraint(constraint).run())
    };
    let came = r#"the evaluation gave "sum", "cost", "rare"; did you mean"#;
    assert!(run("Cost", "b <= 1").ends_with(&format!("no output \"Cost\"; {came} \"cost\"?")));
    assert!(run("cost", "smu <= 1").ends_with(&format!("{came} \"sum\"?")));
    assert!(run("cost", "tils <= 1").ends_with(&format!("{came} \"tills\"?")));
    assert!(message(minimize(bowl, &START).objective("cost").run()).contains("only the number"));
    assert!(message(minimize(never, &START).constraint("sum <= 1").run()).contains("objective"));
}

#[test]
fn only_an_output_that_matters_can_fail_an_evaluation() {
    let patchy = WithOutputs::new(|x, seed| {
        let mut outputs =
            vec![("cost", bowl(x, seed)), ("wait", [1.0, f64::NAN][seed as usize % 2])];
        outputs.extend(seed.is_multiple_of(3).then_some(("extra", 7.0)));
        outputs
    });
    let run = || minimize(patchy, &START).objective("cost").budget(2_000);
    let free = run().run().unwrap();
    assert_eq!((free.failures, free.outputs[1].mean, free.outputs[2].mean), (0, 1.0, 7.0));
    assert!(free.warnings[0].contains(r#""wait", "extra""#), "{free}");
    assert!(run().constraint("wait <= 2").run().unwrap().failures > 0);
}

#[test]
fn a_fit_s_value_is_the_sum_of_squared_means_however_large_the_noise() {
    let value = |seed| {
        let noisy = |x: &[f64], seed| [x[0] + 3.0 * normal(seed), 2.0 + normal(seed + 1)];
        least_squares(noisy, &[1.0])
            .bounds(&[(1.0, 1.0)])
            .final_samples(12)
            .seed(seed)
            .run()
            .unwrap()
    };
    let runs = Vec::from_iter((0..1_000).map(value));
    assert_near(&[runs.iter().map(|run| run.value).sum::<f64>() / 1e3], &[5.0], 0.25);
    assert!(runs.iter().filter(|run| (run.value - 5.0).abs() < 2.0 * run.std_error).count() > 920);
}

#[test]
fn residuals_whose_number_changes_are_refused_and_not_saved() {
    let (calls, scratch) = (AtomicU64::new(0), Scratch::new());
    let fickle = |x: &[f64], seed| match calls.fetch_add(1, SeqCst) {
        10 | 11 => Outputs::from(vec![1.0, 2.0]),
        _ => misfit(x, seed),
    };
    let run = || least_squares(fickle, &START).budget(300).checkpoint(&scratch.path).run();
    for _ in 0..2 {
        assert!(message(run()).contains("changed from 4 to 2: [1, 2]"));
    }
    assert_same_bits(&run().unwrap(), &least_squares(misfit, &START).budget(300).run().unwrap());
}

#[test]
fn what_cannot_be_honoured_is_refused() {
    let run = || minimize(never, &START);
    assert!(message(posed(run(), false).method(fixed_step()).run()).contains("on outputs"));
    assert!(message(posed(run(), true).method(fixed_step()).run()).contains("cannot fit"));
    assert!(message(posed(run(), true).maximize(true).run()).contains("maximised"));
    assert!(message(posed(run(), true).objective("cost").run()).contains("no objective"));
    assert!(message(posed(minimize(never, &[0.0; 201]), true).run()).contains("limit of 200"));
    let long = |_: &[f64], _| vec![0.0; 100_001];
    assert!(message(least_squares(long, &START).run()).contains("limit of 100000"));
}

#[test]
fn threads_checkpoints_and_ask_and_tell_give_the_same_bits() {
    for is_fit in [false, true] {
        let function = if is_fit { misfit } else { shop };
        let run = || posed(minimize(WithOutputs::new(function), &START), is_fit).budget(600);
        let (plain, scratch) = (run().run().unwrap(), Scratch::new());
        let stopped = run().checkpoint(&scratch.path).callback(|_| ControlFlow::Break(()));
        assert_eq!(stopped.run().unwrap().iterations, 1);
        for threads in [3, 1] {
            assert_same_bits(
                &run().threads(threads).checkpoint(&scratch.path).run().unwrap(),
                &plain,
            );
        }

        let builder = || posed(Optimizer::builder(&START), is_fit).budget(600);
        let mut optimizer = builder().build().unwrap();
        while let Some(request) = optimizer.ask().unwrap().pop() {
            assert!(optimizer.tell_outputs(u64::MAX, [1.0; 9]).is_err());
            optimizer.tell_outputs(request.id, function(&request.x, request.seed)).unwrap();
            optimizer = builder().restore(&optimizer.to_bytes().unwrap()).unwrap();
        }
        assert_same_bits(&optimizer.solution(), &plain);
    }
}

#[test]
fn a_checkpoint_knows_its_objective_and_limits() {
    let scratch = Scratch::new();
    let run = |objective: &str, constraint: &str| {
        let run = minimize(WithOutputs::new(shop), &START).budget(50).checkpoint(&scratch.path);
        run.objective(objective).constraint(constraint).run()
    };
    run("cost", "sum <= 5").unwrap();
    run("cost", "5 >= sum").unwrap();
    for (outcome, differs) in
        [(run("rare", "sum <= 5"), "objective"), (run("cost", "sum <= 6"), "constraints")]
    {
        let fault = fault(outcome);
        assert!(
            matches!(fault, CheckpointFault::OtherProblem { setting, .. } if setting == differs)
        );
    }
}

#[test]
fn an_output_with_a_sign_in_its_name_is_not_taken_for_a_difference() {
    let run = |constraint: &str| {
        let outputs = WithOutputs::new(|_, _| [("p", 99.0), ("p-95", 0.5)]);
        minimize(outputs, &[0.0]).objective("p").constraint(constraint).budget(20).run()
    };
    assert!(message(run("p-95 <= 1")).contains("write 'p-95' for the output"));
    assert!(run("'p-95' <= 1").unwrap().feasible && !run("p - 95 <= 1").unwrap().feasible);
}
