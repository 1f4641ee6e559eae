//! The paper's four functions, which its study evaluates billions of times.
//!
//! Each fills SIMD lanes with the residuals or variables of one point, so it is as fast on the
//! two points of a single direction as on many.

use pulp::{Arch, Simd, WithSimd};

use super::observations::OSBORNE2_Y;
use crate::simd::{Lanes, starts};

/// Defines functions of a point and its residuals that run `kernel` on the widest instruction set.
macro_rules! dispatched {
    ($($name:ident => $kernel:ident,)*) => {$(
        pub(super) fn $name(x: &[f64], r: &mut [f64]) {
            struct Call<'a>(&'a [f64], &'a mut [f64]);
            impl WithSimd for Call<'_> {
                type Output = ();

                #[inline(always)]
                fn with_simd<S: Simd>(self, simd: S) {
                    $kernel(simd, self.0, self.1);
                }
            }
            Arch::new().dispatch(Call(x, r));
        }
    )*};
}

dispatched! {
    bdqrtic => bdqrtic_kernel,
    cube => cube_kernel,
    chebyquad => chebyquad_kernel,
    osborne_2 => osborne_2_kernel,
}

/// 3 − 4x_i, and then x_i² + 2x_{i+1}² + 3x_{i+2}² + 4x_{i+3}² + 5x_d², for i up to d − 4.
#[inline(always)]
fn bdqrtic_kernel<S: Simd>(simd: S, x: &[f64], r: &mut [f64]) {
    let n = x.len() - 4;
    let (linear, quadratic) = r.split_at_mut(n);
    let last = Lanes::splat(simd, 5.0 * x[n + 3] * x[n + 3]);
    for i in starts::<S>(n) {
        let mut sum = last;
        for k in 0..4 {
            let x = Lanes::load(simd, &x[i + k..]);
            sum = x.mul_add(x * (k + 1) as f64, sum);
        }
        sum.store(&mut quadratic[i..]);
        (Lanes::load(simd, &x[i..]) * -4.0 + 3.0).store(&mut linear[i..]);
    }
}

/// x_1 − 1, then 10(x_i − x_{i−1}³), and then zeros.
#[inline(always)]
fn cube_kernel<S: Simd>(simd: S, x: &[f64], r: &mut [f64]) {
    let (r, zeros) = r.split_at_mut(x.len());
    r[0] = x[0] - 1.0;
    for i in starts::<S>(x.len() - 1) {
        let (before, x) = (Lanes::load(simd, &x[i..]), Lanes::load(simd, &x[i + 1..]));
        ((x - before * before * before) * 10.0).store(&mut r[i + 1..]);
    }
    zeros.fill(0.0);
}

/// The mean of the Chebyshev polynomial T_i(2x − 1) over the variables, less its mean over [0, 1].
#[inline(always)]
fn chebyquad_kernel<S: Simd>(simd: S, x: &[f64], r: &mut [f64]) {
    /// Each step of the recurrence waits for the last, so several run side by side.
    const CHAINS: usize = 4;
    let zero = Lanes::splat(simd, 0.0);
    r.fill(0.0);
    for x in x.chunks(CHAINS * S::F64_LANES) {
        // A lane that holds no variable starts from two zeros, and so stays at zero.
        let (mut twice, mut before, mut now) = ([zero; CHAINS], [zero; CHAINS], [zero; CHAINS]);
        for chain in 0..CHAINS {
            let x = x.get(chain * S::F64_LANES..).unwrap_or_default();
            before[chain] = Lanes::load(simd, &[1.0; 8][..x.len().min(S::F64_LANES)]);
            now[chain] = Lanes::load(simd, x) * 2.0 - before[chain];
            twice[chain] = now[chain] * 2.0;
        }
        for r in r.iter_mut() {
            *r += ((now[0] + now[1]) + (now[2] + now[3])).sum();
            for chain in 0..CHAINS {
                (before[chain], now[chain]) =
                    (now[chain], twice[chain].mul_add(now[chain], -before[chain]));
            }
        }
    }
    let share = (x.len() as f64).recip();
    for (position, r) in r.iter_mut().enumerate() {
        let degree = f64::from(position as i32 + 1);
        *r = *r * share + if position % 2 == 1 { (degree * degree - 1.0).recip() } else { 0.0 };
    }
}

/// The measurements, less an exponential decay and three Gaussian peaks.
fn osborne_2_directly(x: &[f64], r: &mut [f64]) {
    for (i, (r, y)) in r.iter_mut().zip(OSBORNE2_Y).enumerate() {
        let t = i as f64 / 10.0;
        let peak = |k: usize| x[k] * (-x[4 + k] * (t - x[7 + k]).powi(2)).exp();
        *r = y - x[0] * (-t * x[4]).exp() - peak(1) - peak(2) - peak(3);
    }
}

/// The same with a quarter of the exponentials, by laying the evenly spaced times out in rows.
///
/// From one row to the next, h later, a peak exp(−a e²) at distance e is multiplied by
/// exp(−a h (2e + h)), and that factor by exp(−2a h²). Working outwards from the row nearest the
/// peak, the values shrink as their rounding errors grow.
#[inline(always)]
fn osborne_2_kernel<S: Simd>(simd: S, x: &[f64], r: &mut [f64]) {
    const FIRST_ROW: [f64; 8] = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7];
    const H: f64 = 0.8;
    const ROWS: usize = 9;
    /// A sharper peak could underflow in one row and matter in the next.
    const SHARPEST: f64 = 200.0;

    let x = &x[..11];
    if x[5..8].iter().any(|a| a.abs() > SHARPEST) {
        return osborne_2_directly(x, r);
    }
    let mut ratios = [
        -H * x[4],
        -2.0 * H * H * x[5],
        -2.0 * H * H * x[6],
        -2.0 * H * H * x[7],
        0.0,
        0.0,
        0.0,
        0.0,
    ];
    for ratios in ratios.chunks_exact_mut(S::F64_LANES) {
        Lanes::load(simd, ratios).exp().store(ratios);
    }
    for column in (0..FIRST_ROW.len()).step_by(S::F64_LANES) {
        let t = Lanes::load(simd, &FIRST_ROW[column..]);
        let mut model = [(t * -x[4]).exp() * x[0]; ROWS];
        for row in 1..ROWS {
            model[row] = model[row - 1] * ratios[0];
        }
        for k in 1..4 {
            let (a, center) = (x[4 + k], x[7 + k]);
            let nearest = ((center / H) as usize).min(ROWS - 1);
            let e = t + (H * nearest as f64 - center);
            let top = (e * e * -a).exp() * x[k];
            let later = ((e * 2.0 + H) * (-a * H)).exp();
            model[nearest] = model[nearest] + top;
            add_slope(model[nearest + 1..].iter_mut(), top, later, ratios[k]);
            add_slope(
                model[..nearest].iter_mut().rev(),
                top,
                t.constant(ratios[k]) / later,
                ratios[k],
            );
        }
        for (row, model) in model.into_iter().enumerate() {
            let i = (row * FIRST_ROW.len() + column).min(OSBORNE2_Y.len());
            (Lanes::load(simd, &OSBORNE2_Y[i..]) - model).store(&mut r[i..]);
        }
    }
}

/// Adds one side of a peak to `rows`, which lead away from its `top`.
#[inline(always)]
fn add_slope<'a, S: Simd>(
    rows: impl Iterator<Item = &'a mut Lanes<S>>,
    top: Lanes<S>,
    mut factor: Lanes<S>,
    ratio: f64,
) {
    let mut value = top;
    for row in rows {
        (value, factor) = (value * factor, factor * ratio);
        *row = *row + value;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    type Residuals<'a> = &'a dyn Fn(&[f64], &mut [f64]);

    /// Holds the widest instruction set, and none, to the formula.
    fn check(x: &[f64], formula: &[f64], wide: Residuals<'_>, scalar: Residuals<'_>) {
        let size = formula.iter().fold(1.0, |size: f64, r| size.max(r.abs()));
        for kernel in [wide, scalar] {
            let mut residuals = vec![f64::NAN; formula.len()];
            kernel(x, &mut residuals);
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
            check(&x, &formula, &bdqrtic, &|x, r| bdqrtic_kernel(pulp::Scalar, x, r));

            let mut formula = vec![x[0] - 1.0];
            formula.extend(x.windows(2).map(|pair| 10.0 * (pair[1] - pair[0].powi(3))));
            formula.resize(p, 0.0);
            check(&x, &formula, &cube, &|x, r| cube_kernel(pulp::Scalar, x, r));

            let residual = |degree: usize| {
                let k = degree as f64;
                let sum: f64 = x.iter().map(|x| (k * (2.0 * x - 1.0).acos()).cos()).sum();
                sum / d as f64 + if degree.is_multiple_of(2) { 1.0 / (k * k - 1.0) } else { 0.0 }
            };
            let formula: Vec<f64> = (1..=p).map(residual).collect();
            check(&x, &formula, &chebyquad, &|x, r| chebyquad_kernel(pulp::Scalar, x, r));
        }

        #[test]
        fn osbornes_recurrence_follows_the_formula(
            heights_and_rate in prop::array::uniform5(-2.0..2.0_f64),
            sharpness in prop::array::uniform3(prop_oneof![-0.1..8.0, 8.0..300.0, Just(1e9)]),
            centers in prop::array::uniform3(prop_oneof![-1.0..8.0, -30.0..30.0]),
        ) {
            let x = [&heights_and_rate[..], &sharpness, &centers].concat();
            let mut formula = [0.0; 65];
            osborne_2_directly(&x, &mut formula);
            check(&x, &formula, &osborne_2, &|x, r| osborne_2_kernel(pulp::Scalar, x, r));
        }
    }
}
