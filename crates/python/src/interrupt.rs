//! Ctrl-C, which reaches a run as an exception from whichever function it was calling.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

#[derive(Default)]
pub(crate) struct Interrupt {
    /// Set once Ctrl-C has been seen.
    pub(crate) flag: AtomicBool,
}

impl Interrupt {
    /// Passes `error` on, and notes whether it is Ctrl-C.
    pub(crate) fn note(&self, py: Python<'_>, error: PyErr) -> PyErr {
        self.flag.fetch_or(error.is_instance_of::<PyKeyboardInterrupt>(py), Relaxed);
        error
    }
}
