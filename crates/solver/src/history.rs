//! The course of a run, as it happens and afterwards.

use serde::{Deserialize, Serialize};

/// A history keeps no more coordinates than this, over all of its records: 8 MB.
const MAX_COORDINATES: usize = 1 << 20;

/// Where a run stands after an iteration, as its callback sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The iterations finished, from 1.
    pub iteration: u64,
    /// The evaluations spent.
    pub evaluations: u64,
    /// The point that the run would return now.
    pub x: &'a [f64],
    /// The method's running estimate of the value. It comes from the samples that the method
    /// searched with, so it can flatter; [`Solution::value`](crate::Solution::value) does not.
    pub value: f64,
    /// The number of samples per point, |S|.
    pub sample_size: usize,
}

/// A [`Progress`] that was kept in the history.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// The iterations finished, from 1.
    pub iteration: u64,
    /// The evaluations spent.
    pub evaluations: u64,
    /// The point that the run would have returned.
    pub x: Vec<f64>,
    /// The method's running estimate of the value.
    pub value: f64,
    /// The number of samples per point, |S|.
    pub sample_size: usize,
}

impl From<Progress<'_>> for Record {
    fn from(progress: Progress<'_>) -> Self {
        let Progress { iteration, evaluations, x, value, sample_size } = progress;
        Self { iteration, evaluations, x: x.to_vec(), value, sample_size }
    }
}

/// Every iteration's record until a limit is reached, then every second one, and so on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct History {
    records: Vec<Record>,
    limit: usize,
    stride: u64,
}

impl History {
    pub(crate) fn new(limit: usize, dimension: usize) -> Self {
        Self {
            records: Vec::new(),
            limit: limit.min((MAX_COORDINATES / dimension).max(2)),
            stride: 1,
        }
    }

    pub(crate) fn observe(&mut self, progress: Progress<'_>) {
        if self.limit == 0 || !(progress.iteration - 1).is_multiple_of(self.stride) {
            return;
        }
        self.records.push(progress.into());
        if self.records.len() > self.limit {
            self.stride *= 2;
            self.records.retain(|record| (record.iteration - 1).is_multiple_of(self.stride));
        }
    }

    /// The records, ending with that of the `last` iteration.
    pub(crate) fn ending_with(&self, last: Progress<'_>) -> Vec<Record> {
        let mut records = self.records.clone();
        if records.last().is_some_and(|record| record.iteration < last.iteration) {
            records.truncate(self.limit - 1);
            records.push(last.into());
        }
        records
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept(limit: usize, iterations: u64) -> Vec<u64> {
        let at = |iteration| Progress {
            iteration,
            evaluations: 0,
            x: &[0.0],
            value: 0.0,
            sample_size: 1,
        };
        let mut history = History::new(limit, 1);
        (1..=iterations).for_each(|iteration| history.observe(at(iteration)));
        history.ending_with(at(iterations)).iter().map(|record| record.iteration).collect()
    }

    #[test]
    fn a_long_history_is_thinned_evenly_and_keeps_both_ends() {
        assert_eq!(kept(5, 4), [1, 2, 3, 4]);
        assert_eq!(kept(5, 14), [1, 5, 9, 13, 14]);
        assert_eq!(kept(5, 20), [1, 5, 9, 13, 20]);
        assert_eq!(kept(0, 20), [0; 0]);
    }
}
