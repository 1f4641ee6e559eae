//! A huge number that a function returns in place of NaN, such as 10¹⁰ or 99999.
//!
//! Averaged with real values it ruins every estimate. It is known by coming back, to the bit,
//! at different points and under different seeds, which a real value of that size hardly would.

use serde::{Deserialize, Serialize};

/// The values whose median size counts as ordinary.
const FIRST_VALUES: usize = 15;
/// A value is huge at this many times the ordinary size.
const HUGE: f64 = 100.0;
/// The seeds in a row under which it must come back, with no other huge value between.
const SIGHTINGS: u32 = 3;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Sentinel {
    /// The sizes of the first values, in rising order.
    first: Vec<f64>,
    /// The commonest huge value, by Boyer and Moore's vote, and its lead.
    candidate: f64,
    lead: u32,
    /// The seed and the place in its row of the last vote.
    last: (u64, usize),
    found: Option<f64>,
}

impl Sentinel {
    /// Takes in a row of `values` for each of `samples`.
    pub(super) fn observe(&mut self, values: &[f64], samples: &[u64]) {
        if self.first.len() < FIRST_VALUES {
            let sizes = values.iter().map(|value| value.abs()).filter(|size| !size.is_nan());
            self.first.extend(sizes.take(FIRST_VALUES - self.first.len()));
            self.first.sort_by(f64::total_cmp);
            return;
        }
        let (huge, width) = (HUGE * self.first[FIRST_VALUES / 2], values.len() / samples.len());
        if huge > 0.0 && self.found.is_none() {
            for (index, &value) in values.iter().enumerate().filter(|(_, value)| **value > huge) {
                self.vote(value, (samples[index / width], index % width));
            }
        }
    }

    fn vote(&mut self, value: f64, place: (u64, usize)) {
        if self.lead == 0 {
            (self.candidate, self.lead) = (value, 1);
        } else if value != self.candidate {
            self.lead -= 1;
        } else if place.0 != self.last.0 && place.1 != self.last.1 {
            self.lead += 1;
        }
        self.last = place;
        if self.lead == SIGHTINGS && self.found.replace(value).is_none() {
            tracing::debug!(value, "a huge value keeps coming back");
        }
    }

    pub(super) fn value(&self) -> Option<f64> {
        self.found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_huge_value_that_repeats_at_other_points_and_seeds_is_one() {
        let found = |values: [f64; 6], samples: &[u64]| {
            let mut sentinel = Sentinel::default();
            sentinel.observe(&[2.0; FIRST_VALUES], &[1]);
            sentinel.observe(&values, samples);
            sentinel.value()
        };
        assert_eq!(found([1e10, 3.0, 3.0, 1e10, 1e10, 3.0], &[1, 2, 3]), Some(1e10));
        assert_eq!(found([1e10; 6], &[1]), None);
        assert_eq!(found([1e10; 6], &[1, 2, 3, 4, 5, 6]), None);
        assert_eq!(found([1e10, 3.0, 3.0, 2e10, 3e10, 3.0], &[1, 2, 3]), None);
        assert_eq!(found([9.0, 3.0, 3.0, 9.0, 9.0, 3.0], &[1, 2, 3]), None);
    }
}
