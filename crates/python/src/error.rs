//! The library's errors as Python exceptions.

use crnopt::Error;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::logging;

pyo3::create_exception!(
    crnopt,
    CheckpointError,
    PyRuntimeError,
    "A checkpoint is damaged, in use or from another problem, or could not be read or written."
);

pyo3::create_exception!(
    crnopt,
    OutageError,
    PyRuntimeError,
    "The objective fails even where it worked before. None of those failures is saved."
);

/// The outcome of a call of the library that may have logged.
pub(crate) fn logged<T>(py: Python<'_>, outcome: Result<T, Error>) -> PyResult<T> {
    logging::raised(py)?;
    outcome.map_err(exception)
}

/// An exception that the objective or a constraint raised comes back as it was, with its traceback.
pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Objective(error) | Error::Constraint { source: error, .. } => {
            match error.downcast::<PyErr>() {
                Ok(raised) => *raised,
                Err(other) => PyValueError::new_err(other.to_string()),
            }
        }
        error @ (Error::Invalid(_)
        | Error::Outputs(_)
        | Error::Variable { .. }
        | Error::UnknownRequest(_)
        | Error::ClosedRequest(_)) => PyValueError::new_err(error.to_string()),
        error @ Error::Checkpoint { .. } => CheckpointError::new_err(error.to_string()),
        error @ Error::Outage { .. } => OutageError::new_err(error.to_string()),
        error => PyRuntimeError::new_err(error.to_string()),
    }
}
