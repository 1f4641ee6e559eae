//! Axes, and the range that each shows.

/// The share of its span that is left free at each end of a fitted range.
const PADDING: f64 = 0.04;

/// How far a band may widen the range of the lines, as a share of that range. One diverging run
/// takes a band up by hundreds of decades, which would flatten every line.
const BAND_REACH: f64 = 0.25;

/// Larger magnitudes count as infinite on a linear axis, so that no span overflows.
const LARGEST: f64 = 1e300;

/// A linear or logarithmic axis, which by default fits its data.
#[derive(Clone, Debug)]
#[must_use]
pub struct Axis {
    pub(super) label: String,
    log: bool,
    range: Option<(f64, f64)>,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), log: false, range: None }
    }

    /// A logarithmic axis.
    pub fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// Shows exactly this range. One that is empty or has no place on the axis is ignored.
    pub fn range(mut self, low: f64, high: f64) -> Self {
        self.range = Some((low, high));
        self
    }

    /// The scale that shows all of `lines`, and as much of `bands` as is reasonable.
    pub(super) fn fit(
        &self,
        lines: impl Iterator<Item = f64>,
        bands: impl Iterator<Item = f64>,
    ) -> Scale {
        let log = self.log;
        if let Some((low, high)) = self.range
            && let (low, high) = (coordinate(low, log), coordinate(high, log))
            && (high - low).is_finite()
            && high - low > least_span(low, high)
        {
            return Scale { log, low, high };
        }
        let bands = self.extent(bands);
        let Some((mut low, mut high)) = self.extent(lines).or(bands) else {
            return Scale { log, low: 0.0, high: 1.0 };
        };
        if let Some((band_low, band_high)) = bands {
            let reach = if log { (BAND_REACH * (high - low)).max(1.0) } else { high - low };
            (low, high) = (band_low.clamp(low - reach, low), band_high.clamp(high, high + reach));
        }
        let padding = match high - low {
            span if span > least_span(low, high) => PADDING * span,
            // A constant gets a little over a factor of two on each side.
            _ if log => 0.32,
            _ if high.abs() < 1.0 / LARGEST => 1.0,
            _ => 0.1 * high.abs(),
        };
        // A count that starts from zero starts in the corner.
        let low = if !log && low == 0.0 && high > 0.0 { 0.0 } else { low - padding };
        Scale { log, low, high: high + padding }
    }

    /// The least and greatest coordinate of the values that have one.
    fn extent(&self, values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
        values
            .map(|value| coordinate(value, self.log))
            .filter(|at| at.is_finite())
            .map(|at| (at, at))
            .reduce(|(low, high), (at, _)| (low.min(at), high.max(at)))
    }
}

/// The narrowest range in which ticks can be told apart.
fn least_span(low: f64, high: f64) -> f64 {
    (1e-12 * low.abs().max(high.abs())).max(1.0 / LARGEST)
}

/// The value itself, or on a logarithmic axis its exponent, which is −∞ for zero and below.
fn coordinate(value: f64, log: bool) -> f64 {
    match value {
        _ if log && value <= 0.0 => f64::NEG_INFINITY,
        _ if log => value.log10(),
        _ if value.abs() > LARGEST => value * f64::INFINITY,
        _ => value,
    }
}

/// The range that an axis shows; `low < high`, and both are exponents if `log` is set.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub(super) log: bool,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Scale {
    /// Where a value lies, from 0 at the low end to 1 at the high end. May be infinite or NaN.
    pub(super) fn place(&self, value: f64) -> f64 {
        self.place_coordinate(coordinate(value, self.log))
    }

    pub(super) fn place_coordinate(&self, coordinate: f64) -> f64 {
        (coordinate - self.low) / (self.high - self.low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_diverging_band_does_not_flatten_the_lines() {
        let scale = Axis::log("").fit([1e-8, 1.0].into_iter(), [1e-9, 1e200].into_iter());
        assert!(scale.place(1e-9) > 0.0 && scale.place(1.0) > 0.75 && scale.place(1e200) > 1.0);
    }

    #[test]
    fn a_senseless_range_gives_way_to_the_data() {
        for (low, high) in [(0.0, 1.0), (2.0, 2.0), (3.0, 1.0), (f64::NAN, 1.0)] {
            let scale = Axis::log("").range(low, high).fit([5.0].into_iter(), [].into_iter());
            assert!((scale.place(5.0) - 0.5).abs() < 1e-9);
        }
    }
}
