//! CMA-ES, for ground that is stepped, rippled or has many minima, and for heavy tails. It uses
//! only the ranks of a generation's values, which share one fresh seed.

use serde::{Deserialize, Serialize};

use super::{Advance, Proposal, Search};
use crate::auto::Rule;
use crate::auto::diagnosis::Diagnosis;
use crate::auto::evaluator::Evaluator;
use crate::auto::parts::generation::{Focus, Lineage, least_and_spread, planned_size};
use crate::oracle::Halt;
use crate::tally::Tally;

/// The generations that are planned for, over √d.
const GENERATIONS: f64 = 45.0;
/// The least first size and the most, as multiples of the usual one.
const SIZES: (f64, f64) = (1.0, 3.0);
/// The generations in each of two spans whose values are compared, to see if noise has halted them.
const SPAN: usize = 10;
/// If so the population grows by this factor, while the budget can pay for two more spans…
const GROWTH: f64 = 1.5;
/// …and a generation has no more than this many numbers, which bounds its memory.
const MAX_NUMBERS: f64 = 1e6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Population {
    lineage: Lineage,
    z: Vec<f64>,
    size: f64,
    /// The median value of each of the latest generations.
    medians: Vec<f64>,
}

impl Search for Population {
    fn roams() -> bool {
        true
    }

    fn suits(_: &Diagnosis) -> bool {
        true
    }

    fn new(z: &[f64], evaluator: &Evaluator<'_, '_>) -> Self {
        let size = planned_size(GENERATIONS, SIZES, evaluator);
        Self { lineage: Lineage::new(z, evaluator), z: z.to_vec(), size, medians: Vec::new() }
    }

    fn advance(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<Advance, Halt> {
        let seed = evaluator.samples.fresh(1)[0];
        let generation = self.lineage.breed(None, self.size as usize, seed, evaluator)?;
        self.lineage.select(&generation, &generation.values);
        let (least, spread) = least_and_spread(&generation.values);
        self.grow_with_the_noise(least + spread, evaluator);
        self.z = self.lineage.point(false, evaluator);
        Ok(if self.lineage.is_spent(evaluator) { Advance::Stalled } else { Advance::Unsure })
    }

    fn focus(&self) -> Focus {
        self.lineage.focus()
    }

    fn retreat_to(&mut self, z: &[f64]) {
        self.lineage.retreat_to(z);
        z.clone_into(&mut self.z);
    }

    fn proposal(&self) -> Proposal<'_> {
        let value = self.medians.last().copied().filter(|median| median.is_finite());
        Proposal { z: &self.z, value: value.unwrap_or(f64::NAN), sample_size: 1 }
    }
}

impl Population {
    /// Grows when the values no longer fall by more than they scatter (Hellwig and Beyer, 2016).
    /// More points under one seed would not average the noise that the seed fixes.
    fn grow_with_the_noise(&mut self, median: f64, evaluator: &Evaluator<'_, '_>) {
        self.medians.push(median);
        if self.medians.len() < 2 * SPAN {
            return;
        }
        let earlier = Tally::of(self.medians.drain(..SPAN));
        let later = Tally::of(self.medians.iter().copied());
        let is_halted = earlier.mean() - later.mean() < earlier.error().hypot(later.error());
        if is_halted && evaluator.diagnosis.noise.is_independent() && evaluator.uses(Rule::Growth) {
            let affordable = evaluator.affordable(2 * SPAN) as f64;
            let most = affordable.min(MAX_NUMBERS / self.z.len() as f64);
            self.size = (GROWTH * self.size).min(most).max(self.size);
        }
    }
}
