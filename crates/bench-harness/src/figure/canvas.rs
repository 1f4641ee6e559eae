//! Shapes and text in pixels, drawn by the SVG backend of `plotters`.
//!
//! The backend knows only whole coordinates and flat lists of shapes. The canvas gives it a finer
//! grid, and puts its shapes in groups for what it lacks: dashes, clipping and round joins.

use std::f64::consts::PI;

use plotters::backend::{DrawingBackend, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{
    Color, FontDesc, FontFamily, FontStyle, FontTransform, RGBColor, TextStyle, WHITE,
};

use super::text::{lowered, markup, printable};
use super::{Dash, Marker, Style};

/// Units of the backend in one pixel.
const GRID: f64 = 5.0;

/// The backend divides every font size by this.
const FONT_SCALE: f64 = 1.24;

const LINE_WIDTH: f64 = 1.6;
const MARKER_RADIUS: f64 = 3.4;

/// The colour of text and frames.
pub(super) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);

/// Pixels to the right and down.
pub(super) type Point = (f64, f64);

/// A rectangle in pixels.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(super) left: f64,
    pub(super) top: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Frame {
    /// The point at these shares of the width and height, from the lower left corner.
    pub(super) fn at(&self, x: f64, y: f64) -> Point {
        (self.left + x * self.width, self.top + (1.0 - y) * self.height)
    }
}

/// How a line of text is set. Its anchor is level with the middle of the letters.
#[derive(Clone, Copy)]
pub(super) struct Font {
    pub(super) size: f64,
    pub(super) align: HPos,
    pub(super) bold: bool,
    pub(super) upward: bool,
}

impl Font {
    pub(super) const fn new(size: f64, align: HPos) -> Self {
        Self { size, align, bold: false, upward: false }
    }
}

/// An SVG document in the making.
#[derive(Default)]
pub(super) struct Canvas {
    body: String,
    clips: usize,
}

impl Canvas {
    pub(super) fn stroke(&mut self, points: &[Point], colour: RGBColor, width: f64) {
        let style = colour.stroke_width(units(width) as u32);
        self.body += &elements(|svg| svg.draw_path(on_grid(points), &style));
    }

    pub(super) fn fill(&mut self, points: &[Point], colour: RGBColor, opacity: f64) {
        self.body += &elements(|svg| svg.fill_polygon(on_grid(points), &colour.mix(opacity)));
    }

    /// The line of a series.
    pub(super) fn line(&mut self, points: &[Point], style: Style) {
        let (on, off) = match style.dash {
            Dash::Solid => return self.stroke(points, style.colour, LINE_WIDTH),
            Dash::Dashed => (5.5, 3.5),
            Dash::Dotted => (1.6, 2.2),
        };
        self.body += &format!("<g stroke-dasharray=\"{} {}\">", units(on), units(off));
        self.stroke(points, style.colour, LINE_WIDTH);
        self.body += "</g>\n";
    }

    /// The marker of a series.
    pub(super) fn marker(&mut self, (x, y): Point, style: Style) {
        // Corners, the turn of the first from straight up, and a radius that evens out the areas.
        let (corners, turn, radius) = match style.marker {
            Marker::None => return,
            Marker::Circle => (0, 0.0, 0.9),
            Marker::Triangle => (3, 0.0, 1.25),
            Marker::Square => (4, PI / 4.0, 1.12),
            Marker::Diamond => (4, 0.0, 1.15),
            Marker::Wedge => (3, PI, 1.25),
            Marker::Star => (10, 0.0, 1.45),
        };
        let mut shape = |radius: f64, colour: RGBColor| {
            let corner = |index: u32| {
                let notch = style.marker == Marker::Star && index % 2 == 1;
                let radius = if notch { radius / 2.0 } else { radius };
                let angle = turn + 2.0 * PI * f64::from(index) / f64::from(corners);
                (x + radius * angle.sin(), y - radius * angle.cos())
            };
            if corners == 0 {
                let (centre, radius) = ((units(x), units(y)), units(radius) as u32);
                self.body += &elements(|svg| svg.draw_circle(centre, radius, &colour, true));
            } else {
                self.fill(&Vec::from_iter((0..corners).map(corner)), colour, 1.0);
            }
        };
        if style.hollow {
            shape(1.1 * radius * MARKER_RADIUS, style.colour);
            shape(0.6 * radius * MARKER_RADIUS, WHITE);
        } else {
            shape(radius * MARKER_RADIUS, style.colour);
        }
    }

    pub(super) fn text(&mut self, text: &str, (x, y): Point, font: Font) {
        if text.is_empty() {
            return;
        }
        let weight = if font.bold { FontStyle::Bold } else { FontStyle::Normal };
        let turn = if font.upward { FontTransform::Rotate270 } else { FontTransform::None };
        let size = font.size * GRID * FONT_SCALE;
        let face = FontDesc::new(FontFamily::Name("inherit"), size, weight).transform(turn);
        let style = TextStyle::from(face).color(&INK).pos(Pos::new(font.align, VPos::Center));
        let element = elements(|svg| svg.draw_text(&printable(text), &style, (units(x), units(y))));
        self.body += &raise_exponents(&element.replace('\n', ""), font.size);
        self.body.push('\n');
    }

    /// Shows only what `paint` draws inside the frame, or within a line's width of it.
    pub(super) fn clipped(&mut self, frame: Frame, paint: impl FnOnce(&mut Self)) {
        self.clips += 1;
        let [x, y] = [frame.left, frame.top].map(|edge| units(edge - LINE_WIDTH / 2.0));
        let [width, height] = [frame.width, frame.height].map(|side| units(side + LINE_WIDTH));
        self.body += &format!(
            "<clipPath id=\"frame{0}\"><rect x=\"{x}\" y=\"{y}\" width=\"{width}\" \
             height=\"{height}\"/></clipPath>\n<g clip-path=\"url(#frame{0})\">\n",
            self.clips
        );
        paint(self);
        self.body += "</g>\n";
    }

    /// The document, on a white page of this size.
    pub(super) fn finish(self, title: &str, width: f64, height: f64) -> String {
        let (width, height) = (width.ceil(), height.ceil());
        let (right, bottom, title) = (units(width), units(height), markup(title));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {right} {bottom}\" role=\"img\" stroke-linejoin=\"round\" \
             font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\">\n\
             <title>{title}</title>\n\
             <rect width=\"{right}\" height=\"{bottom}\" fill=\"#FFFFFF\"/>\n{}</svg>\n",
            self.body
        )
    }
}

fn units(pixels: f64) -> i32 {
    (pixels * GRID).round() as i32
}

fn on_grid(points: &[Point]) -> impl Iterator<Item = (i32, i32)> {
    points.iter().map(|&(x, y)| (units(x), units(y)))
}

/// The elements that the backend draws, without a document around them or idle attributes.
fn elements<E>(draw: impl FnOnce(&mut SVGBackend<'_>) -> Result<(), E>) -> String {
    let mut document = String::new();
    // The backend can fail only when it writes to a file.
    let _ = draw(&mut SVGBackend::with_string(&mut document, (0, 0)));
    let inside = document.split_once('\n').map_or("", |(_, rest)| rest);
    // Quotes in text are escaped by now, so these match nothing but attributes.
    let idle = [" opacity=\"1\"", " font-family=\"inherit\"", " text-anchor=\"start\""];
    let inside = inside.trim_end_matches("</svg>\n").to_owned();
    idle.iter().fold(inside, |inside, attribute| inside.replace(attribute, ""))
}

/// Sets superscript characters as small raised digits. Few fonts have them all, and a viewer would
/// take the rest from another font.
fn raise_exponents(element: &str, size: f64) -> String {
    let (rise, small) = (units(0.38 * size), units(0.75 * size));
    let characters: Vec<char> = element.trim_end_matches("</text>").chars().collect();
    let runs = characters.chunk_by(|&a, &b| lowered(a).is_some() == lowered(b).is_some());
    let spans = runs.enumerate().map(|(index, run)| {
        let text: String = run.iter().map(|&c| lowered(c).unwrap_or(c)).collect();
        // The first run holds the opening tag, so the raised runs are the odd ones.
        match index {
            0 => text,
            _ if index % 2 == 1 => {
                format!("<tspan dy=\"-{rise}\" font-size=\"{small}\">{text}</tspan>")
            }
            _ => format!("<tspan dy=\"{rise}\">{text}</tspan>"),
        }
    });
    spans.collect::<String>() + "</text>"
}
