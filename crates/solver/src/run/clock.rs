//! A limit on time, shared out between the search and the assessment.

use std::time::{Duration, Instant};

/// The share of a time limit that goes to the search; the assessment has the rest.
const SEARCH_SHARE: f64 = 0.95;

/// A run that has no budget plans to end at this share, which leaves room for its pace to drop.
const PLANNED_SHARE: f64 = 0.88;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    started: Instant,
    limit: Duration,
    /// The evaluations that came from a checkpoint, and so say nothing about the pace.
    inherited: u64,
}

impl Clock {
    pub(crate) fn start(limit: Duration, inherited: u64) -> Self {
        Self { started: Instant::now(), limit, inherited }
    }

    /// When the search must end, unless that is too far off to name.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.started.checked_add(self.limit.mul_f64(SEARCH_SHARE))
    }

    /// When the whole run must end, unless that is too far off to name.
    pub(crate) fn end(&self) -> Option<Instant> {
        self.started.checked_add(self.limit)
    }

    /// How many more evaluations fit in the time, once `evaluations` have shown the pace.
    pub(crate) fn room(&self, evaluations: u64) -> Option<u64> {
        self.room_until(1.0, evaluations)
    }

    /// The budget to plan for at this pace, and the most that would be spent before the deadline.
    pub(crate) fn budgets(&self, evaluations: u64) -> Option<(u64, u64)> {
        let by = |share| Some(evaluations.saturating_add(self.room_until(share, evaluations)?));
        by(PLANNED_SHARE).zip(by(SEARCH_SHARE))
    }

    fn room_until(&self, share: f64, evaluations: u64) -> Option<u64> {
        let made = evaluations.checked_sub(self.inherited).filter(|&made| made > 0)?;
        let elapsed = self.started.elapsed().as_secs_f64();
        // The cast saturates.
        Some((made as f64 * (share * self.limit.as_secs_f64() - elapsed) / elapsed) as u64)
    }
}
