//! The start point's values, and what a seed does to them.

use crate::auto::evaluator::Evaluator;
use crate::oracle::Halt;
use crate::tally::{self, Tally};

/// How many more samples to try, when the first ones fail or show no change.
pub(super) const SECOND_OPINION: usize = 8;

/// The relative change in a repeated value that the order of a parallel sum can explain.
const REORDERING: f64 = 1e-12;

#[derive(Debug, Default)]
pub(super) struct Start {
    /// The samples that gave a value, and those values.
    pub(super) samples: Vec<u64>,
    pub(super) values: Vec<f64>,
    /// How many of them to probe with.
    pub(super) size: usize,
    /// The standard deviation of the noise that a seed does not fix.
    pub(super) jitter: f64,
}

impl Start {
    /// Finds `size` samples that give a value at `x` and one more, evaluating each twice.
    pub(super) fn evaluate(
        &mut self,
        x: &[f64],
        size: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<(), Halt> {
        let mut repeats = Tally::default();
        for more in [size + 1, 2, SECOND_OPINION] {
            if self.samples.len() > size && repeats.count() > 0 {
                break;
            }
            let drawn = evaluator.samples.fresh(more.min(evaluator.affordable(2)));
            evaluator.repeat(x, 2, &drawn, |i, twice| {
                let twice = Tally::of(twice.iter().copied());
                if twice.count() > 0 {
                    repeats.add(twice.variance());
                    self.samples.push(drawn[i]);
                    self.values.push(twice.mean());
                }
            })?;
        }
        if self.samples.is_empty() {
            return Err(evaluator.space().failed_at_start(evaluator.spent()).into());
        }
        self.size = size.min(self.samples.len());
        self.jitter = repeats.mean().sqrt().max(0.0);
        if !self.is_repeatable() {
            // Every scale will be judged against this noise, so it is worth a closer look.
            let mut again = Tally::default();
            evaluator.repeat(x, 4, &self.samples[..1], |_, row| {
                again = Tally::of(row.iter().copied())
            })?;
            self.jitter = self.jitter.max(again.variance().sqrt());
        }
        evaluator.diagnosis.noise.compare_rows(&self.values, 1);
        Ok(())
    }

    /// Whether one seed gives one value, but for the order of a parallel sum.
    pub(super) fn is_repeatable(&self) -> bool {
        self.jitter <= REORDERING * self.value().abs()
    }

    pub(super) fn value(&self) -> f64 {
        tally::mean(&self.values[..self.size])
    }

    /// How far apart the seeds' values lie.
    pub(super) fn spread(&self) -> f64 {
        Tally::of(self.values.iter().copied()).scatter().sqrt()
    }
}
