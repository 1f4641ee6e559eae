//! Constraints that are known without evaluating the objective.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use crnopt::{
    CheckpointFault, Constraint, Error, Optimizer, Solution, Stop, Variable, minimize,
    minimize_over,
};

use crate::common::*;

const NONE: f64 = f64::INFINITY;

fn reals(start: [f64; 3]) -> [Variable; 3] {
    [0, 1, 2].map(|j| Variable::real(["a", "b", "c"][j], start[j]))
}

/// Minimises the bowl, and checks that every point of the run `is_feasible`.
#[track_caller]
fn solve(
    variables: &[Variable],
    constraints: impl IntoIterator<Item = impl Into<Constraint>>,
    is_feasible: impl Fn(&[f64]) -> bool,
) -> Solution {
    let seen = RefCell::new(Vec::new());
    let noting = |x: &[f64], seed: u64| {
        seen.borrow_mut().push(x.to_vec());
        bowl(x, seed)
    };
    let run = minimize_over(noting, variables).budget(3_000);
    let solution = constraints.into_iter().fold(run, |run, it| run.constraint(it)).run().unwrap();
    let recorded = solution.history.iter().map(|record| &record.x);
    for x in seen.borrow().iter().chain(recorded).chain([&solution.x]) {
        assert!(is_feasible(x), "{x:?}");
    }
    solution
}

fn was_moved(solution: &Solution) -> bool {
    solution.warnings.iter().any(|warning| warning.contains("was moved"))
}

#[test]
fn an_inequality_holds_throughout_and_the_best_point_on_it_is_found() {
    let solution = solve(&reals(START), ["a + b + c <= 3"], |x| x[0] + x[1] + x[2] <= 3.0 + 1e-14);
    assert_near(&solution.x, &[0.0, 1.0, 2.0], 0.1);
    assert!(!was_moved(&solution));
}

#[test]
fn shares_sum_to_one_within_their_bounds() {
    let shares = reals([0.7, 0.2, 0.1]).map(|share| share.bounds(0, 0.8));
    let solution = solve(&shares, ["a + b + c == 1"], |x| {
        (x.iter().sum::<f64>() - 1.0).abs() < 1e-14 && x.iter().all(|x| (0.0..=0.8).contains(x))
    });
    assert_near(&solution.x, &[0.0, 0.2, 0.8], 0.05);
    assert!(!was_moved(&solution));
}

#[test]
fn integers_log_scales_and_fixed_variables_keep_their_kinds() {
    let variables = [
        Variable::integer("a", 9).bounds(-9, 9),
        Variable::integer("b", 9),
        Variable::log("c", 0.01).bounds(1e-6, 10),
        Variable::real("d", 2).bounds(2, 2),
    ];
    let solution = solve(&variables, ["2 * a + 3 * b == 5 + d", "a + c <= 2.5 * d"], |x| {
        let has_kinds = x[0] % 1.0 == 0.0 && x[1] % 1.0 == 0.0 && x[2] >= 1e-6 && x[3] == 2.0;
        has_kinds && 2.0 * x[0] + 3.0 * x[1] == 7.0 && x[0] + x[2] <= 5.0 + 1e-14
    });
    assert!(was_moved(&solution) && solution.improvement > 1.0, "{solution}");
}

#[test]
fn a_nonlinear_constraint_holds_throughout_even_from_where_it_is_level() {
    let norm = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>().sqrt();
    for (low, high, radius) in [(-NONE, 1.0, 1.0), (2.0, 2.0, 2.0), (5.0, NONE, 5.0)] {
        let slack = if low == high { 1e-9 } else { 0.0 };
        let is_feasible = |x: &[f64]| (low - slack..=high + slack).contains(&norm(x));
        let solution = solve(&reals(START), [Constraint::nonlinear(norm, low, high)], is_feasible);
        assert_near(&solution.x, &CENTER.map(|x| x * radius / norm(&CENTER)), 0.15);
        assert_eq!(was_moved(&solution), low > 0.0);
    }
}

#[test]
fn a_function_is_given_only_values_of_their_kind_and_may_have_none() {
    let variables = [
        Variable::integer("a", 5).bounds(1, 6),
        Variable::real("b", 0.1).bounds(0, 9),
        Variable::choice("c", ["small", "large"]),
    ];
    let room = |x: &[f64]| {
        assert!((1..=6).any(|a| x[0] == a.into()) && x[1] >= 0.0 && [0.0, 1.0].contains(&x[2]));
        (1.0 + x[2] - x[0] * x[1]).sqrt()
    };
    let solution = solve(&variables, [Constraint::nonlinear(room, 0.1, NONE)], |x| room(x) >= 0.1);
    assert!(solution.improvement > 1.0, "{solution}");
}

#[test]
fn a_start_is_moved_to_the_nearest_point_in_the_units_of_the_scale() {
    for (scale, nearest) in [([1.0; 3], "a = 0.5, b = 0.5"), ([1.0, 3.0, 1.0], "a = 0.9, b = 0.1")]
    {
        let run =
            minimize_over(bowl, &reals([1.0; 3])).constraint("c <= 9").constraint("a + b <= 1");
        let warning = &run.scale(&scale).budget(2).run().unwrap().warnings[0];
        assert!(
            warning.contains("breaks \"a + b <= 1\"") && warning.contains(nearest),
            "{warning}"
        );
    }
}

#[test]
fn threads_and_ask_and_tell_give_the_same_bits_and_a_checkpoint_knows_its_constraints() {
    let disc = || Constraint::nonlinear(|x| x[0].hypot(x[1]), -NONE, 1.0);
    let run = |text: &str| minimize(bowl, &START).constraint(text).constraint(disc()).budget(400);
    let (whole, scratch) = (run("x[2] <= 2 * x[0]").run().unwrap(), Scratch::new());
    let builder = Optimizer::builder(&START).constraint("x[2] <= 2 * x[0]").constraint(disc());
    let mut optimizer = builder.budget(400).checkpoint(&scratch.path).build().unwrap();
    while optimizer.solution().evaluations < 200 {
        let request = optimizer.ask().unwrap().pop().unwrap();
        optimizer.tell(request.id, bowl(&request.x, request.seed)).unwrap();
    }
    drop(optimizer);

    let fault = fault(run("x[2] <= 3 * x[0]").checkpoint(&scratch.path).run());
    assert!(matches!(fault, CheckpointFault::OtherProblem { setting: "constraints", .. }));
    let respelt = run("x[2] - x[0]*2 <= 0").checkpoint(&scratch.path).threads(2);
    assert_same_bits(&whole, &respelt.run().unwrap());
}

#[test]
fn a_function_that_fails_ends_the_run_and_leaves_its_checkpoint_sound() {
    let interrupt = Arc::new(AtomicBool::new(false));
    let run = |failing_call: u64, interrupts: bool| {
        let (calls, flag) = (AtomicU64::new(0), Arc::clone(&interrupt));
        flag.store(false, SeqCst);
        let function = move |x: &[f64]| {
            let fails = calls.fetch_add(1, SeqCst) == failing_call;
            flag.fetch_or(fails && interrupts, SeqCst);
            if fails { Err("no licence") } else { Ok(x[0].hypot(x[2])) }
        };
        let constraint = Constraint::nonlinear(function, 0.0, 1.0);
        minimize(bowl, &START).constraint(constraint).budget(200).interrupt(&interrupt)
    };
    let whole = run(u64::MAX, false).run().unwrap();
    for call in (0..200).step_by(7) {
        let scratch = Scratch::new();
        let error = run(call, false).checkpoint(&scratch.path).run().unwrap_err();
        assert_eq!(error.to_string(), "constraint 1 failed: no licence");
        assert_same_bits(&whole, &run(u64::MAX, false).checkpoint(&scratch.path).run().unwrap());
    }
    assert_eq!(run(100, true).run().unwrap().stop, Stop::Interrupted);
}

#[test]
fn bad_constraints_are_named_before_any_evaluation() {
    let variables = [
        Variable::real("a", 0).bounds(0, 1),
        Variable::real("b", 0),
        Variable::integer("m", 0).bounds(0, 50),
        Variable::integer("n", 0),
        Variable::integer("k", 0),
        Variable::choice("rule", ["fifo", "random"]),
    ];
    let texts = |texts: &[&str]| Vec::from_iter(texts.iter().map(|&text| Constraint::from(text)));
    let calls = AtomicU64::new(0);
    for (constraints, phrase) in [
        (texts(&["a >= 2"]), "no point within the bounds satisfies \"a >= 2\""),
        (texts(&["b >= a + 3", "m >= 1", "b <= 2"]), "all of \"b >= a + 3\", \"b <= 2\";"),
        (texts(&["2 * m + 4 * n == 7"]), "at which the integers are whole"),
        (texts(&["2 * k + 4 * n == 7"]), "no point was found"),
        (texts(&["rule <= 0"]), "\"rule <= 0\": rule is a choice"),
        (texts(&["1e200 * a * 1e200 <= 1"]), "the coefficient of a is not finite"),
        (texts(&["a <= 1"; 1_001]), "limit of 1000"),
        (vec![Constraint::linear(&[1.0], 0.0, 1.0)], "constraint 1: it has 1 coefficients, for 6"),
        (vec![Constraint::linear(&[0.0; 6], 1.0, 2.0)], "no point within the bounds"),
        (vec![Constraint::linear(&[0.0; 6], 1.0, 0.0).named("mass")], "mass: nothing satisfies"),
        (vec![Constraint::nonlinear(|x| x[0], f64::NAN, 0.0)], "a limit is NaN"),
        (vec![Constraint::nonlinear(|x| x[1] * x[1], -NONE, -1.0)], "no point was found"),
        (vec![Constraint::nonlinear(|_| f64::NAN, 0.0, 1.0)], "no point was found"),
        (
            vec![Constraint::nonlinear(move |_| calls.fetch_add(1, SeqCst) as f64, 0.0, 9.0)],
            "noise",
        ),
    ] {
        let run = minimize_over(never, &variables);
        let error =
            constraints.into_iter().fold(run, |run, it| run.constraint(it)).run().unwrap_err();
        assert!(
            matches!(&error, Error::Invalid(text) if text.contains(phrase)),
            "{phrase}: {error}"
        );
    }
    let wide =
        minimize(never, &[0.0; 1_001]).constraint(Constraint::linear(&[1.0; 1_001], 0.0, 1.0));
    assert!(wide.run().unwrap_err().to_string().contains("more variables than the limit of 1000"));
    let paper = minimize(never, &START).constraint("x[0] <= x[1]").method(fixed_step());
    assert!(paper.run().unwrap_err().to_string().contains("no other constraints"));
}

#[test]
fn an_integer_that_an_equation_ties_to_a_real_moves_with_it() {
    let variables = [Variable::integer("a", 7).bounds(1, 9), Variable::real("c", 0)];
    let cost =
        |x: &[f64], seed: u64| (x[0] - 2.0).powi(2) + (x[1] - 5.0).powi(2) + (seed % 5) as f64;
    for seed in 0..5 {
        let run = minimize_over(cost, &variables).constraint("a + c == 7").budget(300).seed(seed);
        assert_near(&run.run().unwrap().x, &[2.0, 5.0], 1e-9);
    }
}

#[test]
fn rounding_at_a_vertex_does_not_pass_for_progress() {
    let run = minimize(|x: &[f64], _: u64| -x[0] - 2.0 * x[1], &[0.2; 2]).bounds(&[(0.0, 5.0); 2]);
    let solution = run.constraint("x[0] + x[1] <= 1").budget(1_000).run().unwrap();
    assert_near(&solution.x, &[0.0, 1.0], 1e-9);
    assert!(!solution.message.contains("still falling"), "{solution}");
}
