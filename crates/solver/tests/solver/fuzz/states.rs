//! Checkpoints whose method's state is forged, with its digest and the checksums to match.

use std::ops::ControlFlow;

use crnopt::{CheckpointFault, Error, Method, Optimizer, minimize};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{TOKENS, fuzz, mutate};
use crate::common::*;

const BUDGET: u64 = 700;

type Function = fn(&[f64], u64) -> f64;

/// The digest that the format keeps of a state.
fn digest(bytes: &[u8]) -> u64 {
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
    let (words, rest) = bytes.as_chunks();
    let words = words.iter().copied().map(u64::from_le_bytes);
    words.chain(rest.iter().copied().map(u64::from)).fold(bytes.len() as u64, |state, word| {
        let product = u128::from(state.wrapping_add(GOLDEN) ^ word) * u128::from(GOLDEN);
        (product >> 64) as u64 ^ product as u64
    })
}

/// The record of a step, with `edit` applied to its state.
fn forged(step: &[u8], edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let digest_at = after_integers(step, state_version_at(step), 1);
    let mut state = step[after_integers(step, digest_at, 2)..].to_vec();
    edit(&mut state);
    let integer = |value: u64| [&[253], &value.to_le_bytes()[..]].concat();
    [&step[..digest_at], &integer(digest(&state)), &integer(state.len() as u64), &state].concat()
}

/// Files from early and late in runs on smooth and on rough functions.
fn corpus() -> Vec<(Method, Function, Vec<u8>)> {
    let rough: Function = |x, seed| bowl(x, seed ^ x[0].to_bits());
    let mut corpus = Vec::new();
    for (method, function) in [(fixed_step(), rough), (Method::Auto, bowl), (Method::Auto, rough)] {
        for pause in [30, 100, 300] {
            let scratch = Scratch::new();
            let run = minimize(function, &START).method(method.clone()).budget(BUDGET);
            let run =
                run.checkpoint(&scratch.path).callback(|progress| match progress.evaluations {
                    spent if spent < pause => ControlFlow::Continue(()),
                    _ => ControlFlow::Break(()),
                });
            run.run().unwrap();
            corpus.push((method.clone(), function, scratch.bytes()));
        }
    }
    corpus
}

/// Continues from `bytes` to the end, which must not panic or hang.
fn resume(method: &Method, function: Function, bytes: &[u8]) -> Result<(), Error> {
    let builder = Optimizer::builder(&START).method(method.clone()).budget(BUDGET);
    let mut optimizer = builder.restore(bytes)?;
    while !optimizer.is_finished() {
        for request in optimizer.ask()? {
            assert!(!request.x.iter().any(|x| x.is_nan()), "{request:?}");
            optimizer.tell(request.id, function(&request.x, request.seed))?;
        }
    }
    let solution = optimizer.solution();
    assert!(solution.evaluations <= BUDGET && solution.x.iter().all(|x| x.is_finite()));
    Ok(())
}

#[test]
fn a_forged_state_gives_a_result_or_an_error() {
    let (corpus, mut unsound) = (corpus(), 0);
    fuzz(3_000, |stream| {
        let (method, function, file) = corpus.choose(stream).unwrap();
        let mut contents = contents(file);
        contents.truncate(contents.iter().rposition(|content| content[0] == STEP).unwrap() + 1);
        let step = forged(&contents.pop().unwrap(), |state| {
            for _ in 0..stream.random_range(1..3) {
                let at = stream.random_range(0..state.len());
                match stream.random_range(0..3) {
                    // What may be the length of a list of floats, and the list with it.
                    0 if state[at] > 0 && state[at] < 20 && at + 9 <= state.len() => {
                        drop(state.splice(at..at + 9, [state[at] - 1]));
                    }
                    _ => mutate(state, &TOKENS, stream),
                }
            }
        });
        contents.push(step);
        match resume(method, *function, &assemble(file, &contents)) {
            Err(Error::Checkpoint { fault: CheckpointFault::Unsound { .. }, .. }) => unsound += 1,
            Ok(()) | Err(Error::Checkpoint { .. }) => {}
            Err(error) => panic!("{error}"),
        }
    });
    assert!(unsound > 0, "no forgery got past the digest");
}
