//! Standard normal draws in bulk: the Box–Muller transform of a hashed counter.
//!
//! Nothing branches and no draw waits for another, so the loops vectorise. They work in single
//! precision, which doubles their width and errs far below what any sample could show. They use
//! only operations that IEEE 754 defines exactly, so every processor gives the same bits.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2};

use crate::linear::vectorized;
use crate::stream::{GOLDEN, mix};

/// The pairs of draws in a block: its first half has the first of each, and its second the other.
const PAIRS: usize = 16;

/// Fills `out` with the first draws of the sequence that `key` names.
pub(crate) fn fill(key: u64, out: &mut [f64]) {
    vectorized(
        #[inline(always)]
        || {
            let (whole, tail) = out.as_chunks_mut::<{ 2 * PAIRS }>();
            let mut counter = key;
            for out in whole {
                *out = pairs::<PAIRS, { 2 * PAIRS }>(counter);
                counter = counter.wrapping_add(GOLDEN.wrapping_mul(PAIRS as u64));
            }
            match tail.len() {
                0 => {}
                len @ 1..=8 => tail.copy_from_slice(&pairs::<8, 8>(counter)[..len]),
                len => tail.copy_from_slice(&pairs::<PAIRS, { 2 * PAIRS }>(counter)[..len]),
            }
        },
    );
}

/// The first `DRAWS` of the first draws of `N` pairs and then their second draws.
#[inline(always)]
fn pairs<const N: usize, const DRAWS: usize>(counter: u64) -> [f64; DRAWS] {
    let (mut high, mut low) = ([0; N], [0; N]);
    for lane in 0..N {
        let bits = mix(counter.wrapping_add(GOLDEN.wrapping_mul(lane as u64)));
        (high[lane], low[lane]) = ((bits >> 32) as u32, bits as u32);
    }
    let mut draws = [[0.0; N]; 2];
    for lane in 0..N {
        (draws[0][lane], draws[1][lane]) = pair(high[lane], low[lane]);
    }
    let mut wide = [0.0; DRAWS];
    for (wide, &draw) in wide.iter_mut().zip(draws.as_flattened()) {
        *wide = draw.into();
    }
    wide
}

/// Two independent draws, √(−2 ln u) (cos θ, sin θ), from 64 random bits. Neither is ever 0.
#[inline(always)]
fn pair(high: u32, low: u32) -> (f32, f32) {
    const TO_UNIT: f32 = 1.0 / (1_u32 << 31) as f32;
    // u takes 39 bits, so that the radius reaches 7.4, which one pair in 10¹² should pass.
    let fine = ((low & 0xFF) as f32 + 0.5) / 256.0;
    let u = ((high >> 1) as i32 as f32 + fine) * TO_UNIT;
    let u = f32::from_bits(u.to_bits().min(1.0_f32.to_bits() - 1));
    let radius = (-2.0 * ln(u)).sqrt();

    // 23 bits choose an angle within ±π/4, and two more reflect it into any quarter of the circle.
    let (sin, cos) = sin_cos(((low as i32 >> 8) | 1) as f32 * (256.0 * TO_UNIT * FRAC_PI_4));
    let cos = f32::from_bits(cos.to_bits() | high << 31);
    let (first, second) = if low & 0x100 == 0 { (cos, sin) } else { (sin, cos) };
    (radius * first, radius * second)
}

/// ln x = k ln 2 + 2 artanh((m − 1)/(m + 1)) for a normal x = 2ᵏ m, with m from 1/√2 to √2.
#[inline(always)]
fn ln(x: f32) -> f32 {
    let k = (x.to_bits() as i32 - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let m = f32::from_bits(x.to_bits().wrapping_sub((k << 23) as u32));
    let s = (m - 1.0) / (m + 1.0);
    let s2 = s * s;
    k as f32 * LN_2 + s * ((2.0 + s2 * (2.0 / 3.0)) + s2 * s2 * (2.0 / 5.0 + s2 * (2.0 / 7.0)))
}

/// Taylor's series, for |x| ≤ π/4.
#[inline(always)]
fn sin_cos(x: f32) -> (f32, f32) {
    let x2 = x * x;
    let sin = x * (1.0 + x2 * (-1.0 / 6.0 + x2 * (1.0 / 120.0 + x2 * (-1.0 / 5040.0))));
    let cos = 1.0 + x2 * (-0.5 + x2 * (1.0 / 24.0 + x2 * (-1.0 / 720.0 + x2 * (1.0 / 40320.0))));
    (sin, cos)
}

#[cfg(test)]
mod tests {
    use super::*;

    const DRAWS: usize = 1 << 22;

    fn draws() -> Vec<f64> {
        let mut draws = vec![0.0; DRAWS];
        fill(1, &mut draws);
        draws
    }

    /// Whether the mean of `terms` is within four of its standard errors of `expected`.
    fn has_mean(terms: impl Iterator<Item = f64>, expected: f64) -> bool {
        let (count, sum, squares) =
            terms.fold((0.0, 0.0, 0.0), |(n, s, q), t| (n + 1.0, s + t, q + t * t));
        let mean: f64 = sum / count;
        (mean - expected).abs() < 4.0 * ((squares / count - mean * mean) / count).sqrt()
    }

    #[test]
    fn the_first_six_moments_are_the_normals() {
        let draws = draws();
        for (power, moment) in (1..).zip([0.0, 1.0, 0.0, 3.0, 0.0, 15.0]) {
            assert!(has_mean(draws.iter().map(|z| z.powi(power)), moment), "moment {power}");
        }
    }

    #[test]
    fn both_tails_have_the_normals_mass() {
        let draws = draws();
        let masses = [
            (0.5, 0.3085375),
            (1.0, 0.1586553),
            (2.0, 0.0227501),
            (3.0, 1.349898e-3),
            (4.0, 3.16712e-5),
        ];
        for (bound, mass) in masses {
            for side in [1.0, -1.0] {
                let beyond = draws.iter().map(|z| f64::from(side * z > bound));
                assert!(has_mean(beyond, mass), "beyond {}", side * bound);
            }
        }
    }

    #[test]
    fn neighbours_and_partners_are_uncorrelated_and_so_are_their_squares() {
        let draws = draws();
        for lag in [1, PAIRS, 2 * PAIRS] {
            let pairs = || draws.iter().zip(&draws[lag..]);
            assert!(has_mean(pairs().map(|(a, b)| a * b), 0.0), "lag {lag}");
            assert!(
                has_mean(pairs().map(|(a, b)| (a * a - 1.0) * (b * b - 1.0)), 0.0),
                "lag {lag}"
            );
        }
    }

    #[test]
    fn the_extreme_bits_give_finite_draws_that_are_not_zero() {
        assert!((pair(0, 0).0 - 7.4466).abs() < 1e-3);
        for high in [0, 1, u32::MAX] {
            for low in [0, 0xFF, 0x100, 1 << 31, u32::MAX] {
                let (first, second) = pair(high, low);
                assert!(first.is_normal() && second.is_normal(), "{high:x} {low:x}");
            }
        }
    }

    #[test]
    fn the_series_are_good_to_single_precision() {
        for i in 1..10_000 {
            let u = (i as f32 / 10_000.0).powi(3);
            assert!((ln(u) / u.ln() - 1.0).abs() < 4e-7, "ln {u}");
            let angle = FRAC_PI_4 * i as f32 / 10_000.0;
            let (sin, cos) = sin_cos(angle);
            assert!((sin - angle.sin()).abs() < 5e-7 && (cos - angle.cos()).abs() < 2e-7);
        }
    }

    #[test]
    fn neither_the_length_nor_the_instruction_set_changes_a_draw() {
        let baseline = pairs::<PAIRS, { 2 * PAIRS }>(5);
        for len in 0..=2 * PAIRS {
            let mut short = vec![0.0; len];
            fill(5, &mut short);
            assert_eq!(short, baseline[..len]);
        }
    }
}
