//! A gradient estimate with a standard error for each coordinate.

use crnopt::{Estimator, Stream};
use crnopt_core::{Error, Seeds};
use numpy::PyArray1;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::Array;
use crate::error::exception;
use crate::objective::Function;

/// The fields of `crnopt.Gradient`.
#[derive(IntoPyObject)]
pub(crate) struct Gradient<'py> {
    gradient: Array<'py>,
    std_error: Array<'py>,
    sample_size: u64,
    nfev: u64,
}

/// Estimates the gradient at the origin, with probes at radius 1.
///
/// Each sample has directions of its own, so the standard error covers their randomness too.
#[pyfunction]
pub(crate) fn gradient<'py>(
    objective: &Bound<'py, PyAny>,
    dimension: usize,
    estimator: &str,
    directions: usize,
    sample_size: u64,
    seed: u64,
) -> PyResult<Gradient<'py>> {
    let (py, function) = (objective.py(), Function::new(objective)?);
    let estimator = Estimator::named(estimator, directions).map_err(exception)?;
    let (seeds, mut stream) = (Seeds::new(seed), Stream::new(seed, "directions"));
    let origin = vec![0.0; dimension];

    let (mut count, mut mean, mut scatter) = (0, origin.clone(), origin.clone());
    for position in 0..sample_size {
        let sample = [seeds.get(position)];
        let estimate = match estimator.estimate(&function, &origin, 1.0, sample, &mut stream) {
            Err(Error::NoUsableSample) => continue,
            estimate => estimate.map_err(exception)?,
        };
        // Welford's update.
        count += 1;
        for (j, slope) in estimate.gradient().iter().enumerate() {
            let deviation = slope - mean[j];
            mean[j] += deviation / count as f64;
            scatter[j] += deviation * (slope - mean[j]);
        }
    }
    if count == 0 {
        return Err(PyRuntimeError::new_err(format!(
            "each of the {sample_size} seeds had a probe whose value was not finite; \
             try another point or a smaller radius"
        )));
    }
    let pairs = count as f64 * (count - 1) as f64;
    Ok(Gradient {
        gradient: PyArray1::from_vec(py, mean),
        std_error: PyArray1::from_iter(py, scatter.iter().map(|sum| (sum / pairs).sqrt())),
        sample_size: count,
        nfev: sample_size * estimator.scheme().cost(directions) as u64,
    })
}
