//! Slope and curvature along a line, from two probes and their centre.

/// Where the two probes lie along the line, from the centre. Away from the bounds they are r and
/// −r, and the formulas below are the central differences.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Offsets(pub(crate) [f64; 2]);

impl Offsets {
    pub(crate) fn central(radius: f64) -> Self {
        Self([radius, -radius])
    }

    /// The offsets nearest ±`radius` when there is only so much room `(below, above)`.
    pub(crate) fn within(radius: f64, (below, above): (f64, f64)) -> Self {
        let sign = if above >= below { 1.0 } else { -1.0 };
        let (near, far) = (below.min(above), below.max(above).min(2.0 * radius));
        // A probe very near the centre would magnify the noise, so both then go on one side.
        if near >= far / 8.0 {
            Self([sign * radius.min(far), -sign * radius.min(near)])
        } else {
            Self([sign * far / 2.0, sign * far])
        }
    }

    pub(crate) fn is_central(self) -> bool {
        self.0[0] == -self.0[1]
    }

    pub(crate) fn radius(self) -> f64 {
        self.0[0].abs()
    }

    pub(crate) fn doubled(self) -> Self {
        Self(self.0.map(|offset| 2.0 * offset))
    }

    /// The slope at the centre, and the second derivative, of the parabola that rises by `rises`
    /// from the centre to the probes.
    #[inline]
    pub(crate) fn fit(self, rises: [f64; 2]) -> [f64; 2] {
        let Self([a, b]) = self;
        let (secant_a, secant_b) = (rises[0] / a, rises[1] / b);
        let half_bend = (secant_b - secant_a) / (b - a);
        [secant_a - half_bend * a, 2.0 * half_bend]
    }

    /// `rises`, with a failed one replaced by what the other and a known `bend` imply.
    #[inline]
    pub(crate) fn repaired(self, rises: [f64; 2], bend: f64) -> [f64; 2] {
        let implied = |from: usize, to: usize| {
            (rises[from] / self.0[from] + bend * (self.0[to] - self.0[from]) / 2.0) * self.0[to]
        };
        match rises.map(f64::is_nan) {
            [true, false] => [implied(1, 0), rises[1]],
            [false, true] => [rises[0], implied(0, 1)],
            _ => rises,
        }
    }

    /// The variances of what [`fit`](Self::fit) returns, when each value has independent noise of
    /// variance 1 and the centre is the mean of `centers` values.
    pub(crate) fn noise_gains(self, centers: usize) -> [f64; 2] {
        let (a, b) = (self.fit([1.0, 0.0]), self.fit([0.0, 1.0]));
        [0, 1].map(|k| a[k].powi(2) + b[k].powi(2) + (a[k] + b[k]).powi(2) / centers as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fit_is_exact_on_a_parabola_wherever_the_bounds_put_the_probes() {
        for room in [(f64::INFINITY, f64::INFINITY), (0.0, 5.0), (0.3, 0.0), (0.4, 9.0), (0.2, 0.1)]
        {
            let offsets = Offsets::within(1.0, room);
            assert!(offsets.0.iter().all(|t| (-room.0..=room.1).contains(t)), "{offsets:?}");
            let [slope, bend] = offsets.fit(offsets.0.map(|t| 3.0 * t + 2.5 * t * t));
            assert!((slope - 3.0).abs() < 1e-12 && (bend - 5.0).abs() < 1e-12, "{offsets:?}");
        }
    }

    #[test]
    fn one_probe_and_the_bend_give_the_other_probe() {
        assert_eq!(Offsets::central(2.0).repaired([f64::NAN, 4.0], 5.0), [16.0, 4.0]);
    }

    #[test]
    fn central_differences_have_their_textbook_variances() {
        assert_eq!(Offsets::central(0.5).noise_gains(1), [2.0, 96.0]);
    }
}
