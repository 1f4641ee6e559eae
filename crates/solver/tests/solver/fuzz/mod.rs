//! Random checkpoints, constraints, method specs and problems. Each test takes a fixed set of cases, or new ones
//! for as many seconds as `CRNOPT_FUZZ_SECONDS` says.

mod checkpoints;
mod constraints;
mod runs;
mod specs;
mod states;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant, UNIX_EPOCH};

use crnopt::Stream;
use rand::RngExt;
use rand::seq::IndexedRandom;

/// Extreme floats and integers, as a checkpoint encodes them.
const TOKENS: [&[u8]; 10] = [
    &f64::NAN.to_le_bytes(),
    &f64::MAX.to_le_bytes(),
    &f64::INFINITY.to_le_bytes(),
    &[0; 8],
    &[251, 255, 255],
    &[252, 255, 255, 255, 63],
    &[253, 0, 0, 0, 0, 0, 1, 0, 0],
    &[253, 0, 0, 0, 0, 0, 0, 0, 1],
    &[253, 255, 255, 255, 255, 255, 255, 255, 255],
    &[0],
];

/// Gives `case` the stream of each of the first `count` seeds, unless a time is set.
fn fuzz(count: u64, mut case: impl FnMut(&mut Stream)) {
    let seconds = std::env::var("CRNOPT_FUZZ_SECONDS").ok().map(|text| text.parse().unwrap());
    let end = seconds.map(|seconds| Instant::now() + Duration::from_secs_f64(seconds));
    let first = end.map_or(0, |_| UNIX_EPOCH.elapsed().unwrap().as_micros() as u64);
    println!("from seed {first}");
    let mut seed = first;
    while end.map_or(seed < count, |end| Instant::now() < end) {
        let outcome = catch_unwind(AssertUnwindSafe(|| case(&mut Stream::new(seed, "fuzz"))));
        assert!(outcome.is_ok(), "the case of seed {seed} failed");
        seed += 1;
    }
    println!("{} cases", seed - first);
}

/// Puts a random byte, one of `tokens` or nothing in the place of a few bytes.
fn mutate(bytes: &mut Vec<u8>, tokens: &[&[u8]], stream: &mut Stream) {
    let reach = if stream.random() { bytes.len() } else { bytes.len().min(50) };
    let at = stream.random_range(0..=reach);
    let new = match stream.random_range(0..5) {
        0 => vec![],
        1 => vec![stream.random()],
        2 => vec![stream.random_range(0..6)],
        _ => tokens.choose(stream).unwrap().to_vec(),
    };
    let cut = *[0, 1, 1, new.len(), new.len()].choose(stream).unwrap();
    bytes.splice(at..(at + cut).min(bytes.len()), new);
}
