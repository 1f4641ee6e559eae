//! The sample set S: which seeds or rows an iteration evaluates.

use std::ops::Range;

use crnopt_core::{Error, Population, Seeds, Stream};
use rand::RngExt;
use serde::{Deserialize, Serialize};

/// The most rows that a set can be drawn from. It holds their order, at 8 bytes a row.
const MAX_ROWS: usize = 200_000_000;

/// A set of samples that can be drawn afresh or grown, and never shrinks.
///
/// No seed is repeated, even between draws, until all 2³¹ − 1 have been used. The rows of a data
/// set are drawn without replacement within one set, which stops growing when it holds them all.
///
/// Its serialised form may change from one release to the next.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Stored")]
pub struct SampleSet {
    source: Source,
    size: usize,
}

/// A set that has been read, but not checked.
#[derive(Deserialize)]
#[serde(rename = "SampleSet")]
struct Stored {
    source: Source,
    size: usize,
}

impl TryFrom<Stored> for SampleSet {
    type Error = &'static str;

    fn try_from(Stored { source, size }: Stored) -> Result<Self, Self::Error> {
        let is_in_range = match &source {
            Source::Seeds { first, .. } => *first <= Seeds::COUNT,
            Source::Rows { order, .. } => order.iter().all(|&row| row < order.len() as u64),
        };
        let set = Self { source, size };
        (is_in_range && size <= set.max_size()).then_some(set).ok_or("a sample is out of range")
    }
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
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if a data set has no rows, or more than 200 million.
    pub fn new(population: Population, size: usize, seed: u64) -> Result<Self, Error> {
        Self::drawn(population, size, Seeds::new(seed), 0, Stream::new(seed, "rows"))
    }

    /// A set for judging a result, independent of the sets that [`new`](Self::new) gives for
    /// `seed`. Its seeds come from the far end of their list, so it shares none with them.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new).
    pub fn held_out(population: Population, size: usize, seed: u64) -> Result<Self, Error> {
        let first = Seeds::COUNT.saturating_sub(size as u64);
        Self::drawn(population, size, Seeds::new(seed), first, Stream::new(seed, "held-out rows"))
    }

    fn drawn(
        population: Population,
        size: usize,
        seeds: Seeds,
        first: u64,
        stream: Stream,
    ) -> Result<Self, Error> {
        let source = match population {
            Population::Endless => Source::Seeds { seeds, first },
            Population::Finite(0) => return Err(Error::Invalid("the data set has no rows".into())),
            Population::Finite(rows) if rows > MAX_ROWS => {
                return Err(Error::Invalid(format!(
                    "the data set's {rows} rows pass the limit of {MAX_ROWS}; \
                     to sample more, take seeds and choose a row from each"
                )));
            }
            Population::Finite(rows) => Source::Rows { order: (0..rows as u64).collect(), stream },
        };
        let mut set = Self { source, size: 0 };
        set.grow_to(size);
        Ok(set)
    }

    /// What the samples are drawn from.
    pub fn population(&self) -> Population {
        match &self.source {
            Source::Seeds { .. } => Population::Endless,
            Source::Rows { order, .. } => Population::Finite(order.len()),
        }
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

    /// The samples now in the set.
    pub fn samples(&self) -> Samples<'_> {
        Samples { source: &self.source, positions: 0..self.size }
    }

    /// The rows of a data set in their own order, if the set holds them all. Such a set is the same
    /// at every draw, and rows in order are read much faster than shuffled ones.
    #[doc(hidden)]
    pub fn all_rows(&self) -> Option<impl ExactSizeIterator<Item = u64> + use<>> {
        let is_whole = matches!(self.source, Source::Rows { .. }) && self.size == self.max_size();
        is_whole.then(|| (0..self.size).map(|row| row as u64))
    }

    /// Replaces the set with a fresh one of the same size, and returns it.
    pub fn redraw(&mut self) -> Samples<'_> {
        let size = self.size;
        self.restart();
        self.grow_to(size)
    }

    /// Empties the set, so that it grows into a fresh one.
    #[doc(hidden)]
    pub fn restart(&mut self) {
        let size = std::mem::take(&mut self.size);
        if let Source::Seeds { first, .. } = &mut self.source {
            *first = (*first + size as u64) % Seeds::COUNT;
        }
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
        let mut set = SampleSet::new(Population::Endless, 2, 0).unwrap();
        let mut seen: Vec<u64> =
            SampleSet::held_out(Population::Endless, 50, 0).unwrap().samples().collect();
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
        let mut set = SampleSet::new(Population::Finite(10), 3, 1).unwrap();
        let mut rows: Vec<u64> = set.redraw().collect();
        assert!(set.grow_to(1).len() == 0 && set.all_rows().is_none());
        rows.extend(set.grow_to(usize::MAX));
        assert_eq!(rows, set.samples().collect::<Vec<_>>());
        rows.sort_unstable();
        assert_eq!(rows, (0..10).collect::<Vec<_>>());
        assert_eq!(rows, set.all_rows().unwrap().collect::<Vec<_>>());
    }

    #[test]
    fn too_few_or_too_many_rows_are_refused() {
        for (rows, fault) in [(0, "no rows"), (MAX_ROWS + 1, "limit"), (usize::MAX, "limit")] {
            let error = SampleSet::new(Population::Finite(rows), 2, 0).unwrap_err();
            assert!(error.to_string().contains(fault), "{error}");
        }
    }

    #[test]
    fn a_stored_set_must_stay_within_its_population() {
        let is_read = |order: &[u64], size| {
            let source = Source::Rows { order: order.into(), stream: Stream::new(0, "rows") };
            SampleSet::try_from(Stored { source, size }).is_ok()
        };
        assert!(is_read(&[1, 0], 2) && !is_read(&[1, 0], 3) && !is_read(&[2, 0], 1));
    }

    #[test]
    fn every_row_is_equally_likely() {
        let mut set = SampleSet::new(Population::Finite(5), 2, 2).unwrap();
        let mut counts = [0; 5];
        for _ in 0..10_000 {
            set.redraw().for_each(|row| counts[row as usize] += 1);
        }
        assert!(counts.iter().all(|count| (3_800..4_200).contains(count)), "{counts:?}");
    }
}
