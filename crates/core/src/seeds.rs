//! Seeds for simulators.

use rand::Rng;
use serde::{Deserialize, Serialize};

use crate::Stream;

const MASK: u32 = (1 << 31) - 1;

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

    /// Adding, multiplying by an odd number and a shifted xor are each bijections modulo 2³¹.
    #[inline]
    fn permute(&self, counter: u32) -> u32 {
        self.keys.iter().fold(counter, |z, key| {
            let z = z.wrapping_add(*key).wrapping_mul(0x2C1B_3C6D) & MASK;
            z ^ (z >> 15)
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
