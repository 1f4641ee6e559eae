//! One HTML page of figures, tables and prose.

use std::collections::HashSet;

use super::text::markup;
use super::{Figure, Table};

const STYLE: &str = include_str!("report.css");

/// An HTML page with a list of contents, built from top to bottom. It has no script, and loads
/// nothing but its figures. All text is shown as it is given, never read as markup.
///
/// ```
/// use crnopt_bench_harness::{Figure, Report, Table};
///
/// let mut report = Report::new("A study");
/// report.paragraph("Twenty runs of each method.").section("Figures");
/// report.figure(&Figure::new("Figure 1"), "figures/01-cube", "The median gap.");
/// report.details("Settings", &Table::new(["method", "N"]).row(["cSS", "5"]));
/// assert!(report.to_html().contains("figures/01-cube.svg"));
/// ```
#[derive(Clone, Debug)]
pub struct Report {
    title: String,
    /// What comes before the first heading, and so before the list of contents.
    opening: String,
    body: String,
    contents: Vec<Chapter>,
    anchors: HashSet<String>,
}

/// A section's link in the list of contents, and those of its figures and subsections.
#[derive(Clone, Debug, Default)]
struct Chapter {
    link: String,
    entries: Vec<String>,
}

impl Report {
    /// An empty page.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            opening: String::new(),
            body: String::new(),
            contents: Vec::new(),
            anchors: HashSet::new(),
        }
    }

    /// Starts a section.
    pub fn section(&mut self, heading: &str) -> &mut Self {
        let link = self.heading("h2", heading);
        self.contents.push(Chapter { link, entries: Vec::new() });
        self
    }

    /// Starts a part of a section.
    pub fn subsection(&mut self, heading: &str) -> &mut Self {
        let link = self.heading("h3", heading);
        if self.contents.is_empty() {
            self.contents.push(Chapter::default());
        }
        if let Some(chapter) = self.contents.last_mut() {
            chapter.entries.push(link);
        }
        self
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: &str) -> &mut Self {
        self.push(&format!("<p>{}</p>\n", markup(text)))
    }

    /// Adds a table.
    pub fn table(&mut self, table: &Table) -> &mut Self {
        self.push(&table.to_html())
    }

    /// Adds a table that the reader can fold away, such as a figure's settings.
    pub fn details(&mut self, summary: &str, table: &Table) -> &mut Self {
        let (summary, table) = (markup(summary), table.to_html());
        self.push(&format!("<details open><summary>{summary}</summary>\n{table}</details>\n"))
    }

    /// Shows a figure under its title. The caller stores it as `STEM.svg` and its numbers as
    /// `STEM.csv`, where `stem` is a path from the page's folder, with `/` between its parts.
    pub fn figure(&mut self, figure: &Figure, stem: &str, caption: &str) -> &mut Self {
        let (title, url, caption) = (markup(figure.title()), url(stem), markup(caption));
        self.subsection(figure.title()).push(&format!(
            "<figure><img src=\"{url}.svg\" alt=\"{title}\">\n<figcaption>{caption} \
             <a href=\"{url}.svg\">SVG</a> · <a href=\"{url}.csv\">CSV</a></figcaption></figure>\n"
        ))
    }

    /// The whole page.
    pub fn to_html(&self) -> String {
        let Self { opening, body, .. } = self;
        let title = markup(&self.title);
        let chapters = self.contents.iter().map(|Chapter { link, entries }| {
            let entries: String = entries.iter().map(|link| format!("<li>{link}</li>\n")).collect();
            format!("<li>{link}<ul>\n{entries}</ul></li>\n")
        });
        let contents = match self.anchors.len() {
            0 | 1 => String::new(),
            _ => {
                format!("<nav><h2>Contents</h2><ul>\n{}</ul></nav>\n", String::from_iter(chapters))
            }
        };
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
             <h1>{title}</h1>\n{opening}{contents}{body}</body>\n</html>\n"
        )
    }

    /// Adds a heading, and returns a link to it.
    fn heading(&mut self, tag: &str, text: &str) -> String {
        let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|w| !w.is_empty());
        let mut anchor = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
        while anchor.is_empty() || !self.anchors.insert(anchor.clone()) {
            anchor += &format!("-{}", self.anchors.len());
        }
        let text = markup(text);
        self.body += &format!("<{tag} id=\"{anchor}\">{text}</{tag}>\n");
        format!("<a href=\"#{anchor}\">{text}</a>")
    }

    fn push(&mut self, html: &str) -> &mut Self {
        if self.body.is_empty() { &mut self.opening } else { &mut self.body }.push_str(html);
        self
    }
}

/// A path as a relative URL, in which no character can start a scheme, a host or a query.
fn url(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'_' | b'.' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.trim_start_matches('/').bytes().map(encode).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_name_stays_a_file_name() {
        assert_eq!(url("extra/a b#1?\"é"), "extra/a%20b%231%3F%22%C3%A9");
        assert_eq!(url("javascript:x"), "javascript%3Ax");
    }

    #[test]
    fn equal_headings_get_their_own_links() {
        let html = Report::new("").section("Gap").section("Gap").section("σ").to_html();
        for anchor in ["gap", "gap-1", "-2"] {
            assert_eq!(html.matches(&format!("id=\"{anchor}\"")).count(), 1);
            assert_eq!(html.matches(&format!("href=\"#{anchor}\"")).count(), 1);
        }
    }
}
