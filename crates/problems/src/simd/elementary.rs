//! `exp`, `ln` and softplus without branches, each within a few units in the last place.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, SQRT_2};

use pulp::Simd;

use super::Lanes;

/// Adding this rounds a small number to a whole one, which is then the low bits of the sum.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// ln 2 in two parts. The first ends in 21 zero bits, so its product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() >> 21 << 21);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// 1/k!, which gives eʳ to rounding for |r| ≤ (ln 2)/2.
const EXP_SERIES: [f64; 14] = {
    let (mut series, mut k) = ([1.0; 14], 1);
    while k < series.len() {
        series[k] = series[k - 1] / k as f64;
        k += 1;
    }
    series
};

/// 2/(2k + 1), which gives (2 artanh s)/s to rounding, as a series in s², for |s| ≤ 3 − 2√2.
const ARTANH_SERIES: [f64; 10] = {
    let (mut series, mut k) = ([0.0; 10], 0);
    while k < series.len() {
        series[k] = 2.0 / (2 * k + 1) as f64;
        k += 1;
    }
    series
};

impl<S: Simd> Lanes<S> {
    /// eˣ = 2ᵏ eʳ, with k whole and r = x − k ln 2 small.
    #[inline(always)]
    pub(crate) fn exp(self) -> Self {
        let (least, most) = (self.constant(-746.0), self.constant(710.0));
        let x = self.if_below(least, least, most.if_below(self, most, self));
        let k = x.mul_add(x.constant(LOG2_E), x.constant(ROUNDER)) - ROUNDER;
        let r = k.mul_add(x.constant(-LN_2_LOW), k.mul_add(x.constant(-LN_2_HIGH), x));
        // In two factors, since 2ᵏ itself may overflow or be subnormal.
        let half = k.mul_add(x.constant(0.5), x.constant(ROUNDER)) - ROUNDER;
        r.polynomial(&EXP_SERIES) * half.power_of_two() * (k - half).power_of_two()
    }

    /// ln x = k ln 2 + ln m, with k whole and m between 1/√2 and √2.
    #[inline(always)]
    pub(crate) fn ln(self) -> Self {
        const LEAST: u64 = FRAC_1_SQRT_2.to_bits();
        const FRACTION: u64 = (1 << 52) - 1;
        let (zero, normal) = (self.constant(0.0), self.constant(f64::MIN_POSITIVE));
        let x = self.if_below(normal, self * (1u64 << 54) as f64, self);
        let bias = self.if_below(normal, x.constant(1023.0 + 54.0), x.constant(1023.0));
        // The offset makes the exponent tick over at √2 instead of at 2.
        let offset = x.map_bits(|bits| bits.wrapping_add(1f64.to_bits() - LEAST));
        let k = offset.map_bits(|bits| ROUNDER.to_bits() | bits >> 52) - ROUNDER - bias;
        let m = offset.map_bits(|bits| (bits & FRACTION) + LEAST);
        let ln_m = ((m - 1.0) / (m + 1.0)).twice_artanh();
        let ln = k.mul_add(x.constant(LN_2_HIGH), k.mul_add(x.constant(LN_2_LOW), ln_m));

        let not_positive = x.if_below(zero, x.constant(f64::NAN), x.constant(f64::NEG_INFINITY));
        x.if_below(x.constant(f64::INFINITY), zero.if_below(x, ln, not_positive), x)
    }

    /// ln(1 + eˣ).
    #[inline(always)]
    pub(crate) fn softplus(self) -> Self {
        self.softplus_given((-self.abs()).exp())
    }

    /// ln(1 + eˣ) = max(x, 0) + ln(1 + e), given e = exp(−|x|).
    #[inline(always)]
    pub(crate) fn softplus_given(self, e: Self) -> Self {
        let zero = self.constant(0.0);
        // 1 + e is never formed, as that would round a small e away. Above √2 it is halved.
        let halved = e.if_below(e.constant(SQRT_2 - 1.0), zero, e.constant(1.0));
        let ln = ((e - halved) / (e + halved + 2.0)).twice_artanh();
        self.if_below(zero, zero, self) + halved.mul_add(e.constant(LN_2), ln)
    }

    /// 2ᵏ for a whole k from −1022 to 1023.
    #[inline(always)]
    fn power_of_two(self) -> Self {
        (self + (ROUNDER + 1023.0)).map_bits(|bits| bits << 52)
    }

    /// 2 artanh s = ln((1 + s)/(1 − s)), for |s| ≤ 3 − 2√2.
    #[inline(always)]
    fn twice_artanh(self) -> Self {
        self * (self * self).polynomial(&ARTANH_SERIES)
    }
}
