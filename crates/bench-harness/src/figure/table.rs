//! Tables of text, for a terminal, a Markdown page or the report.

use std::fmt;

use super::text::{markup, printable};

/// Rows of text under a header. It displays as aligned columns for a terminal.
///
/// ```
/// let table = crnopt_bench_harness::Table::new(["method", "gap"]).row(["cFD", "1.5e-3"]);
/// assert_eq!(table.to_string(), "method     gap\ncFD     1.5e-3\n");
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    caption: String,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these column names and no rows.
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        let header = header.into_iter().map(|name| name.to_string()).collect();
        Self { caption: String::new(), header, rows: Vec::new() }
    }

    /// Sets the line above the table.
    pub fn caption(mut self, caption: impl Into<String>) -> Self {
        self.caption = caption.into();
        self
    }

    /// Adds a row. The table widens to its longest row, and missing cells are empty.
    pub fn row(mut self, cells: impl IntoIterator<Item = impl ToString>) -> Self {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
        self
    }

    /// Adds several rows.
    pub fn rows(
        self,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl ToString>>,
    ) -> Self {
        rows.into_iter().fold(self, Self::row)
    }

    /// The table in GitHub's Markdown, without its caption.
    pub fn to_markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let escape = |cell: &str| {
            let mut escaped = String::new();
            for c in printable(cell).chars() {
                if "\\|*_`<[&~".contains(c) {
                    escaped.push('\\');
                }
                escaped.push(c);
            }
            escaped
        };
        let row = |row| line(self.cells(row).map(escape).collect());
        let rule = self.numeric().into_iter().map(|right| if right { "--:" } else { "---" });
        let body: String = self.rows.iter().map(|cells| row(cells)).collect();
        row(&self.header) + &line(rule.map(String::from).collect()) + &body
    }

    pub(super) fn to_html(&self) -> String {
        let numeric = self.numeric();
        let row = |tag: &str, row| {
            let cells = self.cells(row).zip(&numeric).map(|(cell, &right)| {
                let class = if right { " class=\"number\"" } else { "" };
                format!("<{tag}{class}>{}</{tag}>", markup(cell))
            });
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let caption = match self.caption.as_str() {
            "" => String::new(),
            caption => format!("<p class=\"caption\">{}</p>\n", markup(caption)),
        };
        let head = row("th", &self.header);
        let body: String = self.rows.iter().map(|cells| row("td", cells)).collect();
        format!(
            "{caption}<div class=\"table\"><table>\n<thead>{head}</thead>\n<tbody>\n{body}</tbody>\n</table></div>\n"
        )
    }

    fn width(&self) -> usize {
        self.rows.iter().map(Vec::len).fold(self.header.len(), usize::max)
    }

    /// The cells of a row, padded to the table's width.
    fn cells<'a>(&self, row: &'a [String]) -> impl Iterator<Item = &'a str> + use<'a> {
        row.iter().map(String::as_str).chain(std::iter::repeat("")).take(self.width())
    }

    /// For each column, whether most of its cells are numbers, and so are set to the right.
    fn numeric(&self) -> Vec<bool> {
        let is_number = |cell: &&String| {
            cell.trim_start_matches(['-', '−', '+']).starts_with(|c: char| c.is_ascii_digit())
                && cell.chars().filter(|c| c.is_alphabetic()).count() < 3
        };
        let column = |index| self.rows.iter().filter_map(move |row: &Vec<String>| row.get(index));
        (0..self.width())
            .map(|index| 2 * column(index).filter(is_number).count() >= column(index).count())
            .collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.caption.is_empty() {
            writeln!(f, "{}", printable(&self.caption))?;
        }
        let rows = || std::iter::once(&self.header).chain(&self.rows).map(|row| self.cells(row));
        let mut widths = vec![0; self.width()];
        for row in rows() {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.chars().count().max(*width);
            }
        }
        let numeric = self.numeric();
        for row in rows() {
            let cells = row.zip(&widths).zip(&numeric).map(|((cell, width), &right)| {
                let (cell, padding) = (printable(cell), " ".repeat(width - cell.chars().count()));
                if right { padding + &cell } else { cell + &padding }
            });
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ragged_rows_and_markup_survive_markdown() {
        let table = Table::new(["name"]).row(["a|b *c*\n", "2"]).row(["<i>"]);
        let expected = "| name |  |\n| --- | --: |\n| a\\|b \\*c\\*  | 2 |\n| \\<i> |  |\n";
        assert_eq!(table.to_markdown(), expected);
    }

    #[test]
    fn a_cell_cannot_steer_the_terminal() {
        assert_eq!(Table::new(["a"]).row(["\x1b[2J"]).to_string(), "a\n␛[2J\n");
    }
}
