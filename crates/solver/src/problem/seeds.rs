//! The seeds of a simulator that accepts fewer than the usual ones.

use crnopt_core::Seeds;

/// Maps the seeds that methods draw to those from 1 to `max`, position for position in their lists.
///
/// The search draws from the front of the usual list, and the final estimate from its far end. The
/// short list is shared out in the same way, so the two stay apart even when the search runs out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SeedRange {
    seeds: Seeds,
    max: u64,
    /// The seeds at the far end, which the search does not get.
    held_out: u64,
}

impl SeedRange {
    /// The seeds up to `max` for the run with this `seed`. The final estimate gets the number
    /// `wanted`, but no more than half.
    pub(crate) fn new(max: u64, wanted: u64, seed: u64) -> Self {
        Self { seeds: Seeds::new(seed), max, held_out: wanted.min((max / 2).max(1)) }
    }

    pub(crate) fn max(&self) -> u64 {
        self.max
    }

    pub(crate) fn held_out(&self) -> u64 {
        self.held_out
    }

    /// The simulator's seed for one that the search drew, and whether the list has come round.
    pub(crate) fn for_search(&self, drawn: u64) -> (u64, bool) {
        // A lone seed has to serve both.
        let (position, count) = (self.seeds.position(drawn), (self.max - self.held_out).max(1));
        (self.seeds.get_up_to(self.max, position % count), position >= count)
    }

    /// The simulator's seed for one that the final estimate drew.
    pub(crate) fn for_final_estimate(&self, drawn: u64) -> u64 {
        let from_end = Seeds::COUNT - 1 - self.seeds.position(drawn);
        self.seeds.get_up_to(self.max, self.max - 1 - from_end % self.max)
    }
}
