//! The test problems.

use crnopt_problems::{LeastSquares, Simulator};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::Array;
use crate::error::exception;

/// What `crnopt.problems.Problem` wraps.
#[pyclass(frozen, module = "crnopt._native")]
pub(crate) struct Problem(Box<dyn crnopt_problems::Problem>);

#[pymethods]
impl Problem {
    fn value(&self, x: Vec<f64>, seed: u64) -> PyResult<f64> {
        self.check(&x)?;
        self.0.value(&x, seed).map_err(|error| exception(crnopt::Error::Objective(error)))
    }

    fn expected(&self, x: Vec<f64>) -> PyResult<f64> {
        self.check(&x)?;
        Ok(self.0.expected(&x))
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn start<'py>(&self, py: Python<'py>) -> Array<'py> {
        PyArray1::from_slice(py, self.0.start())
    }

    fn bounds(&self) -> Option<Vec<(f64, f64)>> {
        self.0.bounds().map(<[_]>::to_vec)
    }

    fn optimal_value(&self) -> Option<f64> {
        self.0.optimal_value()
    }
}

impl Problem {
    fn check(&self, x: &[f64]) -> PyResult<()> {
        let dimension = self.0.start().len();
        if x.len() != dimension {
            let message = format!("{} has {dimension} variables, not {}", self.name(), x.len());
            return Err(PyValueError::new_err(message));
        }
        Ok(())
    }
}

fn wrapped(problems: Vec<impl crnopt_problems::Problem + 'static>) -> Vec<Problem> {
    problems.into_iter().map(|problem| Problem(Box::new(problem))).collect()
}

#[pyfunction]
pub(crate) fn simulators() -> Vec<Problem> {
    wrapped(Simulator::all())
}

/// A list of one, so that a pickle can name any problem by a function and a place in its list.
#[pyfunction]
pub(crate) fn least_squares(
    name: &str,
    noise: &str,
    sigma: f64,
    dimension: Option<usize>,
) -> PyResult<Vec<Problem>> {
    let noise = noise.parse().map_err(exception)?;
    let problem = match dimension {
        Some(dimension) => LeastSquares::scaled(name, dimension, noise, sigma),
        None => LeastSquares::paper(name, noise, sigma),
    };
    Ok(wrapped(vec![problem.map_err(exception)?]))
}

#[pyfunction]
pub(crate) fn more_wild(noise: &str, sigma: f64) -> PyResult<Vec<Problem>> {
    let noise = noise.parse().map_err(exception)?;
    LeastSquares::more_wild(noise, sigma).map(wrapped).map_err(exception)
}
