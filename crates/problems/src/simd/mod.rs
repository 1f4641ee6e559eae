//! Vector arithmetic for the batch paths, in the widest registers that the processor has.
//!
//! `pulp` chooses the instruction set at run time, and only code that is inlined into the
//! dispatched function is compiled for it. Hence `#[inline(always)]` on every function here.

#![allow(dead_code)]

mod elementary;
mod lanes;

use pulp::{Simd, WithSimd};

pub(crate) use lanes::Lanes;

/// The lanes of the widest register.
pub(crate) const MAX_LANES: usize = 8;

/// The inner product of vectors of one length.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    pulp::Arch::new().dispatch(Dot(a, b))
}

struct Dot<'a>(&'a [f64], &'a [f64]);

impl WithSimd for Dot<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let lanes = S::F64_LANES;
        let (a, b) = (self.0.chunks_exact(4 * lanes), self.1.chunks_exact(4 * lanes));
        let mut sums = [Lanes::splat(simd, 0.0); 4];
        for (a, b) in a.remainder().chunks(lanes).zip(b.remainder().chunks(lanes)) {
            sums[0] = Lanes::load(simd, a).mul_add(Lanes::load(simd, b), sums[0]);
        }
        for (a, b) in a.zip(b) {
            for (k, sum) in sums.iter_mut().enumerate() {
                let (a, b) = (&a[k * lanes..], &b[k * lanes..]);
                *sum = Lanes::load(simd, a).mul_add(Lanes::load(simd, b), *sum);
            }
        }
        ((sums[0] + sums[1]) + (sums[2] + sums[3])).sum()
    }
}

/// Replaces each x by eˣ.
pub(crate) fn exp(values: &mut [f64]) {
    pulp::Arch::new().dispatch(InPlace::<EXP>(values));
}

/// Replaces each x by ln x.
pub(crate) fn ln(values: &mut [f64]) {
    pulp::Arch::new().dispatch(InPlace::<LN>(values));
}

/// Replaces each x by ln(1 + eˣ).
pub(crate) fn softplus(values: &mut [f64]) {
    pulp::Arch::new().dispatch(InPlace::<SOFTPLUS>(values));
}

const EXP: u8 = 0;
const LN: u8 = 1;
const SOFTPLUS: u8 = 2;

struct InPlace<'a, const FUNCTION: u8>(&'a mut [f64]);

impl<const FUNCTION: u8> InPlace<'_, FUNCTION> {
    #[inline(always)]
    fn apply<S: Simd>(x: Lanes<S>) -> Lanes<S> {
        match FUNCTION {
            EXP => x.exp(),
            LN => x.ln(),
            _ => x.softplus(),
        }
    }
}

impl<const FUNCTION: u8> WithSimd for InPlace<'_, FUNCTION> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut chunks = self.0.chunks_exact_mut(S::F64_LANES);
        for chunk in &mut chunks {
            Self::apply(Lanes::load(simd, chunk)).store(chunk);
        }
        let tail = chunks.into_remainder();
        if !tail.is_empty() {
            Self::apply(Lanes::load(simd, tail)).store(tail);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Holds the widest instruction set and the scalar one to `reference`, within 4 ulp or so.
    fn check<const FUNCTION: u8>(inputs: impl Iterator<Item = f64>, reference: fn(f64) -> f64) {
        let special = [0.0, -0.0, 1.0, -1.0, 5e-324, 1e-310, f64::MAX, f64::MIN, f64::NAN];
        let inputs: Vec<f64> =
            inputs.chain(special).chain([f64::INFINITY, f64::NEG_INFINITY]).collect();
        let (mut wide, mut scalar) = (inputs.clone(), inputs.clone());
        pulp::Arch::new().dispatch(InPlace::<FUNCTION>(&mut wide));
        InPlace::<FUNCTION>(&mut scalar).with_simd(pulp::Scalar);
        for (&x, got) in inputs.iter().cycle().zip(wide.into_iter().chain(scalar)) {
            let want = reference(x);
            let close = want.is_finite() && (got - want).abs() <= 8e-16 * want.abs() + 1e-323;
            assert!(close || got == want || got.is_nan() && want.is_nan(), "{x}: {got} ≠ {want}");
        }
    }

    fn grid() -> impl Iterator<Item = f64> + Clone {
        (-20_000..20_000).flat_map(|i| [0.03791 * f64::from(i), 1.3e-4 * f64::from(i)])
    }

    #[test]
    fn exp_is_accurate_from_underflow_to_overflow() {
        check::<EXP>(grid(), f64::exp);
    }

    #[test]
    fn ln_is_accurate_from_underflow_to_overflow() {
        check::<LN>(grid().map(f64::exp), f64::ln);
    }

    #[test]
    fn softplus_is_accurate_in_both_tails() {
        check::<SOFTPLUS>(grid(), |x| x.max(0.0) + (-x.abs()).exp().ln_1p());
    }
}
