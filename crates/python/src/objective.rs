//! A Python function as an [`Objective`].

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crnopt::{Batch, Objective, ObjectiveError};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyFloat;

/// An instance of `crnopt._objective.Objective`.
pub(crate) struct Function<'py> {
    /// The user's function of a point and a seed, called directly to spare a Python frame.
    call: Bound<'py, PyAny>,
    /// Makes a float of any other value that it returns, or raises.
    to_value: Bound<'py, PyAny>,
    /// Gives a checked array of values for rows of points and their seeds.
    evaluate: Bound<'py, PyAny>,
    vectorized: bool,
    /// Set once Ctrl-C has been seen.
    pub(crate) interrupted: AtomicBool,
}

impl<'py> Function<'py> {
    pub(crate) fn new(objective: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(Self {
            call: objective.getattr("call")?,
            to_value: objective.getattr("to_value")?,
            evaluate: objective.getattr("evaluate")?,
            vectorized: objective.getattr("vectorized")?.extract()?,
            interrupted: AtomicBool::new(false),
        })
    }

    /// Passes `error` on, and notes whether it is Ctrl-C.
    pub(crate) fn noting_interrupt(&self, error: PyErr) -> PyErr {
        if error.is_instance_of::<PyKeyboardInterrupt>(self.call.py()) {
            self.interrupted.store(true, Relaxed);
        }
        error
    }

    fn one(&self, x: &[f64], seed: u64) -> PyResult<f64> {
        let py = self.call.py();
        // A compiled function runs no bytecode, so Python would not look for Ctrl-C by itself.
        py.check_signals()?;
        // Each call has an array of its own, to keep or to write into.
        let value = self.call.call1((PyArray1::from_slice(py, x), seed))?;
        match value.cast::<PyFloat>() {
            Ok(value) => Ok(value.value()),
            Err(_) => self.to_value.call1((value,))?.extract(),
        }
    }

    fn many(&self, batch: &Batch<'_>, values: &mut [f64]) -> PyResult<()> {
        let (py, points) = (self.call.py(), batch.points());
        let rows = PyArray1::from_vec(py, batch.coordinates().repeat(batch.samples().len()))
            .reshape([batch.len(), points.dimension()])?;
        let seeds = batch.samples().iter().flat_map(|&seed| vec![seed as i64; points.len()]);
        let returned = self.evaluate.call1((rows, PyArray1::from_iter(py, seeds)))?;
        let returned: PyReadonlyArray1<'_, f64> = returned.extract()?;
        if returned.len()? != values.len() {
            return Err(PyValueError::new_err("the batch has the wrong number of values"));
        }
        values.copy_from_slice(returned.as_slice()?);
        Ok(())
    }
}

impl Objective for Function<'_> {
    fn value(&self, x: &[f64], seed: u64) -> Result<f64, ObjectiveError> {
        if self.vectorized {
            return Ok(Batch::new(&crnopt_core::PointList::one(x), &[seed]).evaluate(self)?[0]);
        }
        Ok(self.one(x, seed).map_err(|error| self.noting_interrupt(error))?)
    }

    fn batch(&self, batch: &Batch<'_>, values: &mut [f64]) -> Option<Result<(), ObjectiveError>> {
        self.vectorized
            .then(|| Ok(self.many(batch, values).map_err(|error| self.noting_interrupt(error))?))
    }
}
