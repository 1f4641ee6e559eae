//! Results and progress, as the fields of their Python classes.

use crnopt::{Fit, Output, Progress, Record, Solution};
use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;

use crate::Array;
use crate::outputs::Named;
use crate::page::Page;

/// The fields of `crnopt.Progress`.
#[derive(IntoPyObject)]
pub(crate) struct Step<'py> {
    nit: u64,
    nfev: u64,
    fun: f64,
    sample_size: usize,
    x: Array<'py>,
    outputs: Named,
}

impl<'py> Step<'py> {
    pub(crate) fn new(py: Python<'py>, progress: &Progress<'_>) -> Self {
        let Progress { iteration: nit, evaluations: nfev, value: fun, sample_size, x, .. } =
            *progress;
        let outputs = Named(progress.outputs.clone());
        Self { nit, nfev, fun, sample_size, x: PyArray1::from_slice(py, x), outputs }
    }

    fn recorded(py: Python<'py>, record: &Record) -> Self {
        let Record { iteration: nit, evaluations: nfev, value: fun, sample_size, ref x, .. } =
            *record;
        let outputs = Named(record.outputs.clone());
        Self { nit, nfev, fun, sample_size, x: PyArray1::from_slice(py, x), outputs }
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
    /// The name, mean and standard error of each.
    outputs: Vec<(String, f64, f64)>,
    feasible: bool,
    residuals: Option<Array<'py>>,
    jacobian: Option<Bound<'py, PyArray2<f64>>>,
    covariance: Option<Bound<'py, PyArray2<f64>>>,
    page: Page,
}

impl<'py> Outcome<'py> {
    pub(crate) fn new(py: Python<'py>, solution: Solution) -> Self {
        let (fit, output) =
            (solution.fit.as_ref(), |it: &Output| (it.name.clone(), it.mean, it.std_error));
        let matrix = |rows: fn(&Fit) -> &Vec<Vec<f64>>| {
            PyArray2::from_vec2(py, fit.map(rows).filter(|rows| !rows.is_empty())?).ok()
        };
        let residuals = fit.map(|fit| &fit.residuals).filter(|means| !means.is_empty());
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
            outputs: solution.outputs.iter().map(output).collect(),
            feasible: solution.feasible,
            residuals: residuals.map(|means| PyArray1::from_slice(py, means)),
            jacobian: matrix(|fit| &fit.jacobian),
            covariance: matrix(|fit| &fit.covariance),
            page: Page(solution),
        }
    }
}
