//! A register of numbers with the usual operators, so that a kernel reads like its formula.

use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::Simd;
use pulp::bytemuck::{cast_slice, cast_slice_mut};

/// `S::F64_LANES` numbers, with the proof that the processor has the instructions for them.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S: Simd> {
    simd: S,
    value: S::f64s,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S, register: S::f64s) -> Self {
        Self { simd, value: register }
    }

    #[inline(always)]
    pub(crate) fn register(self) -> S::f64s {
        self.value
    }

    #[inline(always)]
    pub(crate) fn splat(simd: S, value: f64) -> Self {
        Self { simd, value: simd.splat_f64s(value) }
    }

    #[inline(always)]
    pub(crate) fn from_fn(simd: S, lane: impl Fn(usize) -> f64) -> Self {
        let mut value = [simd.splat_f64s(0.0)];
        for (index, value) in cast_slice_mut(&mut value).iter_mut().enumerate() {
            *value = lane(index);
        }
        Self { simd, value: value[0] }
    }

    /// The front of `values`, and zeros past its end.
    #[inline(always)]
    pub(crate) fn load(simd: S, values: &[f64]) -> Self {
        let value = match values.get(..S::F64_LANES) {
            Some(whole) => pulp::bytemuck::pod_read_unaligned(cast_slice(whole)),
            None => simd.partial_load_f64s(values),
        };
        Self { simd, value }
    }

    /// Writes as many lanes as `values` has room for.
    #[inline(always)]
    pub(crate) fn store(self, values: &mut [f64]) {
        match values.get_mut(..S::F64_LANES) {
            Some(whole) => whole.copy_from_slice(cast_slice(&[self.value])),
            None => self.simd.partial_store_f64s(values, self.value),
        }
    }

    /// Writes no more than the first `count` lanes, without the masked store that is so slow on
    /// some processors.
    #[inline(always)]
    pub(crate) fn store_front(self, values: &mut [f64], count: usize) {
        let register = [self.value];
        let lanes = cast_slice(&register);
        if count >= S::F64_LANES {
            return values[..S::F64_LANES].copy_from_slice(lanes);
        }
        for lane in 0..S::F64_LANES - 1 {
            if lane < count {
                values[lane] = lanes[lane];
            }
        }
    }

    /// `value` in every lane.
    #[inline(always)]
    pub(crate) fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    /// self · a + b, fused where that is fast.
    #[inline(always)]
    pub(crate) fn mul_add(self, a: Self, b: Self) -> Self {
        self.with(self.simd.mul_add_e_f64s(self.value, a.value, b.value))
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        self.with(self.simd.abs_f64s(self.value))
    }

    /// `then` in the lanes where self < `bound`, and `otherwise` in the rest, NaN included.
    #[inline(always)]
    pub(crate) fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        let below = self.simd.less_than_f64s(self.value, bound.value);
        self.with(self.simd.select_f64s(below, then.value, otherwise.value))
    }

    /// Whether no lane is `bound` or more.
    #[inline(always)]
    pub(crate) fn all_below(self, bound: f64) -> bool {
        let large = self.simd.greater_than_or_equal_f64s(self.value, self.constant(bound).value);
        self.simd.first_true_m64s(large) >= S::F64_LANES
    }

    /// The sum of the lanes.
    #[inline(always)]
    pub(crate) fn sum(self) -> f64 {
        self.simd.reduce_sum_f64s(self.value)
    }

    /// Σ c_k selfᵏ. The even and the odd terms each follow Horner's rule, which halves the chain
    /// of steps that wait for one another.
    #[inline(always)]
    pub(crate) fn polynomial<const TERMS: usize>(self, coefficients: &[f64; TERMS]) -> Self {
        let (square, mut sums) = (self * self, [self; 2]);
        for k in (0..TERMS).rev() {
            let term = self.constant(coefficients[k]);
            sums[k % 2] = if k + 2 < TERMS { sums[k % 2].mul_add(square, term) } else { term };
        }
        if TERMS > 1 { sums[1].mul_add(self, sums[0]) } else { sums[0] }
    }

    /// Maps the bits of each lane. `pulp` has no 64-bit shifts, but the compiler finds them here.
    #[inline(always)]
    pub(super) fn map_bits(self, map: impl Fn(u64) -> u64) -> Self {
        let mut value = [self.value];
        for bits in cast_slice_mut::<_, u64>(&mut value) {
            *bits = map(*bits);
        }
        self.with(value[0])
    }

    #[inline(always)]
    fn with(self, value: S::f64s) -> Self {
        Self { simd: self.simd, value }
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $instruction:ident,)*) => {$(
        impl<S: Simd> $operator for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.simd.$instruction(self.value, other.value))
            }
        }

        impl<S: Simd> $operator<f64> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    )*};
}

operators! {
    Add add add_f64s,
    Sub sub sub_f64s,
    Mul mul mul_f64s,
    Div div div_f64s,
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.with(self.simd.neg_f64s(self.value))
    }
}
