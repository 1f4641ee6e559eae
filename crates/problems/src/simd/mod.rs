//! Vector arithmetic for the batch paths, in the widest registers that the processor has.
//!
//! `pulp` chooses the instruction set at run time, and only code that is inlined into the
//! dispatched function is compiled for it. Hence `#[inline(always)]` on every function here.

mod elementary;
mod lanes;

use pulp::{Simd, WithSimd};

pub(crate) use lanes::Lanes;

/// The lanes of the widest register.
pub(crate) const MAX_LANES: usize = 8;

/// Where the registers that cover `len` numbers start. The last overlaps the one before it, which
/// is faster than leaving it part empty.
#[inline(always)]
pub(crate) fn starts<S: Simd>(len: usize) -> impl Iterator<Item = usize> {
    let last = len.saturating_sub(S::F64_LANES);
    (0..len.div_ceil(S::F64_LANES)).map(move |register| last.min(register * S::F64_LANES))
}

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

/// Replaces each x by ln(1 + eˣ).
pub(crate) fn softplus(values: &mut [f64]) {
    pulp::Arch::new().dispatch(Softplus(values));
}

struct Softplus<'a>(&'a mut [f64]);

impl WithSimd for Softplus<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // In two short loops, so that the processor sees past one register's chain to the next.
        let mut exponentials = [0.0; 256];
        for block in self.0.chunks_mut(exponentials.len()) {
            for i in (0..block.len()).step_by(S::F64_LANES) {
                (-Lanes::load(simd, &block[i..]).abs()).exp().store(&mut exponentials[i..]);
            }
            for i in (0..block.len()).step_by(S::F64_LANES) {
                let exponential = Lanes::load(simd, &exponentials[i..]);
                Lanes::load(simd, &block[i..]).softplus_given(exponential).store(&mut block[i..]);
            }
        }
    }
}

/// Runs `kernel` in each instruction set that this processor has, and not only in the widest.
#[cfg(test)]
pub(crate) fn in_every_set<K: WithSimd>(kernel: impl Fn() -> K) -> Vec<K::Output> {
    let mut outputs = vec![kernel().with_simd(pulp::Scalar), pulp::Arch::new().dispatch(kernel())];
    #[cfg(target_arch = "x86_64")]
    outputs.extend(pulp::x86::V3::try_new().map(|simd| Simd::vectorize(simd, kernel())));
    outputs
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives the exponential and the softplus of each number.
    struct Both<'a>(&'a [f64]);

    impl WithSimd for Both<'_> {
        type Output = [Vec<f64>; 2];

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
            let (mut exp, mut softplus) = (self.0.to_vec(), self.0.to_vec());
            for chunk in exp.chunks_mut(S::F64_LANES) {
                Lanes::load(simd, chunk).exp().store(chunk);
            }
            Softplus(&mut softplus).with_simd(simd);
            [exp, softplus]
        }
    }

    #[test]
    fn exp_and_softplus_are_accurate_from_underflow_to_overflow() {
        let grid = (-20_000..20_000).flat_map(|i| [0.03791 * f64::from(i), 1.3e-4 * f64::from(i)]);
        let special = [-0.0, 5e-324, f64::MAX, f64::MIN, f64::NAN, f64::INFINITY, -f64::INFINITY];
        let inputs: Vec<f64> = grid.chain(special).collect();
        for [exp, softplus] in in_every_set(|| Both(&inputs)) {
            for (i, &x) in inputs.iter().enumerate() {
                let loss = x.max(0.0) + (-x.abs()).exp().ln_1p();
                for (got, want) in [(exp[i], x.exp()), (softplus[i], loss)] {
                    let close = want.is_finite() && (got - want).abs() <= 8e-16 * want + 1e-323;
                    let same = got == want || got.is_nan() && want.is_nan();
                    assert!(close || same, "{x}: {got} ≠ {want}");
                }
            }
        }
    }

    #[test]
    fn a_dot_product_of_any_length_takes_every_term_once() {
        let (a, b): (Vec<f64>, Vec<f64>) = (1..=80).map(|k| (f64::from(k), 2.0)).unzip();
        for n in 0..=80 {
            let sums = in_every_set(|| Dot(&a[..n], &b[..n]));
            assert!(sums.iter().all(|&sum| sum == (n * (n + 1)) as f64), "{n}: {sums:?}");
        }
    }
}
