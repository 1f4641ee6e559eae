//! Results and progress, as the fields of their Python classes.

use crnopt::{Progress, Record, Solution};
use numpy::PyArray1;
use pyo3::prelude::*;

pub(crate) type Array<'py> = Bound<'py, PyArray1<f64>>;

/// The fields of `crnopt.Progress`, in order.
#[derive(IntoPyObject)]
pub(crate) struct Step<'py>(u64, u64, f64, usize, Array<'py>);

impl<'py> Step<'py> {
    pub(crate) fn new(py: Python<'py>, progress: &Progress<'_>) -> Self {
        let Progress { iteration, evaluations, value, sample_size, x, .. } = *progress;
        Self(iteration, evaluations, value, sample_size, PyArray1::from_slice(py, x))
    }

    pub(crate) fn recorded(py: Python<'py>, record: &Record) -> Self {
        let Record { iteration, evaluations, value, sample_size, ref x, .. } = *record;
        Self(iteration, evaluations, value, sample_size, PyArray1::from_slice(py, x))
    }
}

/// The fields of `crnopt.Result`, by name.
#[derive(IntoPyObject)]
pub(crate) struct Outcome<'py> {
    x: Array<'py>,
    fun: f64,
    std_error: f64,
    nfev: u64,
    nit: u64,
    failures: u64,
    sample_size: usize,
    noise: &'static str,
    success: bool,
    stop: &'static str,
    message: String,
    history: Vec<Step<'py>>,
}

impl<'py> Outcome<'py> {
    pub(crate) fn new(py: Python<'py>, solution: &Solution) -> Self {
        Self {
            x: PyArray1::from_slice(py, &solution.x),
            fun: solution.value,
            std_error: solution.std_error,
            nfev: solution.evaluations,
            nit: solution.iterations,
            failures: solution.failures,
            sample_size: solution.sample_size,
            noise: solution.noise.name(),
            success: solution.stop.is_success(),
            stop: solution.stop.name(),
            message: solution.message.clone(),
            history: solution.history.iter().map(|record| Step::recorded(py, record)).collect(),
        }
    }
}
