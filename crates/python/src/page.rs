//! A solution, kept so that its page is drawn only if someone asks for it.

use crnopt::Solution;
use pyo3::prelude::*;

#[pyclass(module = "crnopt._native")]
pub(crate) struct Page(pub(crate) Solution);

#[pymethods]
impl Page {
    /// The whole page, and its form for a notebook. Python may have added to the `warnings`.
    fn draw(&mut self, function: &str, recipe: &str, warnings: Vec<String>) -> (String, String) {
        self.0.warnings = warnings;
        (self.0.page(function, recipe), self.0.short_page(function))
    }
}
