//! How well the batches fill the workers. It goes by their widths, as if all evaluations took
//! equally long, so that the clock has no part in a result.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::warning;

/// Fewer batches, such as the last of a run that is continued, say little about the whole.
const MIN_BATCHES: u64 = 10;

#[derive(Debug, Default)]
pub(crate) struct Occupancy {
    batches: AtomicU64,
    evaluations: AtomicU64,
    /// The evaluations that the workers could have made in the same rounds.
    capacity: AtomicU64,
    most_workers: AtomicUsize,
}

impl Occupancy {
    /// Counts a batch of `width` evaluations that `workers` share.
    pub(crate) fn record(&self, width: usize, workers: usize) {
        self.batches.fetch_add(1, Relaxed);
        self.evaluations.fetch_add(width as u64, Relaxed);
        self.capacity.fetch_add(width.next_multiple_of(workers.max(1)) as u64, Relaxed);
        self.most_workers.fetch_max(workers, Relaxed);
    }

    /// What to say if the workers were idle more than half the time.
    pub(crate) fn warning(&self) -> Option<String> {
        let idle = 1.0 - self.evaluations.load(Relaxed) as f64 / self.capacity.load(Relaxed) as f64;
        (self.batches.load(Relaxed) >= MIN_BATCHES && idle > 0.5)
            .then(|| warning::idle_workers(self.most_workers.load(Relaxed), idle))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn warning(widths: &[usize], workers: usize) -> Option<String> {
        let occupancy = Occupancy::default();
        widths.iter().for_each(|&width| occupancy.record(width, workers));
        occupancy.warning()
    }

    #[test]
    fn the_idle_share_is_of_rounds_and_not_of_batches() {
        assert!(warning(&[2; 10], 8).unwrap().contains("8 workers, which were idle about 75%"));
        assert_eq!(warning(&[4; 10], 8), None);
        assert_eq!(warning(&[1, 1, 1, 1, 1, 1, 1, 1, 1, 80], 8), None);
        assert_eq!(warning(&[1; 9], 8), None);
    }
}
