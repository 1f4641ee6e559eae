//! Constraints, of which some call back into Python.

use std::sync::Arc;

use numpy::PyArray1;
use pyo3::prelude::*;

use crate::interrupt::Interrupt;

/// What `crnopt._constraints.bind` gives. The first text of a tuple is its name.
#[derive(FromPyObject)]
pub(crate) enum Constraint {
    Text(String),
    Linear(String, Vec<f64>, f64, f64),
    Nonlinear(String, Py<PyAny>, Vec<(f64, f64)>),
}

impl Constraint {
    pub(crate) fn build(self, interrupt: &Arc<Interrupt>) -> crnopt::Constraint {
        match self {
            Self::Text(text) => text.into(),
            Self::Linear(name, coefficients, low, high) => {
                crnopt::Constraint::linear(&coefficients, low, high).named(name)
            }
            Self::Nonlinear(name, function, limits) => {
                let interrupt = Arc::clone(interrupt);
                let values = move |x: &[f64]| {
                    Python::attach(|py| {
                        let values = function.bind(py).call1((PyArray1::from_slice(py, x),));
                        Ok(values.map_err(|error| interrupt.note(py, error))?.extract()?)
                    })
                };
                crnopt::Constraint::nonlinear_rows(values, limits).named(name)
            }
        }
    }
}
