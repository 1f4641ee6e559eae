//! The default solver on the traps and the models.

use crnopt::{Method, Rule};
use crnopt_trials::{
    Disturbance, Score, forms, goals, grounds, models, picks_the_best, traps, valley,
};

const SEEDS: u64 = 20;

fn misses(name: &str, method: &Method) -> usize {
    let trap = traps().into_iter().find(|trap| trap.task.name == name).unwrap();
    (0..SEEDS).filter(|&seed| !trap.is_avoided(method, seed).unwrap()).count()
}

#[test]
fn at_most_one_run_in_twenty_falls_into_a_trap() {
    for trap in traps() {
        let misses = misses(trap.task.name, &Method::Auto);
        assert!(misses <= 1, "{}: {misses} of {SEEDS}", trap.task.name);
    }
}

#[test]
fn the_traps_spring_when_their_guards_are_switched_off() {
    for (name, rules) in [
        ("a rare shortage", &[Rule::NoiseCheck][..]),
        ("x in single precision", &[Rule::Stairs]),
        ("kinks without noise", &[Rule::RadiusCut]),
    ] {
        assert!(misses(name, &Method::AutoWithout(rules.into())) > 3, "{name}");
    }
}

fn scores(method: &Method) -> Vec<Score> {
    let runs = |model| (0..SEEDS).map(move |seed| Score::of(model, method, seed).unwrap());
    models().iter().flat_map(runs).collect()
}

#[test]
fn on_the_models_runs_do_no_harm_and_their_errors_cover_the_truth() {
    let scores = scores(&Method::Auto);
    let share = |counts: fn(&&Score) -> bool| {
        scores.iter().filter(counts).count() as f64 / scores.len() as f64
    };
    assert!(share(|score| score.is_harmed) <= 0.01);
    assert!(share(|score| score.covers_value) >= 0.92 && share(|score| score.covers_gain) >= 0.92);
    assert!(share(|score| score.closed > 0.5) > 0.8);
}

#[test]
fn the_referee_keeps_a_search_that_does_not_suit_from_giving_back_its_gain() {
    let stocking = models().into_iter().find(|model| model.0.name == "stocking").unwrap();
    let closed = |rules: &[Rule]| {
        let method = Method::AutoWithout([rules, &[Rule::Subspace]].concat());
        (0..SEEDS).map(|seed| Score::of(&stocking, &method, seed).unwrap().closed).sum::<f64>()
    };
    assert!(closed(&[]) > 2.0 * closed(&[Rule::Rollback, Rule::Closing]));
}

#[test]
fn each_search_works_alone_on_its_own_ground() {
    let (valley, smoothing) = (valley(), Method::AutoWithout(vec![Rule::Descent, Rule::Trials]));
    let end = valley.solve(&Method::AutoWithout(vec![Rule::Smoothing]), 0).unwrap();
    assert!(valley.mean(&end.x) < 0.01, "{end}");
    let crews = models().into_iter().find(|model| model.0.name == "crews").unwrap();
    assert!(Score::of(&crews, &smoothing, 0).unwrap().closed > 0.9);
}

#[test]
fn each_ground_needs_the_search_that_is_meant_for_it() {
    let [few, rugged, wide] = grounds();
    for (ground, rules, noise) in [
        (few, &[Rule::Model][..], Disturbance::Additive),
        (rugged, &[Rule::Trials], Disturbance::Common),
        (rugged, &[Rule::Trials, Rule::Probation], Disturbance::Wild),
        (wide, &[Rule::Subspace], Disturbance::Additive),
    ] {
        let score = |rules: &[Rule]| {
            let method = Method::AutoWithout(rules.into());
            (0..2).map(|seed| ground.score(&method, noise, seed).unwrap()).sum::<f64>() / 2.0
        };
        let (with, without) = (score(&[]), score(rules));
        assert!(with > without + 5.0, "{} without {rules:?}: {without}, not {with}", ground.name);
    }
}

#[test]
fn a_batch_size_keeps_its_workers_busy_and_still_closes_the_gap() {
    for (task, best) in models().into_iter().filter(|model| model.0.name != "dear") {
        let task = task.in_batches_of(32);
        let speed_up = task.speed_up(&Method::Auto, 0, 32).unwrap();
        assert!(speed_up > 0.9 * 32.0, "{}: {speed_up}", task.name);
        let model = (task, best);
        let closes = |&seed: &u64| Score::of(&model, &Method::Auto, seed).unwrap().closed > 0.4;
        assert!((0..7).filter(closes).count() >= 4, "{}", model.0.name);
    }
}

#[test]
fn many_variables_with_nearly_exact_slopes_get_whole_gradients() {
    let link = |pair: &[f64]| (pair[0] - 1.0).powi(2) + 10.0 * (pair[1] - pair[0]).powi(2);
    let mean = |x: &[f64]| x.windows(2).map(link).sum::<f64>();
    let noisy =
        |x: &[f64], seed: u64| mean(x) + 0.01 * x[0] * (seed % 2) as f64 + (seed % 7) as f64;
    let end = crnopt::minimize(noisy, &[3.0; 100]).budget(2_000).run().unwrap();
    assert!(mean(&end.x) < 0.01 * mean(&[3.0; 100]), "{end}");
}

#[test]
fn each_form_needs_the_rule_that_is_meant_for_it() {
    for (name, rule, noise) in [
        ("counts", Rule::Race, Some(Disturbance::Common)),
        ("rules", Rule::Auditions, None),
        ("settings", Rule::Polish, Some(Disturbance::Additive)),
        ("ladder", Rule::Release, Some(Disturbance::Common)),
    ] {
        let form = forms().into_iter().find(|form| form.name == name).unwrap();
        let score = |rules: &[Rule]| {
            let method = Method::AutoWithout(rules.into());
            (0..8).map(|seed| form.score(&method, noise, seed).unwrap()).sum::<f64>() / 8.0
        };
        let (with, without) = (score(&[]), score(&[rule]));
        assert!(with > without + 5.0, "{name} without {rule:?}: {without}, not {with}");
    }
}

#[test]
fn the_best_of_twenty_close_options_is_picked() {
    let picked = (0..200).filter(|&seed| picks_the_best(&Method::Auto, seed).unwrap()).count();
    assert!(picked >= 196, "{picked}");
}

#[test]
fn a_point_that_is_called_feasible_is_so_nine_times_in_ten() {
    let limited = goals().into_iter().filter(|goal| !goal.is_fit);
    let runs = limited.flat_map(|goal| {
        (0..6).map(move |seed| goal.attain(&Method::Auto, seed % 2 == 0, seed).unwrap())
    });
    let called = Vec::from_iter(runs.filter(|run| run.says_feasible));
    let truly = called.iter().filter(|run| run.is_feasible).count();
    assert!(called.len() >= 27 && 10 * truly >= 9 * called.len(), "{truly} of {}", called.len());
}
