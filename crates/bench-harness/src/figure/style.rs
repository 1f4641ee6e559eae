//! Colours, dashes and markers.
//!
//! The colours are Okabe and Ito's, which stay apart under the common kinds of colour blindness.
//! Dashes and markers repeat the distinction, for print in grey.

use plotters::style::RGBColor;

const BLUE: RGBColor = RGBColor(0x00, 0x72, 0xB2);
const ORANGE: RGBColor = RGBColor(0xE6, 0x9F, 0x00);
const GREEN: RGBColor = RGBColor(0x00, 0x9E, 0x73);
const VERMILION: RGBColor = RGBColor(0xD5, 0x5E, 0x00);
const PURPLE: RGBColor = RGBColor(0xCC, 0x79, 0xA7);
const SKY: RGBColor = RGBColor(0x56, 0xB4, 0xE9);
const BLACK: RGBColor = RGBColor(0, 0, 0);
const GREY: RGBColor = RGBColor(0x70, 0x70, 0x70);
const WHITE: RGBColor = RGBColor(0xFF, 0xFF, 0xFF);

/// Stops along the viridis map from light to dark, without the yellow that vanishes on white.
const RAMP: [RGBColor; 5] = [
    RGBColor(0xB5, 0xD1, 0x2B),
    RGBColor(0x35, 0xB7, 0x79),
    RGBColor(0x26, 0x82, 0x8E),
    RGBColor(0x3E, 0x4A, 0x89),
    RGBColor(0x44, 0x01, 0x54),
];

const MARKERS: [Marker; 6] = [
    Marker::Circle,
    Marker::Triangle,
    Marker::Square,
    Marker::Diamond,
    Marker::Wedge,
    Marker::Star,
];

/// The pattern of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dash {
    Solid,
    Dashed,
    Dotted,
}

/// The symbol that is repeated along a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marker {
    /// No symbol.
    None,
    /// ●
    Circle,
    /// ▲
    Triangle,
    /// ■
    Square,
    /// ◆
    Diamond,
    /// ▼
    Wedge,
    /// ★
    Star,
}

/// The look of a series.
///
/// Broken lines are drawn over solid ones and markers are staggered, so series that coincide all
/// stay visible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Style {
    pub(super) colour: RGBColor,
    pub(super) dash: Dash,
    pub(super) marker: Marker,
    pub(super) hollow: bool,
}

impl Style {
    /// The style that a method has in every figure, from its name, spec or legend: `cSS`,
    /// `cSS,5,1e-6,2^-11`, `(cSS, 5, …)` or `auto`.
    ///
    /// A forward estimator has the colour of its central one, with dots and hollow markers. Any
    /// other name is sky blue.
    pub fn method(name: &str) -> Self {
        let mut words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let name = words.next().unwrap_or_default().to_ascii_lowercase();
        let style = match name.strip_prefix('c').unwrap_or(&name) {
            "fd" => Self::solid(BLUE, Marker::Circle),
            "gs" => Self::solid(ORANGE, Marker::Triangle),
            "ss" => Self::solid(GREEN, Marker::Square),
            // With N = d these two retrace cFD, which shows through their gaps.
            "rc" => Self::solid(VERMILION, Marker::Diamond).dash(Dash::Dashed),
            "rs" => Self::solid(PURPLE, Marker::Wedge),
            "auto" => return Self::solid(BLACK, Marker::Star),
            _ => return Self::solid(SKY, Marker::Circle),
        };
        if name.starts_with('c') { style } else { style.variant() }
    }

    /// The style at `index` in a cycle of distinct ones, for series that are not methods.
    pub fn nth(index: usize) -> Self {
        let colours = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK];
        let dashes = [Dash::Solid, Dash::Dashed, Dash::Dotted];
        Self::solid(colours[index % colours.len()], MARKERS[index % MARKERS.len()])
            .dash(dashes[index / colours.len() % dashes.len()])
    }

    /// The style at `rank` (from 0) of `count` ordered series, such as one estimator at each N:
    /// from light green through blue to dark violet, with a marker for each rank.
    pub fn ramp(rank: usize, count: usize) -> Self {
        let position = fraction(rank, count) * (RAMP.len() - 1) as f64;
        let stop = (position as usize).min(RAMP.len() - 2);
        let colour = mix(RAMP[stop], RAMP[stop + 1], position - stop as f64);
        Self::solid(colour, MARKERS[rank % MARKERS.len()])
    }

    /// A grey broken line with no marker, for a bound or a reference slope.
    pub fn guide() -> Self {
        Self::solid(GREY, Marker::None).dash(Dash::Dashed)
    }

    /// Like [`ramp`](Self::ramp), but from light to dark in this style's own hue and with its
    /// dashes, so that several methods can each show their N in one panel.
    pub fn shade(self, rank: usize, count: usize) -> Self {
        // Two or three shades stay nearer the hue, which is then easier to recognise.
        let reach = (count as f64 / 4.0).min(1.0);
        let darkness = reach * (fraction(rank, count) - 0.5);
        let colour = mix(self.colour, if darkness < 0.0 { WHITE } else { BLACK }, darkness.abs());
        Self { colour, marker: MARKERS[rank % MARKERS.len()], ..self }
    }

    /// Sets the marker.
    pub fn marker(self, marker: Marker) -> Self {
        Self { marker, ..self }
    }

    /// The same colour with dots and hollow markers, for a second form of the same method.
    fn variant(self) -> Self {
        Self { dash: Dash::Dotted, hollow: true, ..self }
    }

    fn dash(self, dash: Dash) -> Self {
        Self { dash, ..self }
    }

    fn solid(colour: RGBColor, marker: Marker) -> Self {
        Self { colour, dash: Dash::Solid, marker, hollow: false }
    }
}

/// Where `rank` lies among `count`, from 0 to 1.
fn fraction(rank: usize, count: usize) -> f64 {
    if count < 2 { 0.5 } else { (rank as f64 / (count - 1) as f64).min(1.0) }
}

fn mix(from: RGBColor, to: RGBColor, share: f64) -> RGBColor {
    let mix = |a: u8, b: u8| (f64::from(a) * (1.0 - share) + f64::from(b) * share).round() as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_method_has_one_style_however_it_is_written() {
        for name in ["css", "cSS,5,1e-6,2^-11", "(cSS, 5, 10⁻⁶, 2⁻¹¹)"] {
            assert_eq!(Style::method(name), Style::method("cSS"));
        }
        assert_eq!(Style::method("SS"), Style::method("cSS").variant());
    }

    #[test]
    fn methods_differ_in_both_colour_and_marker() {
        let styles = ["cFD", "cGS", "cSS", "cRC", "cRS", "Auto"].map(Style::method);
        for (index, a) in styles.iter().enumerate() {
            assert!(styles[..index].iter().all(|b| a.colour != b.colour && a.marker != b.marker));
        }
    }

    #[test]
    fn ramps_darken_steadily() {
        let lightness = |Style { colour: RGBColor(r, g, b), .. }| {
            0.3 * f64::from(r) + 0.59 * f64::from(g) + 0.11 * f64::from(b)
        };
        for rank in 1..6 {
            assert!(lightness(Style::ramp(rank, 6)) < lightness(Style::ramp(rank - 1, 6)));
            let shade = |rank| lightness(Style::method("cRC").shade(rank, 6));
            assert!(shade(rank) < shade(rank - 1));
        }
    }
}
