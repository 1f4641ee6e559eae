//! A Python function as an [`Objective`].

use std::sync::Arc;

use crnopt::{Batch, Objective, ObjectiveError};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::interrupt::Interrupt;
use crate::logging;

/// The most coordinates that a vectorized function gets in one call: 32 MB. A batch has about 2d²
/// for each seed, which would not fit in memory at the larger dimensions.
const MAX_COORDINATES: usize = 1 << 22;

/// An instance of `crnopt._objective.Objective`.
pub(crate) struct Function<'py> {
    /// The user's function of a point and a seed, called directly to spare a Python frame.
    call: Bound<'py, PyAny>,
    /// Makes a float of any other value that it returns, or raises.
    to_value: Bound<'py, PyAny>,
    /// Gives a checked array of values for rows of points and their seeds.
    evaluate: Bound<'py, PyAny>,
    vectorized: bool,
    pub(crate) interrupt: Arc<Interrupt>,
}

impl<'py> Function<'py> {
    pub(crate) fn new(objective: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(Self {
            call: objective.getattr("call")?,
            to_value: objective.getattr("to_value")?,
            evaluate: objective.getattr("evaluate")?,
            vectorized: objective.getattr("vectorized")?.extract()?,
            interrupt: Arc::default(),
        })
    }

    /// Passes `error` on, and notes whether it is Ctrl-C.
    pub(crate) fn noting_interrupt(&self, error: PyErr) -> PyErr {
        self.interrupt.note(self.call.py(), error)
    }

    fn one(&self, x: &[f64], seed: u64) -> PyResult<f64> {
        let py = self.call.py();
        // A compiled function runs no bytecode, so Python would not look for Ctrl-C by itself.
        logging::raised(py)?;
        py.check_signals()?;
        // Each call has an array of its own, to keep or to write into.
        let value = self.call.call1((PyArray1::from_slice(py, x), seed))?;
        match value.cast::<PyFloat>() {
            Ok(value) => Ok(value.value()),
            Err(_) => self.to_value.call1((value,))?.extract(),
        }
    }

    fn many(&self, batch: &Batch<'_>, values: &mut [f64]) -> PyResult<()> {
        let (points, dimension) = (batch.points(), batch.points().dimension());
        let most = (MAX_COORDINATES / dimension).max(1);
        for (first, values) in (0..).step_by(most).zip(values.chunks_mut(most)) {
            let (mut rows, mut seeds) = (vec![0.0; values.len() * dimension], Vec::new());
            for (position, x) in (first..).zip(rows.chunks_mut(dimension)) {
                points.write(position % points.len(), x);
                seeds.push(batch.samples()[position / points.len()] as i64);
            }
            self.fill(rows, seeds, values)?;
        }
        Ok(())
    }

    /// One call of a vectorized function.
    fn fill(&self, rows: Vec<f64>, seeds: Vec<i64>, values: &mut [f64]) -> PyResult<()> {
        let (py, shape) = (self.call.py(), [seeds.len(), rows.len() / seeds.len()]);
        logging::raised(py)?;
        let rows = PyArray1::from_vec(py, rows).reshape(shape)?;
        let returned = self.evaluate.call1((rows, PyArray1::from_vec(py, seeds)))?;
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
        let value = if self.vectorized {
            let mut value = [f64::NAN];
            self.fill(x.to_vec(), vec![seed as i64], &mut value).map(|()| value[0])
        } else {
            self.one(x, seed)
        };
        Ok(value.map_err(|error| self.noting_interrupt(error))?)
    }

    fn batch(&self, batch: &Batch<'_>, values: &mut [f64]) -> Option<Result<(), ObjectiveError>> {
        self.vectorized
            .then(|| Ok(self.many(batch, values).map_err(|error| self.noting_interrupt(error))?))
    }
}
