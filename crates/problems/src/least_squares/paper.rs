//! The paper's four functions, which its study evaluates billions of times.
//!
//! Each takes a point in each lane of a register, so its formula needs no sum across lanes and no
//! part-filled register. With `pulp`'s one-lane registers it is the function of a single point.

use pulp::{Scalar, Simd};

use super::observations::OSBORNE2_Y;
use crate::simd::Lanes;

/// One of the paper's functions.
#[derive(Clone, Copy, Debug)]
pub(super) enum Paper {
    Bdqrtic,
    Cube,
    Chebyquad,
    Osborne,
}

impl Paper {
    /// Writes every residual of the points whose coordinates are the lanes of `x`.
    #[inline(always)]
    pub(super) fn residuals<S: Simd>(self, simd: S, x: &[S::f64s], r: &mut [S::f64s]) {
        match self {
            Self::Bdqrtic => bdqrtic(simd, x, r),
            Self::Cube => cube(simd, x, r),
            Self::Chebyquad => chebyquad(simd, x, r),
            Self::Osborne => osborne(simd, x, r),
        }
    }

    /// The same at one point.
    pub(super) fn residuals_at(self, x: &[f64], r: &mut [f64]) {
        self.residuals(Scalar, x, r);
    }
}

/// 3 − 4x_i, and then x_i² + 2x_{i+1}² + 3x_{i+2}² + 4x_{i+3}² + 5x_d², for i up to d − 4.
#[inline(always)]
fn bdqrtic<S: Simd>(simd: S, x: &[S::f64s], r: &mut [S::f64s]) {
    let square = |x| Lanes::new(simd, x) * Lanes::new(simd, x);
    let [two, three, four] = [2.0, 3.0, 4.0].map(|k| Lanes::splat(simd, k));
    let n = x.len() - 4;
    let (linear, quadratic) = r[..2 * n].split_at_mut(n);
    for (linear, &x) in linear.iter_mut().zip(x) {
        *linear = Lanes::new(simd, x).mul_add(-four, three).register();
    }
    let last = square(x[n + 3]) * 5.0;
    let (mut a, mut b, mut c) = (square(x[0]), square(x[1]), square(x[2]));
    for (quadratic, &ahead) in quadratic.iter_mut().zip(&x[3..]) {
        let d = square(ahead);
        *quadratic = d.mul_add(four, c.mul_add(three, b.mul_add(two, a + last))).register();
        (a, b, c) = (b, c, d);
    }
}

/// x_1 − 1, then 10(x_i − x_{i−1}³), and then zeros.
#[inline(always)]
fn cube<S: Simd>(simd: S, x: &[S::f64s], r: &mut [S::f64s]) {
    let (r, zeros) = r.split_at_mut(x.len());
    r[0] = (Lanes::new(simd, x[0]) - 1.0).register();
    for (r, pair) in r[1..].iter_mut().zip(x.windows(2)) {
        let (before, x) = (Lanes::new(simd, pair[0]), Lanes::new(simd, pair[1]));
        *r = ((x - before * before * before) * 10.0).register();
    }
    zeros.fill(simd.splat_f64s(0.0));
}

/// The mean of the Chebyshev polynomial T_i(2x − 1) over the variables, less its mean over [0, 1].
#[inline(always)]
fn chebyquad<S: Simd>(simd: S, x: &[S::f64s], r: &mut [S::f64s]) {
    /// Each step of the recurrence waits for the last, so as many run side by side as AVX2 has
    /// registers for.
    const CHAINS: usize = 6;
    let zero = Lanes::splat(simd, 0.0);
    r.fill(zero.register());
    for x in x.chunks(CHAINS) {
        // A chain that has no variable starts from two zeros, and so stays at zero.
        let (mut twice, mut even, mut odd) = ([zero; CHAINS], [zero; CHAINS], [zero; CHAINS]);
        for chain in 0..CHAINS {
            if let Some(&x) = x.get(chain) {
                (even[chain], odd[chain]) = (zero.constant(1.0), Lanes::new(simd, x) * 2.0 - 1.0);
                twice[chain] = odd[chain] * 2.0;
            }
        }
        let add = |r: &mut S::f64s, [a, b, c, d, e, f]: [Lanes<S>; CHAINS]| {
            *r = (((a + b) + (c + d)) + ((e + f) + Lanes::new(simd, *r))).register();
        };
        let (pairs, last) = r.as_chunks_mut();
        for [at_odd, at_even] in pairs {
            add(at_odd, odd);
            for chain in 0..CHAINS {
                even[chain] = twice[chain].mul_add(odd[chain], -even[chain]);
                odd[chain] = twice[chain].mul_add(even[chain], -odd[chain]);
            }
            add(at_even, even);
        }
        if let [at_odd] = last {
            add(at_odd, odd);
        }
    }
    let share = (x.len() as f64).recip();
    for r in r.iter_mut() {
        *r = (Lanes::new(simd, *r) * share).register();
    }
    let mut degree = 0.0;
    for [_, r] in r.as_chunks_mut().0 {
        degree += 2.0;
        *r = (Lanes::new(simd, *r) + 1.0 / (degree * degree - 1.0)).register();
    }
}

/// The time between Osborne's measurements.
const H: f64 = 0.1;

/// The measurements, less an exponential decay and three Gaussian peaks.
///
/// From one time to the next, a peak exp(−a e²) at distance e is multiplied by exp(−a h (2e + h)),
/// and that factor by exp(−2a h²). Rounding errors grow as the square of the number of such steps,
/// so the recurrence starts afresh at three anchors and works outwards from each.
#[inline(always)]
fn osborne<S: Simd>(simd: S, x: &[S::f64s], r: &mut [S::f64s]) {
    /// The measurements that share an anchor, which is the middle one.
    const SPAN: usize = 22;
    /// A sharper peak could underflow at an anchor and matter within its span.
    const SHARPEST: f64 = 100.0;
    /// A peak that grows faster than e to this power is still zero, and must not become 0 · ∞.
    const STEEPEST: f64 = 100.0;

    let at = |j: usize| Lanes::new(simd, x[j]);
    let (heights, sharpness) = ([at(1), at(2), at(3)], [at(5), at(6), at(7)]);
    let centers = [at(8), at(9), at(10)];
    let (mut decay, rate) = (at(0), (at(4) * -H).exp());
    for (r, y) in r.iter_mut().zip(OSBORNE2_Y) {
        *r = (decay.constant(y) - decay).register();
        decay = decay * rate;
    }
    if !sharpness.iter().all(|a| a.abs().all_below(SHARPEST)) {
        for (i, r) in r.iter_mut().enumerate() {
            for k in 0..3 {
                let e = centers[k] - H * i as f64;
                *r = (Lanes::new(simd, *r) - (e * e * -sharpness[k]).exp() * heights[k]).register();
            }
        }
        return;
    }
    let mut ratios = sharpness;
    for ratio in &mut ratios {
        *ratio = (*ratio * (-2.0 * H * H)).exp();
    }
    for (span, r) in r.chunks_mut(SPAN).enumerate() {
        let anchor = H * (span * SPAN + SPAN / 2) as f64;
        let (mut tops, mut later, mut earlier) = (heights, heights, heights);
        for k in 0..3 {
            let (a, e, most) = (sharpness[k], -centers[k] + anchor, decay.constant(STEEPEST));
            let growth = (e * 2.0 + H) * (a * -H);
            later[k] = most.if_below(growth, most, growth.if_below(-most, -most, growth)).exp();
            earlier[k] = ratios[k] / later[k];
            tops[k] = (e * e * -a).exp() * heights[k];
        }
        let (before, after) = r.split_at_mut(SPAN / 2);
        subtract_slopes(simd, after.iter_mut(), tops, later, ratios);
        for k in 0..3 {
            (tops[k], earlier[k]) = (tops[k] * earlier[k], earlier[k] * ratios[k]);
        }
        subtract_slopes(simd, before.iter_mut().rev(), tops, earlier, ratios);
    }
}

/// Takes three peaks from `residuals`, at the first of which they have these `values`.
#[inline(always)]
fn subtract_slopes<'a, S: Simd>(
    simd: S,
    residuals: impl Iterator<Item = &'a mut S::f64s>,
    mut values: [Lanes<S>; 3],
    mut factors: [Lanes<S>; 3],
    ratios: [Lanes<S>; 3],
) {
    for r in residuals {
        *r = ((Lanes::new(simd, *r) - values[0]) - (values[1] + values[2])).register();
        for k in 0..3 {
            (values[k], factors[k]) = (values[k] * factors[k], factors[k] * ratios[k]);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use pulp::WithSimd;
    use pulp::bytemuck::cast_slice;

    use super::*;
    use crate::simd::in_every_set;

    /// Gives the residuals in the last lane, with the same point in all of them.
    struct InLanes<'a>(Paper, &'a [f64], usize);

    impl WithSimd for InLanes<'_> {
        type Output = Vec<f64>;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
            let x: Vec<S::f64s> = self.1.iter().map(|&x| simd.splat_f64s(x)).collect();
            let mut r = vec![simd.splat_f64s(f64::NAN); self.2];
            self.0.residuals(simd, &x, &mut r);
            cast_slice(&r).chunks(S::F64_LANES).map(|lanes| lanes[S::F64_LANES - 1]).collect()
        }
    }

    /// Holds each instruction set to the formula.
    fn check(function: Paper, x: &[f64], formula: &[f64]) {
        let size = formula.iter().fold(1.0, |size: f64, r| size.max(r.abs()));
        for residuals in in_every_set(|| InLanes(function, x, formula.len())) {
            for (ours, exact) in residuals.iter().zip(formula) {
                assert!((ours - exact).abs() <= 1e-13 * size, "{ours} is not {exact}");
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_scalable_kernels_follow_their_formulas(x in prop::collection::vec(0.0..1.0_f64, 5..80)) {
            let (d, p) = (x.len(), 3 * x.len() / 2);
            let square = |i: usize| x[i] * x[i];
            let quadratic = |i| (0..4).map(|k| (k + 1) as f64 * square(i + k)).sum::<f64>();
            let linear = (0..d - 4).map(|i| 3.0 - 4.0 * x[i]);
            let formula: Vec<f64> =
                linear.chain((0..d - 4).map(|i| quadratic(i) + 5.0 * square(d - 1))).collect();
            check(Paper::Bdqrtic, &x, &formula);

            let mut formula = vec![x[0] - 1.0];
            formula.extend(x.windows(2).map(|pair| 10.0 * (pair[1] - pair[0].powi(3))));
            formula.resize(p, 0.0);
            check(Paper::Cube, &x, &formula);

            let residual = |degree: usize| {
                let k = degree as f64;
                let sum: f64 = x.iter().map(|x| (k * (2.0 * x - 1.0).acos()).cos()).sum();
                sum / d as f64 + if degree.is_multiple_of(2) { 1.0 / (k * k - 1.0) } else { 0.0 }
            };
            let formula: Vec<f64> = (1..=p).map(residual).collect();
            check(Paper::Chebyquad, &x, &formula);
        }

        #[test]
        fn osbornes_recurrence_follows_the_formula(
            heights_and_rate in prop::array::uniform5(-2.0..2.0_f64),
            sharpness in prop::array::uniform3(prop_oneof![-0.1..8.0, 8.0..120.0, Just(1e9)]),
            centers in prop::array::uniform3(prop_oneof![-1.0..8.0, -30.0..30.0]),
        ) {
            let x = [&heights_and_rate[..], &sharpness, &centers].concat();
            let residual = |(i, y): (usize, &f64)| {
                let t = i as f64 / 10.0;
                let peak = |k: usize| x[k] * (-x[4 + k] * (t - x[7 + k]).powi(2)).exp();
                y - x[0] * (-t * x[4]).exp() - peak(1) - peak(2) - peak(3)
            };
            let formula: Vec<f64> = OSBORNE2_Y.iter().enumerate().map(residual).collect();
            check(Paper::Osborne, &x, &formula);
        }
    }
}
