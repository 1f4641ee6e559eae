//! Where a number lies on an axis, and which numbers are marked.

use super::numbers::{magnitude, rounded};

/// The most gaps between the marks.
const GAPS: f64 = 5.0;
/// The share of the range that is left free at each end.
const PADDING: f64 = 0.06;
/// A range that is less than this share of its numbers is rounding, and is drawn as one level.
const LEAST_RANGE: f64 = 1e-13;

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    /// The ends, as coordinates.
    low: f64,
    high: f64,
    /// One of the numbers, for an axis that has no range.
    level: f64,
    pub(super) is_log: bool,
}

impl Axis {
    /// The axis from `low` to `high` exactly.
    pub(super) fn between(low: f64, high: f64, is_log: bool) -> Self {
        let axis = Self { low, high, level: low, is_log };
        Self { low: axis.coordinate(low), high: axis.coordinate(high), ..axis }
    }

    /// The axis that holds all of the `numbers` that it can; `None` if there is none.
    pub(super) fn over(numbers: impl Iterator<Item = f64>, is_log: bool) -> Option<Self> {
        let numbers = numbers.filter(|&x| x.is_finite() && (x > 0.0 || !is_log));
        let (least, most) = numbers.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        // Within one power of ten a logarithm would show nothing more, and have no marks.
        let axis = Self::between(least, most, is_log && most / least > 10.0);
        let padding = if axis.is_flat() { 0.0 } else { PADDING * (axis.high - axis.low) };
        Some(Self { low: axis.low - padding, high: axis.high + padding, ..axis })
    }

    /// A linear coordinate is a quarter of the number, so that no difference overflows.
    fn coordinate(&self, x: f64) -> f64 {
        if self.is_log { x.log10() } else { x / 4.0 }
    }

    fn is_flat(&self) -> bool {
        let least = LEAST_RANGE * self.low.abs().max(self.high.abs());
        self.high - self.low <= least.max(f64::MIN_POSITIVE / LEAST_RANGE)
    }

    /// The place of `x`, from 0 to 1; `None` if it is not finite. One beyond an end lies on that.
    pub(super) fn place(&self, x: f64) -> Option<f64> {
        let coordinate = self.coordinate(if self.is_log { x.max(0.0) } else { x });
        let place = (coordinate - self.low) / (self.high - self.low);
        x.is_finite().then(|| if self.is_flat() { 0.5 } else { place.clamp(0.0, 1.0) })
    }

    /// The places and the labels of round numbers, which are at least `least_step` apart.
    pub(super) fn marks(&self, least_step: f64) -> Vec<(f64, String)> {
        if self.is_flat() {
            return vec![(0.5, rounded(self.level, 6))];
        }
        let (unit, least_step) = if self.is_log { (1.0, 1.0) } else { (4.0, least_step) };
        let wanted = ((self.high - self.low) / GAPS * unit).max(least_step);
        let power = 10_f64.powf(magnitude(wanted).into());
        let step = [1.0, 2.0, 5.0].map(|first| first * power).into_iter().find(|&it| it >= wanted);
        let step = step.unwrap_or(10.0 * power);
        let [first, last] = [self.low, self.high].map(|end| end / step * unit);
        let mark = |multiple: i64| {
            let at = multiple as f64 * step;
            let (x, digits) = match self.is_log {
                true => (10_f64.powf(at.round()), 1),
                false => (at, magnitude(at) - magnitude(step) + 2),
            };
            Some((self.place(x).filter(|_| x > 0.0 || !self.is_log)?, rounded(x, digits)))
        };
        (first.ceil() as i64..=last.floor() as i64).filter_map(mark).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(numbers: &[f64], is_log: bool) -> String {
        let marks = Axis::over(numbers.iter().copied(), is_log).unwrap().marks(0.0);
        assert!(marks.is_sorted_by(|a, b| a.0 < b.0), "{marks:?}");
        Vec::from_iter(marks.into_iter().map(|mark| mark.1)).join(" ")
    }

    #[test]
    fn any_range_has_a_few_round_marks() {
        for (numbers, is_log, expected) in [
            (&[0.1, f64::NAN, 0.33][..], false, "0.1 0.2 0.3"),
            (&[1e6, 1e6 + 0.004], false, "1000000 1000000.001 1000000.002 1000000.003 1000000.004"),
            (&[f64::MIN, f64::MAX, f64::INFINITY], false, "-1e308 0 1e308"),
            (&[0.0, 3e-200], false, "0 1e-200 2e-200 3e-200"),
            (&[5e-324, f64::MAX], true, "1e-200 1 1e200"),
            (&[2e-3, -1.0, 40.0], true, "0.01 0.1 1 10"),
            (&[2.0, 5.0], true, "2 3 4 5"),
            (&[7.0, 7.0], true, "7"),
            (&[0.0, 5e-324], false, "0"),
        ] {
            assert_eq!(labels(numbers, is_log), expected);
        }
        assert!(Axis::over([f64::NAN].into_iter(), false).is_none());
    }
}
