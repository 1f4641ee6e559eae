//! The default solver on the traps and the models.

use crnopt::{Method, Rule};
use crnopt_trials::{Score, models, traps, valley};

const SEEDS: u64 = 20;

fn misses(name: &str, method: &Method) -> usize {
    let trap = traps().into_iter().find(|trap| trap.task.name == name).unwrap();
    (0..SEEDS).filter(|&seed| !trap.is_avoided(method, seed).unwrap()).count()
}

#[test]
fn at_most_one_run_in_twenty_falls_into_a_trap() {
    for trap in traps().iter().filter(|trap| !trap.is_open) {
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
fn without_the_referee_they_do_harm() {
    let scores = scores(&Method::AutoWithout(vec![Rule::Rollback, Rule::Closing]));
    assert!(scores.iter().filter(|score| score.is_harmed).count() > 3);
}

#[test]
fn each_search_works_alone_on_its_own_ground() {
    let (valley, smoothing) = (valley(), Method::AutoWithout(vec![Rule::Descent]));
    let end = valley.solve(&Method::AutoWithout(vec![Rule::Smoothing]), 0).unwrap();
    assert!(valley.mean(&end.x) < 0.01, "{end}");
    let crews = models().into_iter().find(|model| model.0.name == "crews").unwrap();
    assert!(Score::of(&crews, &smoothing, 0).unwrap().closed > 0.9);
}
