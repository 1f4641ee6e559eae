//! The test problems.

use crnopt_problems::{LeastSquares, NoiseModel, Simulator};
use numpy::{AllowTypeChange, PyArray1, PyArrayLike1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::error::exception;

/// A noisy function `problem(x, seed)` whose true mean is known.
#[pyclass(frozen, module = "crnopt.problems")]
pub(crate) struct Problem {
    inner: Box<dyn crnopt_problems::Problem>,
    recipe: Recipe,
}

/// The call in `crnopt.problems` that makes a problem again, which is all that a pickle holds.
enum Recipe {
    Simulator,
    LeastSquares(NoiseModel, f64),
    MoreWild(usize, NoiseModel, f64),
}

type Point<'py> = PyArrayLike1<'py, f64, AllowTypeChange>;

#[pymethods]
impl Problem {
    fn __call__(&self, x: Point<'_>, seed: u64) -> PyResult<f64> {
        let value = self.inner.value(&self.checked(&x)?, seed);
        value.map_err(|error| exception(crnopt::Error::Objective(error)))
    }

    /// The true mean at `x`.
    fn expected(&self, x: Point<'_>) -> PyResult<f64> {
        Ok(self.inner.expected(&self.checked(&x)?))
    }

    /// A short name.
    #[getter]
    fn name(&self) -> &str {
        self.inner.name()
    }

    /// The standard start.
    #[getter]
    fn x0<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.inner.start())
    }

    /// A `(low, high)` pair for each variable, or None.
    #[getter]
    fn bounds(&self) -> Option<Vec<(f64, f64)>> {
        self.inner.bounds().map(<[_]>::to_vec)
    }

    /// The least true mean, or None if it is not known.
    #[getter]
    fn optimal_value(&self) -> Option<f64> {
        self.inner.optimal_value()
    }

    fn __repr__(&self) -> String {
        format!("<Problem {}, d = {}>", self.name(), self.inner.start().len())
    }

    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyTuple>)> {
        let (name, dimension) = (self.name(), self.inner.start().len());
        let (maker, arguments) = match self.recipe {
            Recipe::Simulator => ("simulator", (name,).into_pyobject(py)?),
            Recipe::LeastSquares(noise, sigma) => {
                ("least_squares", (name, noise.to_string(), sigma, dimension).into_pyobject(py)?)
            }
            Recipe::MoreWild(index, noise, sigma) => {
                ("_more_wild_instance", (index, noise.to_string(), sigma).into_pyobject(py)?)
            }
        };
        Ok((py.import("crnopt.problems")?.getattr(maker)?, arguments))
    }
}

impl Problem {
    fn new(problem: impl crnopt_problems::Problem + 'static, recipe: Recipe) -> Self {
        Self { inner: Box::new(problem), recipe }
    }

    fn checked(&self, x: &Point<'_>) -> PyResult<Vec<f64>> {
        let (x, dimension) = (x.as_array().to_vec(), self.inner.start().len());
        if x.len() != dimension {
            let message = format!("{} has {dimension} variables, not {}", self.name(), x.len());
            return Err(PyValueError::new_err(message));
        }
        Ok(x)
    }
}

#[pyfunction]
pub(crate) fn simulators() -> Vec<Problem> {
    Simulator::all().into_iter().map(|problem| Problem::new(problem, Recipe::Simulator)).collect()
}

#[pyfunction]
pub(crate) fn least_squares(
    name: &str,
    noise: &str,
    sigma: f64,
    dimension: Option<usize>,
) -> PyResult<Problem> {
    let noise = noise.parse().map_err(exception)?;
    let problem = match dimension {
        Some(dimension) => LeastSquares::scaled(name, dimension, noise, sigma),
        None => LeastSquares::paper(name, noise, sigma),
    };
    Ok(Problem::new(problem.map_err(exception)?, Recipe::LeastSquares(noise, sigma)))
}

#[pyfunction]
pub(crate) fn more_wild(noise: &str, sigma: f64) -> PyResult<Vec<Problem>> {
    let noise = noise.parse().map_err(exception)?;
    let problems = LeastSquares::more_wild(noise, sigma).map_err(exception)?.into_iter();
    let wrap = |(index, problem)| Problem::new(problem, Recipe::MoreWild(index, noise, sigma));
    Ok(problems.enumerate().map(wrap).collect())
}
