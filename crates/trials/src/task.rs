//! A function whose true mean is known, with a start and a budget.

use std::cell::Cell;

use crnopt::{Batched, Error, IntoObjective, Method, Solution, minimize};

/// What one evaluation may depend on, besides the point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    /// The seed that the solver gave.
    pub(crate) seed: u64,
    /// A seed that no other call has, for noise that the solver's does not fix.
    pub(crate) own: u64,
    /// The number of calls before this one.
    pub(crate) time: u64,
}

/// A function whose true mean is known, with a start and a budget.
#[derive(Clone, Debug)]
pub struct Task {
    /// A few words that tell it from the others.
    pub name: &'static str,
    pub(crate) start: Vec<f64>,
    pub(crate) bounds: Option<Vec<(f64, f64)>>,
    pub(crate) budget: u64,
    pub(crate) batch_size: usize,
    pub(crate) value: fn(&[f64], Call) -> f64,
    pub(crate) mean: fn(&[f64]) -> f64,
}

impl Task {
    pub(crate) fn new(
        name: &'static str,
        start: &[f64],
        budget: u64,
        value: fn(&[f64], Call) -> f64,
        mean: fn(&[f64]) -> f64,
    ) -> Self {
        Self { name, start: start.to_vec(), bounds: None, budget, batch_size: 1, value, mean }
    }

    /// With the same bounds on every variable.
    pub(crate) fn within(self, low: f64, high: f64) -> Self {
        Self { bounds: Some(vec![(low, high); self.start.len()]), ..self }
    }

    /// To be run with this `batch_size`.
    #[must_use]
    pub fn in_batches_of(self, batch_size: usize) -> Self {
        Self { batch_size, ..self }
    }

    /// The true mean at `x`.
    pub fn mean(&self, x: &[f64]) -> f64 {
        (self.mean)(x)
    }

    /// How many times as fast a run of `method` is with so many `workers`, if all evaluations take
    /// the same time.
    ///
    /// # Errors
    ///
    /// Those of the run.
    pub fn speed_up(&self, method: &Method, seed: u64, workers: usize) -> Result<f64, Error> {
        let (calls, rounds) = (Cell::new(0), Cell::new(0));
        let objective = Batched::new(|batch, values| {
            rounds.set(rounds.get() + batch.len().div_ceil(workers));
            let points = batch.coordinates();
            let points = points.chunks(self.start.len());
            let pairs =
                batch.samples().iter().flat_map(|&sample| points.clone().map(move |x| (x, sample)));
            values
                .iter_mut()
                .zip(pairs)
                .for_each(|(value, (x, sample))| *value = self.call(x, sample, seed, &calls));
            Ok(())
        });
        Ok(self.run(objective, method, seed)?.evaluations as f64 / rounds.get() as f64)
    }

    /// One run of `method`.
    ///
    /// # Errors
    ///
    /// Those of the run.
    pub fn solve(&self, method: &Method, seed: u64) -> Result<Solution, Error> {
        let calls = Cell::new(0);
        self.run(|x: &[f64], sample: u64| self.call(x, sample, seed, &calls), method, seed)
    }

    fn call(&self, x: &[f64], sample: u64, seed: u64, calls: &Cell<u64>) -> f64 {
        let time = calls.replace(calls.get() + 1);
        (self.value)(x, Call { seed: sample, own: (seed + 1) << 32 | time, time })
    }

    fn run<Kind>(
        &self,
        objective: impl IntoObjective<Kind>,
        method: &Method,
        seed: u64,
    ) -> Result<Solution, Error> {
        let run =
            minimize(objective, &self.start).method(method.clone()).budget(self.budget).seed(seed);
        let run = run.batch_size(self.batch_size);
        match &self.bounds {
            Some(bounds) => run.bounds(bounds).run(),
            None => run.run(),
        }
    }
}
