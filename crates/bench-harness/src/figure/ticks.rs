//! Where an axis has its ticks, and what they say.

use super::axis::{Axis, Scale};
use super::text::{number_label, power_label, with_minus};

/// The most decades that have room for ticks at 2, 3, … 9 between them.
const MOST_DIVIDED_DECADES: f64 = 7.0;

/// The most decades that have room for a tick each.
const MOST_TICKED_DECADES: f64 = 70.0;

/// The ticks of one axis, placed from 0 to 1.
#[derive(Debug, Default)]
pub(super) struct Ticks {
    pub(super) labelled: Vec<(f64, String)>,
    pub(super) minor: Vec<f64>,
    /// The axis's label, with the power of ten that the tick labels leave out, if any.
    pub(super) title: String,
}

impl Ticks {
    /// Ticks at round numbers, with about `most` labels at the most.
    pub(super) fn new(axis: &Axis, scale: Scale, most: usize) -> Self {
        let most = most.max(2) as f64;
        let mut ticks = Self { title: axis.label.clone(), ..Self::default() };
        if scale.log {
            ticks.logarithmic(scale, most);
        } else {
            ticks.linear(scale, most);
        }
        let visible = |place: f64| (-1e-9..=1.0 + 1e-9).contains(&place);
        ticks.labelled.retain(|(place, _)| visible(*place));
        ticks.minor.retain(|place| visible(*place));
        ticks
    }

    fn linear(&mut self, scale: Scale, most: f64) {
        let (multiples, exponent) = round_numbers(scale.low, scale.high, most);
        let largest = multiples.iter().map(|multiple| multiple.unsigned_abs()).max().unwrap_or(0);
        let magnitude = exponent + largest.max(1).ilog10() as i32;
        let factored = if (-3..=4).contains(&magnitude) { 0 } else { magnitude };
        if factored != 0 {
            self.title += &format!(" (×{})", power_label(10, factored));
        }
        let decimals = (factored - exponent).max(0) as usize;
        let tick = |multiple| {
            let label = format!("{:.decimals$}", decimal(multiple, exponent - factored));
            (scale.place(decimal(multiple, exponent)), with_minus(&label))
        };
        self.labelled = multiples.into_iter().map(tick).collect();
    }

    fn logarithmic(&mut self, scale: Scale, most: f64) {
        let span = scale.high - scale.low;
        let decades = scale.low.floor() as i32..=scale.high.ceil() as i32;
        let within = |multiples: &'static [i64]| {
            let decade = |exponent| multiples.iter().map(move |&first| decimal(first, exponent));
            let visible = |value: &f64| (-1e-9..=1.0 + 1e-9).contains(&scale.place(*value));
            decades.clone().flat_map(decade).filter(visible).collect::<Vec<_>>()
        };
        let powers = within(&[1]);
        if span <= MOST_DIVIDED_DECADES {
            let values = within(&[1, 2, 3, 4, 5, 6, 7, 8, 9]);
            self.minor = values.into_iter().map(|value| scale.place(value)).collect();
        } else if span <= MOST_TICKED_DECADES {
            self.minor = powers.iter().map(|&value| scale.place(value)).collect();
        }
        if powers.len() >= 3 || (powers.len() == 2 && most < 5.0) {
            let strides = [1, 2, 3, 4, 5, 10, 20, 50, 100, 200];
            let stride = strides.into_iter().find(|&stride| span / f64::from(stride) <= most);
            let tick = |power| (scale.place_coordinate(f64::from(power)), power_label(10, power));
            let stride = stride.unwrap_or(300);
            self.labelled = decades.filter(|power| power % stride == 0).map(tick).collect();
            return;
        }
        // Too few powers of ten: label 1, 2 and 5 of each decade, or else evenly spaced values.
        let mut values = within(&[1, 2, 5]);
        if values.len() < 3 {
            let [low, high] = [scale.low, scale.high].map(|at| 10_f64.powf(at).min(f64::MAX));
            let (multiples, exponent) = round_numbers(low, high, most.min(5.0));
            values = multiples.into_iter().map(|multiple| decimal(multiple, exponent)).collect();
        }
        let plain = values.iter().all(|value| (1e-3..1e5).contains(value));
        let tick = |value| (scale.place(value), number_label(value, 15, |_, _| plain));
        self.labelled = values.into_iter().map(tick).collect();
    }
}

/// The numbers `multiple × 10^exponent` from `low` to `high`, spaced by 1, 2 or 5 times a power
/// of ten so that there are at most `most` gaps between them.
fn round_numbers(low: f64, high: f64, most: f64) -> (Vec<i64>, i32) {
    let least_step = ((high - low) / most).max(high.abs() * f64::EPSILON).max(f64::MIN_POSITIVE);
    let exponent = least_step.log10().floor() as i32;
    let (step, exponent) = [(1, exponent), (2, exponent), (5, exponent)]
        .into_iter()
        .find(|&(step, exponent)| decimal(step, exponent) >= least_step)
        .unwrap_or((1, exponent + 1));
    let steps = |value: f64| value / decimal(step, exponent);
    let range = (steps(low) - 1e-9).ceil() as i64..=(steps(high) + 1e-9).floor() as i64;
    (range.map(|count| count * step).collect(), exponent)
}

/// The float nearest to `multiple × 10^exponent`, which multiplying would often miss.
fn decimal(multiple: i64, exponent: i32) -> f64 {
    format!("{multiple}e{exponent}").parse().unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, low: f64, high: f64) -> String {
        let axis = axis.range(low, high);
        let ticks = Ticks::new(&axis, axis.fit([].into_iter(), [].into_iter()), 7);
        let labels: Vec<_> = ticks.labelled.into_iter().map(|(_, label)| label).collect();
        labels.join(" ") + &ticks.title
    }

    #[test]
    fn a_log_axis_is_readable_over_any_range() {
        for (low, high, expected) in [
            (1e-30, 1e30, "10⁻³⁰ 10⁻²⁰ 10⁻¹⁰ 10⁰ 10¹⁰ 10²⁰ 10³⁰"),
            (1e-300, 1e300, "10⁻³⁰⁰ 10⁻²⁰⁰ 10⁻¹⁰⁰ 10⁰ 10¹⁰⁰ 10²⁰⁰ 10³⁰⁰"),
            (5e-4, 2.0, "10⁻³ 10⁻² 10⁻¹ 10⁰"),
            (1.8, 60.0, "2 5 10 20 50"),
            (4e-3, 0.03, "0.005 0.01 0.02"),
            (4e-4, 3e-3, "5×10⁻⁴ 10⁻³ 2×10⁻³"),
            (2.9e-7, 4.6e-7, "3×10⁻⁷ 3.5×10⁻⁷ 4×10⁻⁷ 4.5×10⁻⁷"),
        ] {
            assert_eq!(labels(Axis::log(""), low, high), expected);
        }
    }

    #[test]
    fn a_linear_axis_moves_a_large_power_to_its_title() {
        for (low, high, expected) in [
            (0.0, 5e5, "0 1 2 3 4 5 (×10⁵)"),
            (-0.25, 0.3, "−0.2 −0.1 0.0 0.1 0.2 0.3"),
            (0.0, 1.2e-7, "0.0 0.2 0.4 0.6 0.8 1.0 1.2 (×10⁻⁷)"),
            (1000.0, 1000.004, "1000.000 1000.001 1000.002 1000.003 1000.004"),
        ] {
            assert_eq!(labels(Axis::linear(""), low, high), expected);
        }
    }
}
