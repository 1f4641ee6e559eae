//! The digest that a run is stored under.
//!
//! Settings can be listed, but the code's behaviour cannot, and a version number says nothing of
//! a working copy. So the key also holds the bits of two short runs, the canaries. A change to a
//! stream, a kernel or a method changes those bits, and the old runs are no longer found.

use std::ops::ControlFlow;

use crnopt::{Error, Method, Solution, Stream};
use crnopt_problems::Problem;

use crate::{grid, run};

/// Raise this after a change that alters runs only where no canary goes.
const REVISION: u64 = 1;

/// The canary on the problem itself stops once it has spent one part in this many of the budget…
const CANARY_SHARE: u64 = 500;

/// …and has made this many iterations.
const CANARY_ITERATIONS: u64 = 2;

/// A 128-bit FNV-1a hash. Unlike the standard library's hasher, it is the same in every release.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Key(pub(super) u128);

impl Key {
    const EMPTY: Self = Self(0x6c62_272e_07bb_0142_62b8_2175_6295_c58d);
    const PRIME: u128 = (1 << 88) + 0x13b;

    /// The key that the runs of `method` share, before their seeds are added.
    pub(super) fn new(problem: &dyn Problem, method: &Method, budget: u64) -> Result<Self, Error> {
        let opening = opening(problem, method, budget)?;
        let bounds = problem.bounds().unwrap_or_default().iter().flat_map(|&(a, b)| [a, b]);
        Ok(Self::EMPTY
            .words([REVISION])
            .text(&problem.identity())
            .numbers(problem.start().iter().copied())
            .numbers(bounds)
            .numbers(problem.optimal_value())
            .text(&format!("{method:?}"))
            .words(grid::evaluations(budget))
            .words(grid::iterations().take(64))
            .numbers([problem.expected(&opening.x)])
            .solution(&opening)
            .solution(&endgame(method)?))
    }

    pub(super) fn with_seed(self, seed: u64) -> Self {
        self.words([seed])
    }

    fn solution(self, solution: &Solution) -> Self {
        let counts = [solution.evaluations, solution.iterations, solution.sample_size as u64];
        self.numbers(solution.x.iter().copied()).words(counts)
    }

    fn text(self, text: &str) -> Self {
        self.field(text.as_bytes())
    }

    fn numbers(self, numbers: impl IntoIterator<Item = f64>) -> Self {
        self.words(numbers.into_iter().map(f64::to_bits))
    }

    fn words(self, words: impl IntoIterator<Item = u64>) -> Self {
        self.field(&words.into_iter().flat_map(u64::to_le_bytes).collect::<Vec<u8>>())
    }

    /// The length goes first, so that no two lists of fields give the same bytes.
    fn field(self, bytes: &[u8]) -> Self {
        self.bytes(&(bytes.len() as u64).to_le_bytes()).bytes(bytes)
    }

    fn bytes(self, bytes: &[u8]) -> Self {
        Self(bytes.iter().fold(self.0, |hash, &b| (hash ^ u128::from(b)).wrapping_mul(Self::PRIME)))
    }
}

/// The first steps of a real run, which pass through the problem's kernels and the directions.
fn opening(problem: &dyn Problem, method: &Method, budget: u64) -> Result<Solution, Error> {
    run::search(problem, method, budget, 0)
        .callback(|at| {
            let enough =
                at.iteration >= CANARY_ITERATIONS && at.evaluations >= budget / CANARY_SHARE;
            if enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
        .run()
}

/// A whole run on a small noisy bowl. It passes through what an opening may never reach: the
/// growth of the sample set, and the end of the budget.
fn endgame(method: &Method) -> Result<Solution, Error> {
    let bowl = |x: &[f64], seed: u64| {
        let mut noise = [0.0; 3];
        Stream::new(seed, "canary").fill_normal(&mut noise);
        x.iter().zip(noise).map(|(x, z)| (x - 0.1 * z).powi(2)).sum::<f64>()
    };
    let method = match method {
        // Its own settings suit its own problem, and may not suit the bowl.
        Method::FixedStep(_) => "cSS,2,1e-3,2^-2".parse()?,
        other => other.clone(),
    };
    crnopt::minimize(bowl, &[1.0, 2.0, 3.0]).method(method).budget(1_000).final_samples(0).run()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hash_is_fnv_1a() {
        assert_eq!(Key::EMPTY.bytes(b"a").0, 0xd228_cb69_6f1a_8caf_7891_2b70_4e4a_8964);
    }

    #[test]
    fn fields_do_not_run_into_each_other() {
        assert_ne!(Key::EMPTY.text("ab").text("c"), Key::EMPTY.text("a").text("bc"));
    }

    #[test]
    fn the_endgame_grows_its_sample_set() {
        let solution = endgame(&"cFD,9,1,1".parse().unwrap()).unwrap();
        assert!(solution.sample_size > 2 && solution.stop == crnopt::Stop::Budget);
    }
}
