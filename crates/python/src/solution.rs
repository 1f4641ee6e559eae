//! Results and progress, as the fields of their Python classes.

use crnopt::{Progress, Record, Solution};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::Array;

/// The fields of `crnopt.Progress`.
#[derive(IntoPyObject)]
pub(crate) struct Step<'py> {
    nit: u64,
    nfev: u64,
    fun: f64,
    sample_size: usize,
    x: Array<'py>,
}

impl<'py> Step<'py> {
    pub(crate) fn new(py: Python<'py>, progress: &Progress<'_>) -> Self {
        let Progress { iteration: nit, evaluations: nfev, value: fun, sample_size, x, .. } =
            *progress;
        Self { nit, nfev, fun, sample_size, x: PyArray1::from_slice(py, x) }
    }

    fn recorded(py: Python<'py>, record: &Record) -> Self {
        let Record { iteration: nit, evaluations: nfev, value: fun, sample_size, ref x, .. } =
            *record;
        Self { nit, nfev, fun, sample_size, x: PyArray1::from_slice(py, x) }
    }
}

/// The fields of `crnopt.Result`.
#[derive(IntoPyObject)]
pub(crate) struct Outcome<'py> {
    x: Array<'py>,
    fun: f64,
    std_error: f64,
    improvement: f64,
    improvement_error: f64,
    nfev: u64,
    nit: u64,
    failures: u64,
    sample_size: usize,
    noise: &'static str,
    success: bool,
    stop: &'static str,
    message: String,
    history: Vec<Step<'py>>,
    warnings: Vec<String>,
}

impl<'py> Outcome<'py> {
    pub(crate) fn new(py: Python<'py>, solution: &Solution) -> Self {
        Self {
            x: PyArray1::from_slice(py, &solution.x),
            fun: solution.value,
            std_error: solution.std_error,
            improvement: solution.improvement,
            improvement_error: solution.improvement_error,
            nfev: solution.evaluations,
            nit: solution.iterations,
            failures: solution.failures,
            sample_size: solution.sample_size,
            noise: solution.noise.name(),
            success: solution.is_success(),
            stop: solution.stop.name(),
            message: solution.message.clone(),
            history: solution.history.iter().map(|record| Step::recorded(py, record)).collect(),
            warnings: solution.warnings.clone(),
        }
    }
}
