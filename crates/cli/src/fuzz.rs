//! Runs the fuzz tests: briefly from a fixed seed, or for `CRNOPT_FUZZ_SECONDS` from a fresh one.

use std::time::{Duration, Instant, SystemTime};

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestCaseResult, TestRunner};

#[track_caller]
pub(crate) fn check<S: Strategy>(cases: S, holds: impl Fn(S::Value) -> TestCaseResult) {
    let seconds = std::env::var("CRNOPT_FUZZ_SECONDS").ok().map(|text| text.parse().unwrap());
    let first = seconds.map_or(1, |_| SystemTime::UNIX_EPOCH.elapsed().unwrap().as_micros() as u64);
    let end = Instant::now() + Duration::from_secs(seconds.unwrap_or(0));
    for seed in first.. {
        let rng_seed = RngSeed::Fixed(seed);
        let config = ProptestConfig { rng_seed, failure_persistence: None, ..Default::default() };
        let count = (seed - first + 1) * u64::from(config.cases);
        if let Err(failure) = TestRunner::new(config).run(&cases, &holds) {
            panic!("seed {seed}: {failure}");
        }
        if Instant::now() >= end {
            return println!("{count} cases from seed {first}");
        }
    }
}

/// One of `samples`, with a few of its bytes removed, or replaced by any byte or one of `pieces`.
pub(crate) fn mutated(
    samples: &'static [&'static str],
    pieces: &'static [&'static str],
) -> impl Strategy<Value = Vec<u8>> {
    let added = prop_oneof![
        6 => select(pieces).prop_map(Vec::from),
        1 => any::<u8>().prop_map(|byte| vec![byte]),
        1 => Just(Vec::new()),
    ];
    let edits = prop::collection::vec((any::<Index>(), 0..2_usize, added), 0..6);
    (select(samples), edits).prop_map(|(sample, edits)| {
        let mut bytes = Vec::from(sample);
        for (at, removed, added) in edits {
            let at = at.index(bytes.len() + 1);
            bytes.splice(at..(at + removed).min(bytes.len()), added);
        }
        bytes
    })
}
