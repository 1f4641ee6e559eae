//! Named, log-scaled, integer and categorical variables.

use std::cell::RefCell;

use crnopt::{CheckpointFault, Error, Noise, Optimizer, Stop, Stream, Variable, minimize_over};

use crate::common::*;

fn shop() -> Vec<Variable> {
    vec![
        Variable::integer("tills", 8).bounds(1, 12),
        Variable::log("dose", 0.1).bounds(1e-7, 1),
        Variable::choice("rule", ["fifo", "shortest", "random"]),
        Variable::real("margin", 0.2),
    ]
}

fn cost(x: &[f64], seed: u64) -> f64 {
    bowl(&[x[0] / 5.0, x[1].log10() + 6.0, x[3]], seed) + [1.0, 0.0, 2.0][x[2] as usize]
}

fn is_of_the_shop(x: &[f64]) -> bool {
    (1..=12).any(|tills| x[0] == f64::from(tills))
        && (1e-7..=1.0).contains(&x[1])
        && [0.0, 1.0, 2.0].contains(&x[2])
}

#[test]
fn every_evaluation_and_record_is_in_the_users_terms() {
    let seen = RefCell::new(Vec::new());
    let noting = |x: &[f64], seed: u64| {
        seen.borrow_mut().push(x.to_vec());
        cost(x, seed)
    };
    let solution = minimize_over(noting, &shop()).budget(2_000).run().unwrap();
    let seen = seen.into_inner();
    assert_eq!((&seen[0], seen.len() as u64), (&vec![8.0, 0.1, 0.0, 0.2], solution.evaluations));
    let recorded = solution.history.iter().map(|record| &record.x);
    assert!(seen.iter().chain(recorded).chain([&solution.x]).all(|x| is_of_the_shop(x)));
    assert!(solution.improvement > 10.0, "{solution}");

    let rule = solution.variables[2].option(solution.param("rule").unwrap()).unwrap();
    let text = solution.to_string();
    assert!(text.contains(&format!("tills = {}, dose = ", solution.x[0])), "{text}");
    assert!(text.contains(&format!("rule = {rule}, margin = ")), "{text}");
}

#[test]
fn a_log_scale_crosses_decades_whatever_its_unit() {
    for method in ["auto", "cFD,1,1e-4,2^-2"] {
        for unit in [1.0, 1e-30] {
            let rate = [Variable::log("rate", unit).bounds(1e-12 * unit, 1e3 * unit)];
            let cost = |x: &[f64], seed: u64| bowl(&[(x[0] / unit).ln() + 21.0], seed);
            let run = minimize_over(cost, &rate).method(method.parse::<crnopt::Method>().unwrap());
            assert_near(&[(run.run().unwrap().x[0] / unit).ln()], &[-20.0], 0.1);
        }
    }
}

#[test]
fn threads_ask_and_tell_and_a_restored_run_give_the_same_bits() {
    let whole = minimize_over(cost, &shop()).budget(600).run().unwrap();
    assert_same_bits(&whole, &minimize_over(cost, &shop()).budget(600).threads(3).run().unwrap());

    let builder = || Optimizer::builder_over(&shop()).budget(600);
    let mut optimizer = builder().build().unwrap();
    while !optimizer.is_finished() {
        let request = optimizer.ask().unwrap().pop().unwrap();
        optimizer.tell(request.id, cost(&request.x, request.seed)).unwrap();
        if request.id.is_multiple_of(7) {
            optimizer = builder().restore(&optimizer.to_bytes().unwrap()).unwrap();
        }
    }
    assert_same_bits(&whole, &optimizer.solution());
}

#[test]
fn a_checkpoint_of_other_variables_is_refused() {
    let scratch = Scratch::new();
    let run = |variables: &[Variable]| {
        minimize_over(cost, variables).budget(100).checkpoint(&scratch.path).run()
    };
    let (first, saved) = (run(&shop()).unwrap(), scratch.bytes());
    for (index, other) in [
        (0, Variable::real("tills", 8).bounds(1, 12)),
        (1, Variable::real("dose", 0.1).bounds(1e-7, 1)),
        (2, Variable::choice("rule", ["fifo", "random", "shortest"])),
        (3, Variable::real("markup", 0.3)),
    ] {
        let mut variables = shop();
        variables[index] = other;
        let fault = fault(run(&variables));
        assert!(matches!(fault, CheckpointFault::OtherProblem { setting: "variables", .. }));
    }
    assert_eq!(scratch.bytes(), saved);
    assert_same_bits(&first, &run(&shop()).unwrap());
}

#[test]
fn a_bad_variable_is_named_before_any_evaluation() {
    let many = (0..=65_536).map(|option| option.to_string());
    for (variable, phrase) in [
        (Variable::log("v", 1).bounds(0, 2), "v: a log scale cannot reach zero"),
        (Variable::log("v", 1), "there is no lower bound"),
        (Variable::integer("v", 1.5), "v: an integer must start at a whole number"),
        (Variable::integer("v", 1e16), "limit of 2^53"),
        (Variable::integer("v", 5).bounds(1, 4), "outside the bounds"),
        (Variable::choice("v", [""; 0]), "v: the choice is empty"),
        (Variable::choice("v", ["a", "b", "a"]), "the option a is repeated"),
        (Variable::choice("v", ["a", "b"]).bounds(0, 0), "no bounds"),
        (Variable::choice("v", many), "limit of 65536"),
        (Variable::real("first", 1), "first: two variables have this name"),
        (Variable::real("", 1), "x[1]: its name is empty"),
        (Variable::real("v".repeat(257), 1), "limit of 256 bytes"),
    ] {
        let error =
            minimize_over(never, &[Variable::real("first", 0), variable]).run().unwrap_err();
        assert!(matches!(error, Error::Variable { index: 1, .. }), "{error}");
        assert!(error.to_string().contains(phrase), "{error}");
    }
    let error = minimize_over(never, &shop()).bounds(&[(0.0, 9.0); 4]).run().unwrap_err();
    assert!(error.to_string().contains("their own bounds"), "{error}");
    let error = minimize_over(never, &shop()).scale(&[1.0]).run().unwrap_err();
    assert!(error.to_string().starts_with("dose has no scale"), "{error}");
}

#[test]
fn the_fixed_step_method_refuses_integers_and_choices() {
    for (first, phrase) in [(0, "tills is an integer"), (1, "rule is a choice")] {
        let error = minimize_over(never, &shop()[first..]).method(fixed_step()).run().unwrap_err();
        assert!(error.to_string().contains(phrase), "{error}");
    }
}

#[test]
fn an_outage_gives_the_point_by_its_names() {
    let calls = RefCell::new(0);
    let breaking = |x: &[f64], seed: u64| {
        if calls.replace_with(|calls| *calls + 1) < 50 { cost(x, seed) } else { f64::NAN }
    };
    let error = minimize_over(breaking, &shop()).run().unwrap_err();
    assert!(error.to_string().contains("the point so far is tills = "), "{error}");
}

#[test]
fn a_start_that_fails_is_given_by_its_names() {
    let error = minimize_over(|_: &[f64], _| f64::NAN, &shop()).run().unwrap_err();
    assert!(
        error.to_string().contains("start point tills = 8, dose = 0.1, rule = fifo"),
        "{error}"
    );
}

#[test]
fn without_noise_a_mixed_run_converges_on_the_very_point() {
    let solution = minimize_over(|x: &[f64], _| cost(x, 1), &shop()).run().unwrap();
    assert_eq!(
        (solution.stop, solution.noise, solution.x[2]),
        (Stop::Converged, Noise::Absent, 1.0)
    );
    for (j, change) in [(0, 1.0), (0, -1.0), (3, 1e-5), (3, -1e-5)] {
        let mut x = solution.x.clone();
        x[j] += change;
        assert!(cost(&x, 1) > solution.value, "{solution}");
    }
}

#[test]
fn a_race_spends_on_the_close_options_and_drops_one_that_fails() {
    let option = [Variable::choice("option", ["poor", "close", "best", "broken"])];
    let counts = RefCell::new([0_u64; 4]);
    let value = |x: &[f64], _| {
        counts.borrow_mut()[x[0] as usize] += 1;
        let mut noise = [0.0];
        Stream::new(counts.borrow().iter().sum(), "noise").fill_normal(&mut noise);
        [3.0, 0.1, 0.0, f64::NAN][x[0] as usize] + noise[0]
    };
    let solution = minimize_over(value, &option).budget(2_000).run().unwrap();
    let [poor, close, best, broken] = counts.into_inner();
    assert!(solution.x == [2.0] && poor + broken < 200 && close.min(best) > 600, "{poor} {close}");
}

#[test]
fn a_clear_winner_ends_the_run_early() {
    let option = [Variable::choice("option", ["a", "b", "c"])];
    let value = |x: &[f64], seed| (x[0] - 1.0).abs() + 0.1 * bowl(&[x[0]], seed);
    let solution = minimize_over(value, &option).budget(100_000).run().unwrap();
    assert_eq!((solution.x[0], solution.stop), (1.0, Stop::Converged));
    assert!(solution.evaluations < 3_000, "{solution}");
}

#[test]
fn no_point_but_the_start_is_paid_for_twice_under_one_seed() {
    let counts = ["a", "b", "c"].map(|name| Variable::integer(name, 9).bounds(0, 9));
    for budget in [150, 3_000] {
        let seen = RefCell::new(std::collections::HashSet::new());
        let once = |x: &[f64], seed: u64| {
            let is_new = seen.borrow_mut().insert((format!("{x:?}"), seed));
            assert!(is_new || x == [9.0; 3], "{x:?} under {seed}");
            bowl(x, seed)
        };
        assert!(minimize_over(once, &counts).budget(budget).run().unwrap().improvement > 100.0);
    }
}
