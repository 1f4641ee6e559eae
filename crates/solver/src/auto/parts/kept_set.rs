//! A sample set that is kept from step to step, and its values at one point: the sample average
//! approximation. A few more samples are held out, to show when the steps fit the set's noise.

use serde::{Deserialize, Serialize};

use super::line_search::Trial;
use crate::auto::evaluator::Evaluator;
use crate::auto::samples::MAX_SAMPLES;
use crate::oracle::Halt;
use crate::tally::{self, Tally};

/// How often samples that fail are replaced, before the set makes do with fewer.
const REDRAWS: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct KeptSet {
    z: Vec<f64>,
    /// The first `size` are searched with, and the rest are held out.
    samples: Vec<u64>,
    /// The values of as many of the samples as have been evaluated at `z`.
    values: Vec<f64>,
    size: usize,
}

impl KeptSet {
    /// An empty set at `z`.
    pub(crate) fn new(z: &[f64]) -> Self {
        Self { z: z.to_vec(), samples: Vec::new(), values: Vec::new(), size: 0 }
    }

    pub(crate) fn point(&self) -> &[f64] {
        &self.z
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// The size with all of the population in it, but for the samples that failed.
    pub(crate) fn max_size(&self, evaluator: &Evaluator<'_, '_>) -> usize {
        (self.samples.len() + evaluator.samples.left()).min(MAX_SAMPLES)
    }

    pub(crate) fn samples(&self) -> &[u64] {
        &self.samples[..self.size]
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.values[..self.size.min(self.values.len())]
    }

    /// The mean over the held-out samples; NaN if they have no values here.
    pub(crate) fn held_out_value(&self) -> f64 {
        tally::mean(&self.values[self.values().len()..])
    }

    /// The error that rounding leaves in one value here.
    pub(crate) fn rounding(&self, evaluator: &Evaluator<'_, '_>) -> f64 {
        evaluator.diagnosis.precision
            * Tally::of(self.values().iter().map(|value| value.abs())).mean()
    }

    /// Moves to `trial`, and returns the change in the held-out value: NaN if there is none.
    pub(crate) fn move_to(
        &mut self,
        trial: Trial,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<f64, Halt> {
        let before = std::mem::replace(&mut self.values, trial.values);
        self.z = trial.z;
        if evaluator.diagnosis.noise.is_noisy() {
            self.values.extend(evaluator.values_at(&self.z, &self.samples[self.size..])?);
        }
        Ok(Tally::of_changes(&self.values[self.size..], &before[self.size..]).mean())
    }

    /// Goes to `z`, where nothing is known until the set next grows.
    pub(crate) fn jump_to(&mut self, z: &[f64]) {
        (self.z, self.values) = (z.to_vec(), Vec::new());
    }

    /// Grows to `size` samples and `held_out` more, as far as the population goes.
    pub(crate) fn grow(
        &mut self,
        size: usize,
        held_out: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<(), Halt> {
        for _ in 0..REDRAWS {
            let known = self.values.len();
            self.samples.extend(
                evaluator.samples.more((size + held_out).saturating_sub(self.samples.len())),
            );
            self.values.extend(evaluator.values_at(&self.z, &self.samples[known..])?);
            // A sample that fails from the first is dropped, if nothing has been built on it.
            let fixed = known.min(self.size);
            let rest = self.samples.drain(fixed..).zip(self.values.drain(fixed..));
            let (samples, values): (Vec<u64>, Vec<f64>) =
                rest.filter(|(_, value)| !value.is_nan()).unzip();
            self.samples.extend(samples);
            self.values.extend(values);
            if self.samples.len() > fixed {
                break;
            }
        }
        self.size = size.min(self.samples.len());
        Ok(())
    }
}
