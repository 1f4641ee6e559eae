//! The kept sample set and its values at the current point, with a few held-out samples that
//! tell when the search has begun to fit its noise.

use crnopt_sampling::SampleSet;
use serde::{Deserialize, Serialize};

use crate::auto::line_search::Trial;
use crate::auto::survey::Start;
use crate::auto::tally::{self, Tally};
use crate::auto::view::View;
use crate::oracle::Halt;

/// The least relative rounding that the survey can tell from a smooth function's own bending.
const MEASURABLE: f64 = 1e-10;
/// The most relative rounding that a value is taken to have.
const COARSEST: f64 = 1e-4;
/// With no more relative rounding than this, a wider difference would find nothing more.
const FULL_PRECISION: f64 = 1e-9;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cohort {
    z: Vec<f64>,
    pub(super) set: SampleSet,
    /// The first `size` are searched with, and the rest are held out.
    samples: Vec<u64>,
    values: Vec<f64>,
    size: usize,
    /// The relative error of a value.
    precision: f64,
    /// Whether any two samples have ever differed.
    pub(super) is_noisy: bool,
    pub(super) is_data_set: bool,
    /// The point with the least held-out value since the set last grew, and that value.
    best: (Vec<f64>, f64),
    /// The steps since that point.
    pub(super) stale_steps: usize,
}

impl Cohort {
    pub(super) fn new(z: Vec<f64>, start: Start) -> Self {
        let precision =
            if start.precision > MEASURABLE { start.precision.min(COARSEST) } else { f64::EPSILON };
        let Start { set, samples, values, size, is_data_set, .. } = start;
        let mut cohort = Self {
            z,
            set,
            samples,
            values,
            size,
            precision,
            is_noisy: false,
            is_data_set,
            best: (Vec::new(), 0.0),
            stale_steps: 0,
        };
        cohort.compare_samples();
        cohort.mark_best();
        cohort
    }

    pub(super) fn point(&self) -> &[f64] {
        &self.z
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// The size with all of the population in it, but for the samples that failed at the start.
    pub(super) fn max_size(&self) -> usize {
        self.samples.len() + (self.set.max_size() - self.set.size())
    }

    pub(super) fn samples(&self) -> &[u64] {
        &self.samples[..self.size]
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values[..self.size]
    }

    /// The error that rounding leaves in one value here.
    pub(super) fn rounding(&self) -> f64 {
        self.precision * Tally::of(self.values().iter().map(|value| value.abs())).mean()
    }

    pub(super) fn has_full_precision(&self) -> bool {
        self.precision <= FULL_PRECISION
    }

    /// Moves to `trial`, and returns the change in the held-out value: NaN if there is none.
    /// Until noise has been seen, the held-out samples are evaluated only to `look_for_noise`.
    pub(super) fn move_to(
        &mut self,
        trial: Trial,
        look_for_noise: bool,
        view: &mut View<'_, '_>,
    ) -> Result<f64, Halt> {
        let held_out = &self.samples[self.size..];
        let after = if (self.is_noisy || look_for_noise) && view.affordable(1) >= held_out.len() {
            view.values_at(&trial.z, held_out)?
        } else {
            Vec::new()
        };
        let change = Tally::of_changes(&after, &self.values[self.size..]).mean();
        self.z = trial.z;
        self.values = trial.values;
        self.values.extend(&after);
        self.compare_samples();
        if self.is_noisy && tally::mean(&after) >= self.best.1 {
            self.stale_steps += 1;
        } else {
            self.mark_best();
        }
        Ok(change)
    }

    /// Grows to `size` samples and `held_out` more, as far as the population goes.
    pub(super) fn grow(
        &mut self,
        size: usize,
        held_out: usize,
        view: &mut View<'_, '_>,
    ) -> Result<(), Halt> {
        let lacking = (size + held_out).saturating_sub(self.samples.len());
        self.samples.extend(self.set.grow_to(self.set.size() + lacking));
        self.values.extend(view.values_at(&self.z, &self.samples[self.values.len()..])?);
        self.size = size.min(self.samples.len());
        self.compare_samples();
        Ok(())
    }

    /// Goes back to the best held-out point if all the samples together prefer it, and says
    /// whether it did. Either way, the held-out record starts afresh.
    pub(super) fn reconsider(&mut self, view: &mut View<'_, '_>) -> Result<bool, Halt> {
        let mut went_back = false;
        if self.stale_steps > 0 && self.samples.len() > self.size {
            let values = view.values_at(&self.best.0, &self.samples)?;
            went_back = Tally::of_changes(&values, &self.values).mean() < 0.0;
            if went_back {
                (self.z, self.values) = (std::mem::take(&mut self.best.0), values);
            }
        }
        self.mark_best();
        Ok(went_back)
    }

    /// The point with the least held-out value.
    pub(super) fn best_point(&self) -> &[f64] {
        &self.best.0
    }

    fn mark_best(&mut self) {
        self.best = (self.z.clone(), tally::mean(&self.values[self.size..]));
        self.stale_steps = 0;
    }

    fn compare_samples(&mut self) {
        // Not by their variance, which is lost if the values are huge or tiny.
        let mut values = self.values.iter().filter(|value| !value.is_nan());
        let first = values.next();
        self.is_noisy = self.is_noisy || values.any(|value| Some(value) != first);
    }
}
