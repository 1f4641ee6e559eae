//! Independent random streams derived from one seed.

use std::convert::Infallible;

use rand::{Rng, TryRng};
use rand_pcg::Pcg64Dxsm;
use serde::{Deserialize, Serialize};

use crate::normal;

/// The odd integer nearest 2⁶⁴ over the golden ratio: SplitMix64's increment.
pub(crate) const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// SplitMix64's output function: a bijection in which every input bit affects every output bit.
#[inline(always)]
pub(crate) fn mix(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// A random number generator that is fixed by a seed and a purpose.
///
/// Both are hashed, so neighbouring seeds, and different purposes under one seed, give unrelated
/// streams. It implements [`rand::Rng`] of `rand` 0.10, and so works with that crate's methods
/// and with any distribution of `rand_distr` 0.6.
///
/// ```
/// use crnopt_core::Stream;
/// use rand::RngExt;
///
/// let wait = |seed| Stream::new(seed, "arrivals").random_range(0.0..5.0);
/// assert_eq!(wait(7), wait(7));
/// assert_ne!(wait(7), wait(8));
/// ```
///
/// Its serialised form may change from one release to the next.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stream(Pcg64Dxsm);

impl Stream {
    /// The stream for `purpose`, such as `"arrivals"`, under `seed`.
    #[inline]
    pub fn new(seed: u64, purpose: &str) -> Self {
        let label = purpose.bytes().fold(GOLDEN, |hash, byte| mix(hash ^ u64::from(byte)));
        let high = mix(seed.wrapping_add(label));
        let low = mix(high.wrapping_add(GOLDEN));
        Self(Pcg64Dxsm::new(u128::from(high) << 64 | u128::from(low), label.into()))
    }

    /// Fills `out` with independent standard normal draws.
    ///
    /// It is built for bulk: each call makes at least 32 draws, of which it keeps those asked for.
    /// They have single precision's 24 significant bits, are never 0, reach ±7.4, and are the same
    /// on every processor.
    #[inline]
    pub fn fill_normal(&mut self, out: &mut [f64]) {
        normal::fill(self.0.next_u64(), out);
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn correlation(mut a: Stream, mut b: Stream) -> f64 {
        let (mut x, mut y) = (vec![0.0; 10_000], vec![0.0; 10_000]);
        a.fill_normal(&mut x);
        b.fill_normal(&mut y);
        crate::linear::dot(&x, &y) / 10_000.0
    }

    #[test]
    fn only_the_same_seed_and_purpose_give_related_streams() {
        assert!(correlation(Stream::new(0, "a"), Stream::new(0, "a")) > 0.95);
        assert!(correlation(Stream::new(0, "a"), Stream::new(1, "a")).abs() < 0.04);
        assert!(correlation(Stream::new(0, "a"), Stream::new(0, "b")).abs() < 0.04);
    }
}
