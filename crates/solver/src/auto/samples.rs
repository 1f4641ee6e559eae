//! The seeds, or the rows of a data set, that a run hands out.

use crnopt_core::{Population, Stream};
use crnopt_sampling::SampleSet;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The largest sample size, which bounds the memory of a run that has no budget.
pub(super) const MAX_SAMPLES: usize = 1 << 22;

/// No seed is handed out twice, so none that the referee gets has been seen by a search. A data
/// set has too few rows for that: they are handed out in one shuffled pass after another.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Samples {
    fresh: SampleSet,
    /// A data set's rows in the order that a kept set takes them, so that it can come to hold all.
    kept: Option<SampleSet>,
    /// For the directions and points that the searches draw.
    pub(super) stream: Stream,
}

impl Samples {
    pub(super) fn new(population: Population, seed: u64) -> Result<Self, Error> {
        let kept =
            (population != Population::Endless).then(|| SampleSet::new(population, 0, !seed));
        Ok(Self {
            fresh: SampleSet::new(population, 0, seed)?,
            kept: kept.transpose()?,
            stream: Stream::new(seed, "searches"),
        })
    }

    /// The number of rows, if the samples are those of a data set.
    pub(super) fn rows(&self) -> Option<usize> {
        self.kept.as_ref().map(SampleSet::max_size)
    }

    /// `count` distinct samples, or as many as can be had.
    pub(super) fn fresh(&mut self, count: usize) -> Vec<u64> {
        let count = count.min(MAX_SAMPLES);
        if count > self.fresh.max_size() - self.fresh.size() {
            self.fresh.restart();
        }
        self.fresh.grow_to(self.fresh.size() + count).collect()
    }

    /// Up to `count` more samples for a set that is kept.
    pub(super) fn more(&mut self, count: usize) -> Vec<u64> {
        match &mut self.kept {
            Some(kept) => kept.grow_to(kept.size() + count.min(MAX_SAMPLES)).collect(),
            None => self.fresh(count),
        }
    }

    /// How many more such a set could be given.
    pub(super) fn left(&self) -> usize {
        self.kept.as_ref().map_or(self.fresh.max_size(), |kept| kept.max_size() - kept.size())
    }
}
