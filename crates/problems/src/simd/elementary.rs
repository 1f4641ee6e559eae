//! `exp` and softplus without branches, each within a few units in the last place.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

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

    /// eˣ − 1 and e⁻ˣ − 1, for |x| ≤ (ln 2)/2.
    #[inline(always)]
    pub(crate) fn exp_m1_each_way(self) -> (Self, Self) {
        let square = self * self;
        let even = square * square.polynomial::<6>(&std::array::from_fn(|k| EXP_SERIES[2 * k + 2]));
        let odd = square.polynomial::<7>(&std::array::from_fn(|k| EXP_SERIES[2 * k + 1]));
        (odd.mul_add(self, even), odd.mul_add(-self, even))
    }

    /// ln(1 + x), for 1 + x from 1/√2 to √2.
    #[inline(always)]
    pub(crate) fn ln_1p_near_zero(self) -> Self {
        (self / (self + 2.0)).twice_artanh()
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
