//! The page of a figure: its title, the grid of panels, and remarks.

use plotters::style::text_anchor::HPos;

use super::Figure;
use super::canvas::{Canvas, Font, Frame};
use super::legend::Legend;
use super::plot::{Plot, X_AXIS_HEIGHT};
use super::text::wrap;

const TITLE: Font = Font { bold: true, ..Font::new(14.0, HPos::Left) };
const HEADING: Font = Font::new(12.5, HPos::Left);
const NOTE: Font = Font::new(11.0, HPos::Left);

/// The most lines of a title or note; the rest is cut.
const MOST_LINES: usize = 4;

const MARGIN: f64 = 12.0;

/// The space right of each frame, into which its last tick label may reach.
const GUTTER: f64 = 16.0;

pub(super) fn svg(figure: &Figure) -> String {
    let columns = figure.columns.min(figure.panels.len()).max(1);
    // The width of a panel with its axes, and the height of its frame.
    let (cell, height) = match columns {
        1 => (600.0, 320.0),
        2 => (440.0, 250.0),
        _ => (372.0, 230.0),
    };
    let room = columns as f64 * cell;
    let mut page = Page { canvas: Canvas::default(), top: MARGIN, cell };
    page.top += page.paragraph(&figure.title, MARGIN, room, TITLE);
    page.top += page.paragraph(&figure.note, MARGIN, room, NOTE);

    let plots = Vec::from_iter(figure.panels.iter().map(Plot::new));
    // One indent for each column keeps its frames in line.
    let indents = Vec::from_iter((0..columns).map(|column| {
        plots.iter().skip(column).step_by(columns).map(Plot::y_axis_width).fold(48.0, f64::max)
    }));
    for (row, plots) in plots.chunks(columns).enumerate() {
        page.row(figure, row * columns, plots, &indents, height);
    }

    let mut remarks = Vec::from_iter(plots.iter().flat_map(Plot::remarks));
    remarks.sort_unstable();
    remarks.dedup();
    page.top += if remarks.is_empty() { 0.0 } else { MARGIN / 2.0 };
    page.top += page.paragraph(&remarks.join(" "), MARGIN, room, NOTE);
    page.canvas.finish(&figure.title, room + 2.0 * MARGIN, page.top + MARGIN)
}

/// A canvas that is filled down to `top`.
struct Page {
    canvas: Canvas,
    top: f64,
    cell: f64,
}

impl Page {
    /// Sets wrapped text below `top`, and returns its height.
    fn paragraph(&mut self, text: &str, left: f64, room: f64, font: Font) -> f64 {
        let spacing = 1.4 * font.size;
        let size = if font.bold { 1.06 * font.size } else { font.size };
        let lines = wrap(text, size, room, MOST_LINES);
        for (index, line) in lines.iter().enumerate() {
            self.canvas.text(line, (left, self.top + (index as f64 + 0.5) * spacing), font);
        }
        lines.len() as f64 * spacing
    }

    /// Draws one row of panels, of which the first has the index `first` in the figure.
    fn row(&mut self, figure: &Figure, first: usize, plots: &[Plot], indents: &[f64], height: f64) {
        let panels = &figure.panels[first..first + plots.len()];
        let cell = self.cell;
        let start = |column: usize| MARGIN + column as f64 * cell;

        self.top += if first == 0 { MARGIN } else { 2.0 * MARGIN };
        let headings = (0..plots.len()).map(|column| {
            let (left, room) = (start(column) + indents[column], cell - indents[column]);
            self.paragraph(&figure.heading(first + column), left, room, HEADING)
        });
        let top = headings.fold(0.0, f64::max) + self.top + 3.0;

        let legend_top = top + height + X_AXIS_HEIGHT;
        for (column, (plot, panel)) in plots.iter().zip(panels).enumerate() {
            let (left, width) = (start(column) + indents[column], cell - indents[column] - GUTTER);
            plot.draw(&mut self.canvas, Frame { left, top, width, height });
            // The legend is centred under the frame, unless that would take it out of the cell.
            let legend = Legend::new(panel, cell - MARGIN);
            let centred = left + (width - legend.width()) / 2.0;
            let left = centred.min(start(column + 1) - MARGIN / 2.0 - legend.width());
            legend.draw(&mut self.canvas, (left, legend_top));
            self.top = self.top.max(legend_top + legend.height());
        }
    }
}
