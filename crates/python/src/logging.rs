//! The library's `tracing` events, as records of Python's `logging`.

use log::LevelFilter;
use pyo3::prelude::*;
use pyo3_log::{Caching, Logger};

/// Python's number for each level, from the most verbose on.
const LEVELS: [(i64, LevelFilter); 4] = [
    (10, LevelFilter::Debug),
    (20, LevelFilter::Info),
    (30, LevelFilter::Warn),
    (40, LevelFilter::Error),
];

pub(crate) fn install(py: Python<'_>) -> PyResult<()> {
    // If the module is loaded a second time, the first logger still serves.
    let _ = Logger::new(py, Caching::Loggers)?.install();
    Ok(())
}

/// Takes up the level of the `crnopt` logger, so that an event below it never reaches Python.
pub(crate) fn follow_level(py: Python<'_>) -> PyResult<()> {
    let logger = py.import("logging")?.call_method1("getLogger", ("crnopt",))?;
    let least: i64 = logger.call_method0("getEffectiveLevel")?.extract()?;
    let level = LEVELS.iter().find(|(number, _)| least <= *number);
    log::set_max_level(level.map_or(LevelFilter::Off, |&(_, level)| level));
    Ok(())
}

/// What a log handler has raised, such as Ctrl-C. The logger can only leave it pending.
pub(crate) fn raised(py: Python<'_>) -> PyResult<()> {
    PyErr::take(py).map_or(Ok(()), Err)
}
