//! Seeds for simulators.

use rand::Rng;
use serde::{Deserialize, Serialize};

use crate::Stream;

const MASK: u32 = (1 << 31) - 1;
const MULTIPLIER: u32 = 0x2C1B_3C6D;
/// The number whose product with [`MULTIPLIER`] is 1 modulo 2³².
const INVERSE: u32 = 0x64EA_2D65;

/// A list of all the seeds from 1 to 2³¹ − 1, in an order that looks random.
///
/// That range is what Fortran, R and most simulation libraries accept. The list is a keyed
/// permutation of a counter, so no seed comes twice and none has to be remembered.
///
/// Its serialised form may change from one release to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seeds {
    keys: [u32; 3],
}

impl Seeds {
    /// The length of the list.
    pub const COUNT: u64 = MASK as u64;

    /// The list for a run's `seed`.
    pub fn new(seed: u64) -> Self {
        let mut stream = Stream::new(seed, "seeds");
        Self { keys: std::array::from_fn(|_| stream.next_u32() & MASK) }
    }

    /// The seed at `position`. Past [`COUNT`](Self::COUNT) the list starts again.
    #[inline]
    pub fn get(&self, position: u64) -> u64 {
        match self.permute((position % Self::COUNT) as u32 + 1) {
            // The one counter that lands on 0 takes the image of 0, which no counter uses.
            0 => self.permute(0).into(),
            seed => seed.into(),
        }
    }

    /// The position at which the list has `seed`.
    #[doc(hidden)]
    pub fn position(&self, seed: u64) -> u64 {
        let counter = match self.unpermute(seed as u32 & MASK) {
            0 => self.unpermute(0),
            counter => counter,
        };
        counter.saturating_sub(1).into()
    }

    /// The seed at `position` of a shorter list, which has all the seeds from 1 to `count`, and
    /// then starts again. A `count` outside 1 to [`COUNT`](Self::COUNT) is taken as the nearer end.
    #[doc(hidden)]
    pub fn get_up_to(&self, count: u64, position: u64) -> u64 {
        let count = count.clamp(1, Self::COUNT);
        let mask = count.next_power_of_two() as u32 - 1;
        let shift = (mask.count_ones() / 2).max(1);
        // Cycle walking: a permutation of the numbers up to `mask` is applied until it leads back
        // below `count`, which takes fewer than two passes on average.
        let mut z = (position % count) as u32;
        loop {
            z = self.shuffle(z, mask, shift);
            if u64::from(z) < count {
                return u64::from(z) + 1;
            }
        }
    }

    #[inline]
    fn permute(&self, counter: u32) -> u32 {
        self.shuffle(counter, MASK, 15)
    }

    /// Adding, multiplying by an odd number and a shifted xor each permute the numbers up to a
    /// `mask` of all ones.
    #[inline]
    fn shuffle(&self, counter: u32, mask: u32, shift: u32) -> u32 {
        self.keys.iter().fold(counter, |z, key| {
            let z = z.wrapping_add(*key).wrapping_mul(MULTIPLIER) & mask;
            z ^ (z >> shift)
        })
    }

    fn unpermute(&self, seed: u32) -> u32 {
        self.keys.iter().rfold(seed, |z, key| {
            (z ^ (z >> 15) ^ (z >> 30)).wrapping_mul(INVERSE).wrapping_sub(*key) & MASK
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn seeds_are_distinct_and_in_range() {
        let seeds = Seeds::new(0);
        let drawn: HashSet<u64> = (0..300_000).map(|i| seeds.get(i)).collect();
        assert_eq!(drawn.len(), 300_000);
        assert!(drawn.iter().all(|seed| (1..1 << 31).contains(seed)));
    }

    #[test]
    fn the_counter_that_lands_on_zero_gets_a_real_seed() {
        let seeds = Seeds { keys: [MASK, 0, 0] };
        assert_eq!(seeds.permute(1), 0);
        assert_ne!(seeds.get(0), 0);
        assert_eq!(seeds.position(seeds.get(0)), 0);
    }

    #[test]
    fn a_seed_gives_back_its_position() {
        let seeds = Seeds::new(3);
        for position in (0..Seeds::COUNT).step_by(99_991).chain([Seeds::COUNT - 1]) {
            assert_eq!(seeds.position(seeds.get(position)), position);
        }
    }

    #[test]
    fn a_shorter_list_has_each_of_its_seeds_once() {
        let seeds = Seeds::new(5);
        for count in (1..70).chain([32_767, 32_769]) {
            let mut list: Vec<u64> = (0..count).map(|i| seeds.get_up_to(count, i)).collect();
            assert_eq!(seeds.get_up_to(count, count), list[0]);
            list.sort_unstable();
            assert!(list.into_iter().eq(1..=count), "{count}");
        }
    }

    #[test]
    fn neighbours_differ_in_each_bit_half_the_time() {
        let seeds = Seeds::new(7);
        for bit in 0..31 {
            let flips = (0..10_000).filter(|&i| (seeds.get(i) ^ seeds.get(i + 1)) >> bit & 1 == 1);
            assert!((4_750..5_250).contains(&flips.count()), "bit {bit}");
        }
    }
}
