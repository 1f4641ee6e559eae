//! From each row's margin t and slopes a to its losses softplus(t ± νa).
//!
//! For a small shift h = νa, Taylor's series about t gives both losses in a handful of
//! multiplications, and one `exp` and `ln` serve the whole row. A moderate shift adds
//! ln(1 + p(eʰ − 1)) to the loss, where p is its slope at t, and that needs no reduction of range.

use pulp::{Simd, WithSimd};

use crate::simd::{self, Lanes};

/// Up to this shift, the first term that the series leaves out, about h⁷/7!, is below 2⁻⁵⁴ of
/// the loss.
const SERIES_SHIFT: f64 = 1.0 / 64.0;
/// Up to this shift, eʰ lies between 1/√2 and √2.
const MODERATE_SHIFT: f64 = std::f64::consts::LN_2 / 2.0;
/// The loss and its first six derivatives.
const TERMS: usize = 7;
/// With no more points than this, a row's series costs more than its losses do.
const FEW_POINTS: usize = 4;
/// The series are prepared for this many rows at once, a row to a lane.
const BLOCK_ROWS: usize = 64;

/// What the values on a stencil have in common from row to row.
#[derive(Clone, Copy)]
pub(super) struct Expansion<'a> {
    pub(super) radius: f64,
    /// The ridge at the centre.
    pub(super) ridge: f64,
    /// How much more it is at each x + νu.
    pub(super) ahead: &'a [f64],
    /// How much more it is at each x − νu, if the differences are central.
    pub(super) behind: Option<&'a [f64]>,
}

impl Expansion<'_> {
    /// Replaces the N slopes and the margin at the front of each row of `values` by its values.
    pub(super) fn expand(self, values: &mut [f64]) {
        if self.points() <= FEW_POINTS {
            self.directly(values);
        } else {
            pulp::Arch::new().dispatch(BySeries(self, values));
        }
    }

    #[inline(always)]
    fn points(self) -> usize {
        self.ahead.len() + self.behind.map_or(1, <[f64]>::len)
    }

    /// Takes the softplus of every margin, with neighbouring rows sharing a register.
    fn directly(self, values: &mut [f64]) {
        let count = self.ahead.len();
        for row in values.chunks_exact_mut(self.points()) {
            let margin = row[count];
            for j in 0..count {
                let shift = self.radius * row[j];
                row[j] = margin + shift;
                if self.behind.is_some() {
                    row[count + j] = margin - shift;
                }
            }
        }
        simd::softplus(values);
        for (point, change) in self.ahead.iter().chain(self.behind.unwrap_or(&[0.0])).enumerate() {
            let ridge = self.ridge + change;
            values[point..].iter_mut().step_by(self.points()).for_each(|value| *value += ridge);
        }
    }

    /// Expands one row, whose `series` has the ridge in its first term.
    #[inline(always)]
    fn row<S: Simd>(self, simd: S, margin: f64, series: [Lanes<S>; TERMS], row: &mut [f64]) {
        let (ahead, behind) = row.split_at_mut(self.ahead.len());
        // The last register overlaps the one before it, so it is read before that is replaced.
        let last = ahead.len().saturating_sub(S::F64_LANES);
        let last_slopes = Lanes::load(simd, &ahead[last..]);
        for j in simd::starts::<S>(ahead.len()) {
            let slopes = if j == last { last_slopes } else { Lanes::load(simd, &ahead[j..]) };
            let (base, up, down) = self.losses(margin, series, slopes * self.radius);
            (base + (up + Lanes::load(simd, &self.ahead[j..]))).store(&mut ahead[j..]);
            if let Some(changes) = self.behind {
                (base + (down + Lanes::load(simd, &changes[j..]))).store(&mut behind[j..]);
            }
        }
        if self.behind.is_none() {
            series[0].store(behind);
        }
    }

    /// What the values at the shifts ±h have in common, and the rest of each.
    #[inline(always)]
    fn losses<S: Simd>(
        self,
        margin: f64,
        [c0, c1, c2, c3, c4, c5, c6]: [Lanes<S>; TERMS],
        h: Lanes<S>,
    ) -> (Lanes<S>, Lanes<S>, Lanes<S>) {
        if h.abs().all_below(SERIES_SHIFT) {
            let square = h * h;
            let even = square * c6.mul_add(square, c4).mul_add(square, c2);
            let odd = c5.mul_add(square, c3).mul_add(square, c1);
            (c0, odd.mul_add(h, even), odd.mul_add(-h, even))
        } else if h.abs().all_below(MODERATE_SHIFT) {
            let (up, down) = h.exp_m1_each_way();
            (c0, (c1 * up).ln_1p_near_zero(), (c1 * down).ln_1p_near_zero())
        } else {
            (h.constant(self.ridge), (h + margin).softplus(), (-h + margin).softplus())
        }
    }
}

struct BySeries<'a>(Expansion<'a>, &'a mut [f64]);

impl WithSimd for BySeries<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(expansion, values) = self;
        let (count, points) = (expansion.ahead.len(), expansion.points());
        let (mut margins, mut terms) = ([0.0; BLOCK_ROWS], [[0.0; BLOCK_ROWS]; TERMS]);
        for block in values.chunks_mut(BLOCK_ROWS * points) {
            for (margin, row) in margins.iter_mut().zip(block.chunks_exact(points)) {
                *margin = row[count];
            }
            for first in (0..block.len() / points).step_by(S::F64_LANES) {
                let mut series = taylor(Lanes::load(simd, &margins[first..]));
                series[0] = series[0] + expansion.ridge;
                for k in 0..TERMS {
                    series[k].store(&mut terms[k][first..]);
                }
            }
            for (position, row) in block.chunks_exact_mut(points).enumerate() {
                let mut series = [Lanes::splat(simd, 0.0); TERMS];
                for k in 0..TERMS {
                    series[k] = Lanes::splat(simd, terms[k][position]);
                }
                expansion.row(simd, margins[position], series, row);
            }
        }
    }
}

/// The Taylor coefficients of softplus at t. Its derivative is p = 1/(1 + e⁻ᵗ), and with
/// q = 1 − p and w = pq, the rest follow from p′ = w and w′ = w(q − p).
#[inline(always)]
fn taylor<S: Simd>(t: Lanes<S>) -> [Lanes<S>; TERMS] {
    let (zero, e) = (t.constant(0.0), (-t.abs()).exp());
    let larger = t.constant(1.0) / (e + 1.0);
    let smaller = e * larger;
    let (p, q) = (t.if_below(zero, smaller, larger), t.if_below(zero, larger, smaller));
    let (w, skew) = (p * q, p * q * (q - p));
    [
        t.softplus_given(e),
        p,
        w * (1.0 / 2.0),
        skew * (1.0 / 6.0),
        w * w.polynomial(&[1.0, -6.0]) * (1.0 / 24.0),
        skew * w.polynomial(&[1.0, -12.0]) * (1.0 / 120.0),
        w * w.polynomial(&[1.0, -30.0, 120.0]) * (1.0 / 720.0),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small, moderate and large shifts, each enough to fill the widest register.
    const SHIFTS: [[f64; 8]; 3] = [
        [0.0, 1e-9, 1e-4, 0.003, 0.01, 0.0156, -0.0156, 0.015],
        [0.0157, 0.0, 1e-9, 0.1, -0.2, 0.3, 0.3465, -0.3465],
        [0.3466, 0.0, 1e-9, 0.3, 0.5, -1.0, 7.0, -40.0],
    ];

    /// The losses at some shifts each way from a margin.
    struct Losses(f64, [f64; 8]);

    impl WithSimd for Losses {
        type Output = Vec<f64>;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
            let (mut values, zeros) = ([self.1, [self.0; 8]].concat(), &[0.0; 8]);
            let expansion =
                Expansion { radius: 1.0, ridge: 0.0, ahead: zeros, behind: Some(zeros) };
            BySeries(expansion, &mut values).with_simd(simd);
            values
        }
    }

    #[test]
    fn the_series_are_exact_to_rounding_up_to_their_bounds_in_every_instruction_set() {
        for margin in (-400..400).map(|i| 0.05 * f64::from(i)) {
            // A large shift is added to the margin, and the sum is rounded.
            for (shifts, ulps) in SHIFTS.into_iter().zip([6.0, 6.0, 40.0]) {
                for losses in simd::in_every_set(|| Losses(margin, shifts)) {
                    for (loss, shift) in losses.iter().zip([shifts, shifts.map(|h| -h)].concat()) {
                        let want = (margin.exp() * shift.exp()).ln_1p();
                        let error = (loss - want).abs();
                        assert!(error <= ulps * f64::EPSILON * want, "{margin} + {shift}");
                    }
                }
            }
        }
    }
}
