//! The legend under a panel.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Font, Point};
use super::model::Join;
use super::text::{shorten, width};
use super::{Panel, Style};

const FONT: Font = Font::new(11.0, HPos::Left);
const ROW_HEIGHT: f64 = 16.0;

/// The length of the sample line, and the space after it and between columns.
const SAMPLE: f64 = 24.0;
const GAP: f64 = 5.0;

struct Entry {
    label: String,
    style: Style,
    join: Join,
}

/// Entries in as few rows as fit, filled column by column.
pub(super) struct Legend {
    entries: Vec<Entry>,
    rows: usize,
}

impl Legend {
    pub(super) fn new(panel: &Panel, room: f64) -> Self {
        let labelled = panel.styled().filter(|(series, _)| !series.label.is_empty());
        let entries = labelled.map(|(series, style)| {
            let diverged = series.divergences().count();
            let remark = &match &series.points[..] {
                [] => ": no data".into(),
                _ if diverged > 0 => format!(": {diverged} of {} diverged", series.fates.len()),
                points if points.iter().all(|(_, y)| !y.is_finite()) => ": not finite".into(),
                _ => String::new(),
            };
            let room = room - SAMPLE - 2.0 * GAP - width(remark, FONT.size);
            let label = shorten(&series.label, FONT.size, room) + remark;
            Entry { label, style, join: series.join }
        });
        let mut legend = Self { entries: entries.collect(), rows: 1 };
        while legend.rows < legend.entries.len() && legend.width() > room {
            legend.rows += 1;
        }
        legend
    }

    pub(super) fn width(&self) -> f64 {
        self.entries.chunks(self.rows).map(column_width).sum::<f64>() - GAP
    }

    pub(super) fn height(&self) -> f64 {
        self.rows.min(self.entries.len()) as f64 * ROW_HEIGHT
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, (mut left, top): Point) {
        for column in self.entries.chunks(self.rows) {
            for (row, entry) in column.iter().enumerate() {
                let y = top + (row as f64 + 0.5) * ROW_HEIGHT;
                if entry.join != Join::Apart {
                    canvas.line(&[(left, y), (left + SAMPLE, y)], entry.style);
                }
                canvas.marker((left + SAMPLE / 2.0, y), entry.style);
                canvas.text(&entry.label, (left + SAMPLE + GAP, y + 0.5), FONT);
            }
            left += column_width(column);
        }
    }
}

fn column_width(column: &[Entry]) -> f64 {
    let widest = column.iter().map(|entry| width(&entry.label, FONT.size)).fold(0.0, f64::max);
    SAMPLE + widest + 3.0 * GAP
}
