//! Simulators that accept only small seeds.

use std::cell::RefCell;
use std::collections::HashSet;

use crnopt::{CheckpointFault, DEFAULT_MAX_SEED, Method, Optimizer, Solution, minimize};

use crate::ask_tell::finish;
use crate::common::*;

/// A run on the bowl, and the seed of each of its evaluations.
fn logged(method: &Method, max_seed: u64) -> (Solution, Vec<u64>) {
    let seeds = RefCell::new(Vec::new());
    let logging = |x: &[f64], seed: u64| {
        seeds.borrow_mut().push(seed);
        bowl(x, seed)
    };
    let run = minimize(logging, &START).method(method.clone()).budget(3_000).final_samples(20);
    (run.max_seed(max_seed).run().unwrap(), seeds.into_inner())
}

#[test]
fn seeds_stay_in_range_and_the_final_estimate_has_its_own() {
    for method in methods() {
        for max_seed in [2, 7, 100, 32_767, 900_000_000] {
            let (solution, seeds) = logged(&method, max_seed);
            assert!(seeds.iter().all(|seed| (1..=max_seed).contains(seed)));
            let held_out = 20.min(max_seed as usize / 2);
            let (search, last) =
                seeds.split_at(seeds.len() - if held_out > 1 { 2 * held_out } else { 1 });
            let last: HashSet<u64> = last.iter().copied().collect();
            assert!(last.len() == held_out && !search.iter().any(|seed| last.contains(seed)));
            assert_near(&solution.x, &CENTER, if max_seed < 1_000 { 0.4 } else { 0.05 });
        }
        assert!(logged(&method, 1).1.iter().all(|&seed| seed == 1));
    }
}

#[test]
fn no_seed_is_reused_until_all_are_used_and_then_the_report_warns() {
    // This method uses each seed for one stencil of four points.
    let (solution, seeds) = logged(&fixed_step(), 32_767);
    assert_eq!(seeds.iter().collect::<HashSet<_>>().len(), (seeds.len() - 2 * 20) / 4 + 20);
    assert_eq!(solution.warnings, [""; 0]);

    let (solution, seeds) = logged(&fixed_step(), 100);
    assert_eq!(seeds.iter().collect::<HashSet<_>>().len(), 100);
    let report = solution.to_string();
    assert!(report.contains("\nwarning      The seeds from 1 to 100 ran out"), "{report}");
}

#[test]
fn a_limit_that_the_usual_seeds_meet_changes_nothing() {
    for max_seed in [DEFAULT_MAX_SEED, u64::MAX] {
        let solution = Counted::default().minimize(&Method::Auto, 300).max_seed(max_seed).run();
        assert_same_bits(&solution.unwrap(), &unbroken(&Method::Auto, 300));
    }
}

#[test]
fn a_saved_run_keeps_its_largest_seed_and_its_warning() {
    for method in methods() {
        let (scratch, objective) = (Scratch::new(), Counted::default());
        let run = |max_seed| {
            objective.minimize(&method, 2_000).max_seed(max_seed).checkpoint(&scratch.path).run()
        };
        let solution = run(30).unwrap();
        assert_eq!(solution.warnings.len(), 1);
        assert_same_bits(&run(30).unwrap(), &solution);
        let refusal = fault(run(31));
        assert!(matches!(refusal, CheckpointFault::OtherProblem { setting: "max_seed", .. }));

        let builder =
            || Optimizer::builder(&START).method(method.clone()).budget(2_000).max_seed(30);
        assert_same_bits(&finish(builder().build().unwrap()), &solution);
        let compact = builder().restore(&scratch.bytes()).unwrap().to_bytes().unwrap();
        assert_same_bits(&builder().restore(&compact).unwrap().solution(), &solution);
    }
}
