//! A project of activities with exponential durations, whose means can be shortened at a price.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use crnopt_core::Stream;
use rand::RngExt;
use rand_distr::Exp1;

use super::{Model, search};

const COUNT: usize = 12;

/// For each activity, the earlier ones that it waits for, and c: a mean duration x costs c / x.
const ACTIVITIES: [(&[usize], f64); COUNT] = [
    (&[], 1.0),
    (&[], 4.0),
    (&[0], 0.5),
    (&[0], 2.0),
    (&[0], 8.0),
    (&[1, 2], 1.0),
    (&[1, 2], 3.0),
    (&[3, 5], 0.25),
    (&[3, 5], 5.0),
    (&[4, 7], 2.0),
    (&[6], 0.5),
    (&[8, 9, 10], 1.5),
];

/// Rounds of coordinate descent after which the optimum moves by rounding alone.
const SWEEPS: usize = 16;

pub(super) const MODEL: Model = Model {
    name: "network",
    start: &[5.0; COUNT],
    bounds: &[(0.05, 20.0); COUNT],
    simulate,
    expected,
    optimum: || search::minimizer(expected, MODEL.bounds, SWEEPS),
};

fn cost_of_haste(means: &[f64]) -> f64 {
    ACTIVITIES.iter().zip(means).map(|((_, price), mean)| price / mean).sum()
}

fn simulate(means: &[f64], seed: u64) -> f64 {
    let mut durations = Stream::new(seed, "durations");
    let mut finish = [0.0; COUNT];
    for (i, (earlier, _)) in ACTIVITIES.iter().enumerate() {
        let begin = earlier.iter().map(|&j| finish[j]).fold(0.0, f64::max);
        finish[i] = begin + means[i] * durations.sample::<f64, _>(Exp1);
    }
    finish[COUNT - 1] + cost_of_haste(means)
}

/// The activities under way when those in the bit set `done` have finished.
fn under_way(done: usize) -> impl Iterator<Item = usize> {
    let is_done = move |i: usize| done >> i & 1 == 1;
    (0..COUNT).filter(move |&i| !is_done(i) && ACTIVITIES[i].0.iter().all(|&j| is_done(j)))
}

/// Each set of finished activities that can occur, after all of its supersets, with those under way.
static STAGES: LazyLock<Vec<(usize, Vec<usize>)>> = LazyLock::new(|| {
    let (mut stages, mut reached) = (Vec::new(), BTreeSet::from([0]));
    while let Some(done) = reached.pop_first() {
        reached.extend(under_way(done).map(|i| done | 1 << i));
        stages.push((done, under_way(done).collect()));
    }
    stages.reverse();
    stages
});

/// Exponential durations have no memory, so the set of finished activities is a Markov chain, and
/// the project's mean length is its mean time to absorption.
fn expected(means: &[f64]) -> f64 {
    let mut remaining = [0.0; 1 << COUNT];
    for (done, running) in &STAGES[1..] {
        let rate: f64 = running.iter().map(|&i| 1.0 / means[i]).sum();
        let onward: f64 = running.iter().map(|&i| remaining[done | 1 << i] / means[i]).sum();
        remaining[*done] = (1.0 + onward) / rate;
    }
    remaining[0] + cost_of_haste(means)
}
