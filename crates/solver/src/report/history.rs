//! The course of a run, as it happens and afterwards.

use crnopt_core::Outputs;

/// A history keeps no more coordinates than this, over all of its records: 8 MiB.
const MAX_COORDINATES: usize = 1 << 20;
/// An output and its name take the room of about this many.
const OUTPUT_SIZE: usize = 8;

/// Where a run stands after an iteration, as its callback sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The iteration's number, from 1.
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
    /// Running means of the named outputs, from the search's evaluations at `x`, or at the nearest
    /// point that it has just evaluated.
    pub outputs: &'a Outputs,
}

/// A [`Progress`] that was kept in the history.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The iteration's number, from 1.
    pub iteration: u64,
    /// The evaluations spent.
    pub evaluations: u64,
    /// The point that the run would have returned.
    pub x: Vec<f64>,
    /// The method's running estimate of the value.
    pub value: f64,
    /// The number of samples per point, |S|.
    pub sample_size: usize,
    /// Running means of the named outputs.
    pub outputs: Outputs,
}

impl From<Progress<'_>> for Record {
    fn from(progress: Progress<'_>) -> Self {
        let Progress { iteration, evaluations, x, value, sample_size, outputs } = progress;
        Self { iteration, evaluations, x: x.to_vec(), value, sample_size, outputs: outputs.clone() }
    }
}

impl Record {
    fn is_on(&self, stride: u64) -> bool {
        (self.iteration - 1).is_multiple_of(stride)
    }

    pub(crate) fn as_progress(&self) -> Progress<'_> {
        let Self { iteration, evaluations, ref x, value, sample_size, ref outputs } = *self;
        Progress { iteration, evaluations, x, value, sample_size, outputs }
    }
}

/// Every iteration's record until a limit is reached, then every second one, and so on; and always
/// the latest.
#[derive(Debug)]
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

    pub(crate) fn records(&self) -> &[Record] {
        &self.records
    }

    /// The iterations from one record to the next.
    pub(crate) fn stride(&self) -> u64 {
        self.stride
    }

    pub(crate) fn observe(&mut self, progress: Progress<'_>) {
        let latest = self.records.last().map_or(0, |record| record.iteration);
        if self.limit > 0 && progress.iteration > latest {
            self.records.pop_if(|record| !record.is_on(self.stride));
            self.records.push(progress.into());
            self.thin();
        }
    }

    /// Takes over a stored history, whose limit may have been another; `None` if it is not one.
    pub(crate) fn restore(&mut self, stride: u64, records: Vec<Record>) -> Option<()> {
        let iterations = std::iter::once(0).chain(records.iter().map(|record| record.iteration));
        (stride.is_power_of_two() && iterations.is_sorted_by(|a, b| a < b)).then(|| {
            if self.limit > 0 {
                (self.stride, self.records) = (stride, records);
                self.thin();
            }
        })
    }

    fn thin(&mut self) {
        if let Some(last) = self.records.last().filter(|last| last.outputs.iter().len() > 0) {
            let size = last.x.len() + OUTPUT_SIZE * last.outputs.iter().len();
            self.limit = self.limit.min((MAX_COORDINATES / size).max(2));
        }
        if self.records.len() > self.limit {
            let latest = self.records.pop();
            // No stride leaves out the first record, but a limit of one has no room for it.
            if self.limit == 1 {
                self.records.clear();
            }
            while self.records.len() >= self.limit {
                self.stride = self.stride.saturating_mul(2);
                self.records.retain(|record| record.is_on(self.stride));
            }
            self.records.extend(latest);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept(limit: usize, iterations: u64) -> Vec<u64> {
        let outputs = &Outputs::default();
        let at = |iteration| Progress {
            iteration,
            evaluations: 0,
            x: &[0.0],
            value: 0.0,
            sample_size: 1,
            outputs,
        };
        let mut history = History::new(limit, 1);
        (1..=iterations).for_each(|iteration| history.observe(at(iteration)));
        history.records().iter().map(|record| record.iteration).collect()
    }

    #[test]
    fn a_long_history_is_thinned_evenly_and_keeps_both_ends() {
        assert_eq!(kept(5, 4), [1, 2, 3, 4]);
        assert_eq!(kept(5, 14), [1, 5, 9, 13, 14]);
        assert_eq!(kept(5, 20), [1, 9, 17, 20]);
        assert_eq!(kept(2, 20), [1, 20]);
        assert_eq!(kept(1, 20), [20]);
        assert_eq!(kept(0, 20), [0; 0]);
    }
}
