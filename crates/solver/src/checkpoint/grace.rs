//! The pause between a failure and its being saved.
//!
//! A scheduler that ends a job signals its processes one after another. A simulator that hears
//! first fails, and a quick check can still pass before our own signal arrives.

use std::time::{Duration, Instant};

/// How long after a failure a signal is still taken to have caused it.
pub(crate) const GRACE: Duration = Duration::from_millis(100);
/// The most of a run's time that goes to waiting, however cheap and frequent its failures are.
const WAITING_SHARE: f64 = 0.1;

#[derive(Debug)]
pub(super) struct Grace {
    opened: Instant,
    waited: Duration,
    last_failure: Option<Instant>,
}

impl Grace {
    pub(super) fn new() -> Self {
        Self { opened: Instant::now(), waited: Duration::ZERO, last_failure: None }
    }

    pub(super) fn note_failure(&mut self) {
        self.last_failure = Some(Instant::now());
    }

    /// Waits until the last failure is [`GRACE`] old, if the run can spare the time. It always can
    /// for the `first` failures that it meets.
    pub(super) fn wait(&mut self, first: bool) {
        let Some(failed) = self.last_failure.take() else { return };
        let pause = GRACE.saturating_sub(failed.elapsed());
        if first || self.waited + pause <= self.opened.elapsed().mul_f64(WAITING_SHARE) {
            std::thread::sleep(pause);
            self.waited += pause;
        }
    }
}
