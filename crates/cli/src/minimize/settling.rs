//! How long an outcome waits before a checkpoint saves it.
//!
//! A scheduler signals all of a job's processes, and may reach the program first. A program that
//! traps the signal can then exit with any status and print anything, and only the signal that
//! follows for this process tells that from a real outcome.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// Longer than a scheduler takes to go through a job's processes on a busy node.
const LONGEST: Duration = Duration::from_millis(250);
/// So many failures wait in full. The solver rations the waits of a program that fails more often.
const FEW_FAILURES: u64 = 10;
/// Any outcome waits for the evaluation's time divided by this, which nobody will miss.
const SHARE: u32 = 100;

#[derive(Default)]
pub(super) struct Settling {
    failures: AtomicU64,
}

impl Settling {
    /// The wait after an evaluation that took this long.
    pub(super) fn wait(&self, took: Duration, failed: bool) -> Duration {
        let is_rare = failed && self.failures.fetch_add(1, Relaxed) < FEW_FAILURES;
        if is_rare { LONGEST } else { LONGEST.min(took / SHARE) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quick_program_waits_little_and_a_slow_one_in_full() {
        let (settling, quick) = (Settling::default(), Duration::from_millis(1));
        assert_eq!(settling.wait(quick, false), Duration::from_micros(10));
        let waits = Vec::from_iter((0..=FEW_FAILURES).map(|_| settling.wait(quick, true)));
        assert_eq!((waits[0], waits.last()), (LONGEST, Some(&(quick / SHARE))));
        for failed in [false, true] {
            assert_eq!(settling.wait(Duration::from_secs(60), failed), LONGEST);
        }
    }
}
