//! The sample set S: which seeds or rows an iteration evaluates.

use std::ops::Range;

use crnopt_core::{Population, Seeds, Stream};
use rand::RngExt;
use serde::{Deserialize, Serialize};

/// A set of samples that can be drawn afresh or grown, and never shrinks.
///
/// Seeds are never repeated, even between draws. The rows of a data set are drawn without
/// replacement within one set, which therefore stops growing when it holds them all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SampleSet {
    source: Source,
    size: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Source {
    /// The set is a stretch of the list of seeds, so it takes no memory.
    Seeds { seeds: Seeds, first: u64 },
    /// The set is the front of a permutation of the rows.
    Rows { order: Vec<u64>, stream: Stream },
}

impl SampleSet {
    /// A set of `size` samples, or of all that `population` has if that is fewer.
    pub fn new(population: Population, size: usize, seed: u64) -> Self {
        Self::drawn(population, size, Seeds::new(seed), 0, Stream::new(seed, "rows"))
    }

    /// A set for judging a result, independent of the sets that [`new`](Self::new) gives for
    /// `seed`. Its seeds come from the far end of their list, so it shares none with them.
    pub fn held_out(population: Population, size: usize, seed: u64) -> Self {
        let first = Seeds::COUNT.saturating_sub(size as u64);
        Self::drawn(population, size, Seeds::new(seed), first, Stream::new(seed, "held-out rows"))
    }

    fn drawn(
        population: Population,
        size: usize,
        seeds: Seeds,
        first: u64,
        stream: Stream,
    ) -> Self {
        let source = match population {
            Population::Endless => Source::Seeds { seeds, first },
            Population::Finite(rows) => Source::Rows { order: (0..rows as u64).collect(), stream },
        };
        let mut set = Self { source, size: 0 };
        set.grow_to(size);
        set
    }

    /// The number of samples, |S|.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The size at which the set holds the whole population.
    pub fn max_size(&self) -> usize {
        match &self.source {
            Source::Seeds { .. } => Seeds::COUNT as usize,
            Source::Rows { order, .. } => order.len(),
        }
    }

    /// Whether this is a sound set from the same population as `other`, and not empty. Ask this of
    /// a set that was deserialised before using it.
    pub fn is_like(&self, other: &Self) -> bool {
        let same_population = match (&self.source, &other.source) {
            (Source::Seeds { first, .. }, Source::Seeds { .. }) => *first <= Seeds::COUNT,
            (Source::Rows { order, .. }, Source::Rows { order: rows, .. }) => {
                order.len() == rows.len() && order.iter().all(|&row| row < rows.len() as u64)
            }
            _ => false,
        };
        same_population && (1..=self.max_size()).contains(&self.size)
    }

    /// The samples now in the set.
    pub fn samples(&self) -> Samples<'_> {
        Samples { source: &self.source, positions: 0..self.size }
    }

    /// Replaces the set with a fresh one of the same size, and returns it.
    pub fn redraw(&mut self) -> Samples<'_> {
        let size = std::mem::take(&mut self.size);
        if let Source::Seeds { first, .. } = &mut self.source {
            *first = (*first + size as u64) % Seeds::COUNT;
        }
        self.grow_to(size)
    }

    /// Appends samples until there are `size`, or no more to be had, and returns only the new ones.
    pub fn grow_to(&mut self, size: usize) -> Samples<'_> {
        let positions = self.size..size.clamp(self.size, self.max_size());
        if let Source::Rows { order, stream } = &mut self.source {
            // The next steps of a Fisher–Yates shuffle.
            let rows = order.len();
            for position in positions.clone() {
                order.swap(position, stream.random_range(position..rows));
            }
        }
        self.size = positions.end;
        Samples { source: &self.source, positions }
    }
}

/// An iterator over some samples of a [`SampleSet`].
#[derive(Clone, Debug)]
pub struct Samples<'a> {
    source: &'a Source,
    positions: Range<usize>,
}

impl Iterator for Samples<'_> {
    type Item = u64;

    #[inline]
    fn next(&mut self) -> Option<u64> {
        let position = self.positions.next()?;
        Some(match self.source {
            Source::Seeds { seeds, first } => seeds.get(first + position as u64),
            Source::Rows { order, .. } => order[position],
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.positions.size_hint()
    }
}

impl ExactSizeIterator for Samples<'_> {}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn seeds_never_repeat_across_draws_growth_or_the_held_out_set() {
        let mut set = SampleSet::new(Population::Endless, 2, 0);
        let mut seen: Vec<u64> =
            SampleSet::held_out(Population::Endless, 50, 0).samples().collect();
        for size in 2..100 {
            seen.extend(set.redraw());
            seen.extend(set.grow_to(size));
            assert_eq!(set.size(), size);
        }
        assert_eq!(seen.len(), 50 + (2..100).sum::<usize>());
        assert_eq!(seen.iter().collect::<HashSet<_>>().len(), seen.len());
    }

    #[test]
    fn growth_keeps_the_old_rows_and_stops_at_all_of_them() {
        let mut set = SampleSet::new(Population::Finite(10), 3, 1);
        let mut rows: Vec<u64> = set.redraw().collect();
        assert_eq!(set.grow_to(1).len(), 0);
        rows.extend(set.grow_to(usize::MAX));
        assert_eq!(rows, set.samples().collect::<Vec<_>>());
        rows.sort_unstable();
        assert_eq!(rows, (0..10).collect::<Vec<_>>());
    }

    #[test]
    fn every_row_is_equally_likely() {
        let mut set = SampleSet::new(Population::Finite(5), 2, 2);
        let mut counts = [0; 5];
        for _ in 0..10_000 {
            set.redraw().for_each(|row| counts[row as usize] += 1);
        }
        assert!(counts.iter().all(|count| (3_800..4_200).contains(count)), "{counts:?}");
    }
}
