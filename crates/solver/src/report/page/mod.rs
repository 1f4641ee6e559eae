//! A solution as a web page that needs no script and no other file.
//!
//! The page is also well-formed XML. Each section has a file, and is built from [`markup`],
//! [`numbers`] and [`chart`].

mod axis;
mod chart;
mod constraints;
mod course;
mod effort;
mod markup;
mod numbers;
mod outputs;
mod repeat;
mod summary;
mod variables;

use std::path::Path;
use std::{fs, io};

use crate::Solution;
use markup::{Length, Text};

/// The rules for all within the class `crnopt`, and those for a document that holds nothing else.
const STYLE: &str = include_str!("style.css");
const PAGE_STYLE: &str = include_str!("page.css");

impl Solution {
    /// Writes one self-contained web page: the start against the result, the gain, the bounds and
    /// constraints that bind, the warnings, the course of the run, and how to repeat it.
    ///
    /// The page is for people: its wording and layout may change.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("report.html");
    /// let cost = |x: &[f64], seed: u64| (x[0] - (seed % 10) as f64).powi(2);
    ///
    /// crnopt::minimize(cost, &[0.0]).run()?.report(&path)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file cannot be written. The error names it.
    pub fn report(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        fs::write(path, self.page("", "")).map_err(|error| {
            io::Error::new(error.kind(), format!("could not write {}: {error}", path.display()))
        })
    }

    /// The text of the [`report`](Self::report), with the name of the `function` and a `recipe` that
    /// repeats the run. Either may be empty.
    #[doc(hidden)]
    pub fn page(&self, function: &str, recipe: &str) -> String {
        let title = summary::task(self, function);
        let sections = [
            summary::section(self, &title, Length::Full),
            course::of_the_value(self),
            variables::section(self, Length::Full),
            outputs::section(self, Length::Full),
            constraints::section(self),
            course::section(self),
            effort::section(self),
            repeat::section(self, recipe),
        ];
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>
<title>{}</title>
<style>
{STYLE}{PAGE_STYLE}</style>
</head>
<body><main class="crnopt">
{}</main></body>
</html>
"#,
            Text(&title),
            sections.concat()
        )
    }

    /// The first part of that page, as a fragment for a notebook.
    #[doc(hidden)]
    pub fn short_page(&self, function: &str) -> String {
        let sections = [
            summary::section(self, &summary::task(self, function), Length::Short),
            variables::section(self, Length::Short),
            outputs::section(self, Length::Short),
        ];
        format!(
            "<div class=\"crnopt short\">\n<style>\n{STYLE}</style>\n{}</div>",
            sections.concat()
        )
    }
}
