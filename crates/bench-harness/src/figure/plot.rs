//! The axes of one panel, and the data inside them.

use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;

use super::axis::Scale;
use super::canvas::{Canvas, Font, Frame, INK, Point};
use super::model::Join;
use super::text::{shorten, width};
use super::ticks::Ticks;
use super::trace::{Projection, crossing};
use super::{Dash, Marker, Panel, Series, Style};

const TICK_SIZE: f64 = 11.0;
const LABEL_SIZE: f64 = 12.0;
const GRID_COLOUR: RGBColor = RGBColor(0xE6, 0xE6, 0xE6);

/// The room under the frame for the x axis's ticks and label.
pub(super) const X_AXIS_HEIGHT: f64 = 44.0;

/// The widest that a tick label of the y axis may be.
const WIDEST_TICK: f64 = 150.0;

/// Pixels from one marker of a line to the next.
const MARKER_SPACING: f64 = 64.0;

/// Half the width of the cross that marks a diverged run, in pixels.
const CROSS: f64 = 3.0;

/// A panel with its ranges chosen.
pub(super) struct Plot<'a> {
    panel: &'a Panel,
    x: Scale,
    y: Scale,
    y_ticks: Ticks,
}

impl<'a> Plot<'a> {
    pub(super) fn new(panel: &'a Panel) -> Self {
        let points = || panel.series.iter().flat_map(|series| &series.points);
        let x = panel.x.fit(points().map(|point| point.0), std::iter::empty());
        let placed = points().filter(|point| x.place(point.0).is_finite());
        let bands = panel.series.iter().flat_map(|series| &series.band);
        let y = panel.y.fit(placed.map(|point| point.1), bands.flat_map(|&(a, b)| [a, b]));
        Self { panel, x, y, y_ticks: Ticks::new(&panel.y, y, 8) }
    }

    /// The room left of the frame for the y axis's ticks and label.
    pub(super) fn y_axis_width(&self) -> f64 {
        let widths = self.y_ticks.labelled.iter().map(|(_, label)| width(label, TICK_SIZE));
        let label = if self.y_ticks.title.is_empty() { 0.0 } else { LABEL_SIZE + 8.0 };
        widths.fold(0.0, f64::max).min(WIDEST_TICK) + 10.0 + label
    }

    /// What a reader must be told about values that have no true place.
    pub(super) fn remarks(&self) -> impl Iterator<Item = &'static str> {
        let any = |test: fn(f64) -> bool| {
            self.panel.series.iter().any(|series| {
                series.points.iter().any(|point| test(point.1))
                    || series.band.iter().any(|&(low, high)| test(low) || test(high))
            })
        };
        [
            (self.y.log && any(|y| y <= 0.0), "Values of zero or less lie on the lower edge."),
            (
                any(f64::is_infinite),
                "Infinite values lie outside the frame, and a band that reaches them is paler.",
            ),
            (
                self.panel.series.iter().any(|series| series.divergences().next().is_some()),
                "Crosses along the top mark when runs diverged.",
            ),
        ]
        .into_iter()
        .filter_map(|(applies, remark)| applies.then_some(remark))
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, frame: Frame) {
        let x_ticks = self.x_ticks(frame.width);
        for &(x, _) in &x_ticks.labelled {
            canvas.stroke(&[frame.at(x, 0.0), frame.at(x, 1.0)], GRID_COLOUR, 0.6);
        }
        for &(y, _) in &self.y_ticks.labelled {
            canvas.stroke(&[frame.at(0.0, y), frame.at(1.0, y)], GRID_COLOUR, 0.6);
        }
        let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)];
        canvas.stroke(&corners.map(|(x, y)| frame.at(x, y)), INK, 0.8);
        comb(canvas, &x_ticks, |x| frame.at(x, 0.0), (0.0, 1.0));
        comb(canvas, &self.y_ticks, |y| frame.at(0.0, y), (-1.0, 0.0));
        self.draw_labels(canvas, frame, &x_ticks);
        self.draw_data(canvas, Projection { frame, x: self.x, y: self.y });
    }

    /// As many ticks as have room for their labels.
    fn x_ticks(&self, length: f64) -> Ticks {
        let clear = |ticks: &Ticks| {
            ticks.labelled.windows(2).all(|pair| {
                let needed = (width(&pair[0].1, TICK_SIZE) + width(&pair[1].1, TICK_SIZE)) / 2.0;
                (pair[1].0 - pair[0].0) * length >= needed + 8.0
            })
        };
        let ticks = |most| Ticks::new(&self.panel.x, self.x, most);
        (3..=7).rev().map(ticks).find(clear).unwrap_or_else(|| ticks(2))
    }

    fn draw_labels(&self, canvas: &mut Canvas, frame: Frame, x_ticks: &Ticks) {
        let (centre, bottom) = frame.at(0.5, 0.0);
        for (x, label) in &x_ticks.labelled {
            let at = (frame.at(*x, 0.0).0, bottom + 14.0);
            canvas.text(label, at, Font::new(TICK_SIZE, HPos::Center));
        }
        for (y, label) in &self.y_ticks.labelled {
            let label = shorten(label, TICK_SIZE, WIDEST_TICK);
            let at = (frame.left - 7.0, frame.at(0.0, *y).1 + 1.0);
            canvas.text(&label, at, Font::new(TICK_SIZE, HPos::Right));
        }
        let font = Font::new(LABEL_SIZE, HPos::Center);
        let label = shorten(&x_ticks.title, LABEL_SIZE, frame.width + 20.0);
        canvas.text(&label, (centre, bottom + 32.0), font);
        let label = shorten(&self.y_ticks.title, LABEL_SIZE, frame.height + 40.0);
        let at = (frame.left - self.y_axis_width() + LABEL_SIZE * 0.75, frame.at(0.0, 0.5).1);
        canvas.text(&label, at, Font { upward: true, ..font });
    }

    /// Bands lie under solid lines, those under broken lines, and markers over all.
    fn draw_data(&self, canvas: &mut Canvas, projection: Projection) {
        let (apart, joined): (Vec<_>, Vec<_>) =
            self.panel.styled().partition(|(series, _)| series.join == Join::Apart);
        let lines = Vec::from_iter(joined.iter().map(|(series, _)| projection.lines(series)));
        let banded = joined.iter().filter(|(series, _)| !series.band.is_empty()).count();
        let opacity = if banded > 6 { 0.12 } else { 0.2 };
        canvas.clipped(projection.frame, |canvas| {
            for (series, style) in &joined {
                let mut shade = |series: &Series, opacity| {
                    for outline in projection.bands(series) {
                        canvas.fill(&outline, style.colour, opacity);
                    }
                };
                // An infinite band would flood the panel, so that part of it is paler.
                let finite = series.with_finite_band();
                if finite.is_some() {
                    shade(series, opacity / 4.0);
                }
                shade(finite.as_ref().unwrap_or(series), opacity);
            }
            for dash in [Dash::Solid, Dash::Dashed, Dash::Dotted] {
                for ((_, style), paths) in joined.iter().zip(&lines) {
                    for path in paths.iter().filter(|path| style.dash == dash && path.len() > 1) {
                        canvas.line(path, *style);
                    }
                }
            }
            for (series, style) in &apart {
                for (low, high) in projection.spans(series).into_iter().flatten() {
                    canvas.stroke(&[low, high], style.colour, 1.0);
                }
            }
        });
        for (index, ((series, style), paths)) in joined.iter().zip(&lines).enumerate() {
            let phase = (index as f64 + 0.5) / joined.len() as f64;
            match series.join {
                Join::Marked => draw_points(canvas, projection, series, *style),
                _ => draw_line_markers(canvas, projection, paths, *style, phase),
            }
        }
        for (series, style) in apart {
            draw_points(canvas, projection, series, style);
        }
        self.draw_divergences(canvas, projection.frame);
    }

    /// A row of crosses under the frame's top for each series that lost runs.
    fn draw_divergences(&self, canvas: &mut Canvas, frame: Frame) {
        let losers =
            self.panel.styled().filter(|(series, _)| series.divergences().next().is_some());
        for (row, (series, style)) in losers.enumerate() {
            let y = frame.top + CROSS * (2.0 + 2.5 * row as f64);
            for x in series.divergences().map(|x| frame.at(self.x.place(x), 0.0).0) {
                for slant in [CROSS, -CROSS] {
                    canvas.stroke(
                        &[(x - CROSS, y - slant), (x + CROSS, y + slant)],
                        style.colour,
                        1.4,
                    );
                }
            }
        }
    }
}

/// All tick marks of an axis, as one path that runs along the frame.
fn comb(canvas: &mut Canvas, ticks: &Ticks, at: impl Fn(f64) -> Point, outward: Point) {
    let major = ticks.labelled.iter().map(|&(place, _)| (place, 4.0));
    let teeth =
        major.chain(ticks.minor.iter().map(|&place| (place, 2.2))).map(|(place, length)| {
            let (x, y) = at(place);
            [(x, y), (x + length * outward.0, y + length * outward.1), (x, y)]
        });
    canvas.stroke(&Vec::from_iter(teeth.flatten()), INK, 0.6);
}

/// Markers at even spaces, shifted by `phase` of a space so that no two series share a column.
fn draw_line_markers(
    canvas: &mut Canvas,
    projection: Projection,
    paths: &[Vec<Point>],
    style: Style,
    phase: f64,
) {
    let Frame { left, width, .. } = projection.frame;
    let count = (width / MARKER_SPACING).round();
    let columns = (0..count as u32).map(|k| left + (f64::from(k) + phase) * width / count);
    for path in paths {
        let mut marks = Vec::from_iter(columns.clone().filter_map(|x| crossing(path, x)));
        if marks.is_empty() && (path.len() == 1 || paths.len() == 1) {
            marks.extend(path.last());
        }
        // A lone point has no line, and would vanish without a marker.
        let unseen = path.len() == 1 && style.marker == Marker::None;
        let style = if unseen { style.marker(Marker::Circle) } else { style };
        for mark in marks.into_iter().filter(|&mark| projection.shows(mark)) {
            canvas.marker(mark, style);
        }
    }
}

fn draw_points(canvas: &mut Canvas, projection: Projection, series: &Series, style: Style) {
    let style = if style.marker == Marker::None { style.marker(Marker::Circle) } else { style };
    let points = series.points.iter().filter_map(|&(x, y)| projection.point(x, y));
    for point in points.filter(|&point| projection.shows(point)) {
        canvas.marker(point, style);
    }
}
