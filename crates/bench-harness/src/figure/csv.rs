//! The numbers of a figure as CSV.

use std::borrow::Cow;

use super::Figure;

/// Text as one CSV field that a spreadsheet will read as text.
///
/// A field with a separator, a quote or a line end is quoted. One that would start a formula gets
/// an apostrophe in front, so write numbers without this function.
///
/// ```
/// use crnopt_bench_harness::csv_field;
///
/// assert_eq!(csv_field("reorder"), "reorder");
/// assert_eq!(csv_field("5\" pipe, steel"), "\"5\"\" pipe, steel\"");
/// assert_eq!(csv_field("=1+1"), "'=1+1");
/// ```
pub fn csv_field(text: &str) -> Cow<'_, str> {
    let mut field = Cow::Borrowed(text);
    if text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']) {
        field = format!("'{text}").into();
    }
    if text.contains(|c: char| matches!(c, ',' | ';' | '"') || c.is_control()) {
        field = format!("\"{}\"", field.replace('"', "\"\"")).into();
    }
    field
}

pub(super) fn numbers(figure: &Figure) -> String {
    let mut csv = String::from("panel,series,x,y,low,high\n");
    for (index, panel) in figure.panels.iter().enumerate() {
        let heading = figure.heading(index);
        for series in &panel.series {
            let names = format!("{},{}", csv_field(&heading), csv_field(&series.label));
            for (index, &(x, y)) in series.points.iter().enumerate() {
                let band = series.band.get(index);
                let (low, high) = band.map(|&(a, b)| (number(a), number(b))).unwrap_or_default();
                csv += &format!("{names},{},{},{low},{high}\n", number(x), number(y));
            }
        }
    }
    csv
}

/// The shortest text that reads back as the same number.
fn number(value: f64) -> String {
    if value == 0.0 || (0.01..1e15).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
