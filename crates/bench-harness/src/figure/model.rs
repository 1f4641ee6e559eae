//! What a figure shows: panels of series.

use super::{Axis, Style, csv, draw};

/// Panels in a grid under one title.
///
/// ```
/// use crnopt_bench_harness::{Axis, Figure, Panel, Series, Style};
///
/// let median = Series::line("cFD", [(0.0, 1.0), (100.0, 1e-3), (200.0, 1e-5)])
///     .band([(1.0, 1.0), (5e-4, 2e-3), (2e-6, 4e-5)])
///     .style(Style::method("cFD"));
/// let panel = Panel::new(Axis::linear("Evaluations"), Axis::log("Gap")).series(median);
/// let figure = Figure::new("A quadratic").panel(panel);
/// assert!(figure.to_svg().starts_with("<svg"));
/// assert!(figure.to_csv().contains("cFD,100,1e-3,5e-4,2e-3"));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Figure {
    pub(super) title: String,
    pub(super) note: String,
    pub(super) columns: usize,
    pub(super) panels: Vec<Panel>,
}

impl Figure {
    /// A figure with no panels yet, and up to three in a row.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), note: String::new(), columns: 3, panels: Vec::new() }
    }

    /// Sets a remark that is printed on the figure, under its title.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.note = note.into();
        self
    }

    /// Sets the most panels in a row.
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = columns.max(1);
        self
    }

    /// Adds a panel. Panels fill the grid row by row, and are lettered if there are several.
    pub fn panel(self, panel: Panel) -> Self {
        self.panels([panel])
    }

    /// Adds several panels.
    pub fn panels(mut self, panels: impl IntoIterator<Item = Panel>) -> Self {
        self.panels.extend(panels);
        self
    }

    /// The figure's title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// How many panels there are.
    #[doc(hidden)]
    pub fn panel_count(&self) -> usize {
        self.panels.len()
    }

    /// The figure as an SVG document.
    pub fn to_svg(&self) -> String {
        draw::svg(self)
    }

    /// Every line and band, unrounded, in the columns `panel,series,x,y,low,high`.
    pub fn to_csv(&self) -> String {
        csv::numbers(self)
    }

    /// The title of the panel at `index`, after its letter.
    pub(super) fn heading(&self, index: usize) -> String {
        let title = &self.panels[index].title;
        let heading = match (self.panels.len(), ('a'..='z').nth(index)) {
            (1, _) => title.clone(),
            (..=26, Some(letter)) => format!("({letter}) {title}"),
            _ => format!("({}) {title}", index + 1),
        };
        heading.trim_end().to_owned()
    }
}

/// Series on one pair of axes, with their legend underneath.
#[derive(Clone, Debug)]
#[must_use]
pub struct Panel {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) series: Vec<Series>,
}

impl Panel {
    /// An empty panel.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { title: String::new(), x, y, series: Vec::new() }
    }

    /// Sets the title above the axes.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Adds a series. The legend lists series in this order, column by column.
    pub fn series(self, series: Series) -> Self {
        self.all_series([series])
    }

    /// Adds several series.
    pub fn all_series(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Each series with its own style, or else one chosen by its place.
    pub(super) fn styled(&self) -> impl Iterator<Item = (&Series, Style)> {
        self.series
            .iter()
            .enumerate()
            .map(|(index, series)| (series, series.style.unwrap_or_else(|| Style::nth(index))))
    }
}

/// How a series joins its points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Join {
    Line,
    Marked,
    Apart,
}

/// Points (x, y) in rising or falling order of x, with an optional band. An empty label stays out of the legend.
///
/// Any numbers will do. NaN breaks the line, an infinite value takes it out of the frame, and on
/// a logarithmic y axis a value of zero or less lies on the lower edge. The figure says so when
/// it happens. A point whose x has no place on its axis is not drawn.
#[derive(Clone, Debug)]
#[must_use]
pub struct Series {
    pub(super) label: String,
    pub(super) points: Vec<(f64, f64)>,
    pub(super) band: Vec<(f64, f64)>,
    pub(super) join: Join,
    /// For each run behind the series, the x at which it diverged, if it did.
    pub(super) fates: Vec<Option<f64>>,
    style: Option<Style>,
}

impl Series {
    /// Points joined by straight lines.
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().collect();
        let (band, fates) = (Vec::new(), Vec::new());
        Self { label: label.into(), points, band, join: Join::Line, fates, style: None }
    }

    /// A line with its markers at the points, for a few measurements.
    pub fn marked_line(
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { join: Join::Marked, ..Self::line(label, points) }
    }

    /// A marker at every point, and no line. A band is drawn as error bars.
    pub fn markers(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { join: Join::Apart, ..Self::line(label, points) }
    }

    /// Shades from low to high around the line, given one (low, high) for each point.
    pub fn band(mut self, band: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.band = band.into_iter().take(self.points.len()).collect();
        self
    }

    /// Says of each run behind the series where it diverged, if it did.
    pub(crate) fn fates(self, fates: impl IntoIterator<Item = Option<f64>>) -> Self {
        Self { fates: fates.into_iter().collect(), ..self }
    }

    /// Where runs diverged.
    pub(super) fn divergences(&self) -> impl Iterator<Item = f64> {
        self.fates.iter().flatten().copied()
    }

    /// The series with its band cut back to the line wherever it is infinite, if it is anywhere.
    pub(super) fn with_finite_band(&self) -> Option<Self> {
        let cut = |edge: f64, y: f64| if edge.is_infinite() { y } else { edge };
        let band = self.band.iter().zip(&self.points);
        let band = band.map(|(&(low, high), &(_, y))| (cut(low, y), cut(high, y)));
        let is_open = self.band.iter().any(|(low, high)| low.is_infinite() || high.is_infinite());
        is_open.then(|| self.clone().band(band))
    }

    /// Replaces the label.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Sets the colour, dashes and marker.
    pub fn style(mut self, style: Style) -> Self {
        self.style = Some(style);
        self
    }
}
