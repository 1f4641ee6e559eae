//! A Python function as an [`Objective`].

use std::sync::Arc;

use crnopt::{Batch, Objective, ObjectiveError, Outputs};
use crnopt_core::PointList;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyList};

use crate::interrupt::Interrupt;
use crate::{logging, outputs};

/// The most coordinates that a vectorized function gets in one call: 32 MB. A batch has about 2d²
/// for each seed, which would not fit in memory at the larger dimensions.
const MAX_COORDINATES: usize = 1 << 22;

/// An instance of `crnopt._objective.Objective`.
pub(crate) struct Function<'py> {
    /// The user's function of a point and a seed, called directly to spare a Python frame.
    call: Bound<'py, PyAny>,
    /// Makes a checked reply of what it returns, or raises.
    read: Bound<'py, PyAny>,
    /// Gives a checked array of values, or a list of replies, for rows of points and their seeds.
    evaluate: Bound<'py, PyAny>,
    vectorized: bool,
    pub(crate) interrupt: Arc<Interrupt>,
}

impl<'py> Function<'py> {
    pub(crate) fn new(objective: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(Self {
            call: objective.getattr("call")?,
            read: objective.getattr("read")?,
            evaluate: objective.getattr("evaluate")?,
            vectorized: objective.getattr("vectorized")?.extract()?,
            interrupt: Arc::default(),
        })
    }

    /// Passes `error` on, and notes whether it is Ctrl-C.
    pub(crate) fn noting_interrupt(&self, error: PyErr) -> PyErr {
        self.interrupt.note(self.call.py(), error)
    }

    /// What the function returns for one point.
    #[inline]
    fn one(&self, x: &[f64], seed: u64) -> PyResult<Bound<'py, PyAny>> {
        let py = self.call.py();
        // A compiled function runs no bytecode, so Python would not look for Ctrl-C by itself.
        logging::raised(py)?;
        py.check_signals()?;
        // Each call has an array of its own, to keep or to write into.
        self.call.call1((PyArray1::from_slice(py, x), seed))
    }

    /// Calls a vectorized function on `batch`, and has `fill` take each call's share of `slots`.
    fn many<T>(
        &self,
        batch: &Batch<'_>,
        slots: &mut [T],
        fill: impl Fn(Bound<'py, PyAny>, &mut [T]) -> PyResult<()>,
    ) -> PyResult<()> {
        let (py, points, dimension) = (self.call.py(), batch.points(), batch.points().dimension());
        let most = (MAX_COORDINATES / dimension).max(1);
        for (first, slots) in (0..).step_by(most).zip(slots.chunks_mut(most)) {
            let (mut rows, mut seeds) = (vec![0.0; slots.len() * dimension], Vec::new());
            for (position, x) in (first..).zip(rows.chunks_mut(dimension)) {
                points.write(position % points.len(), x);
                seeds.push(batch.samples()[position / points.len()] as i64);
            }
            logging::raised(py)?;
            let rows = PyArray1::from_vec(py, rows).reshape([slots.len(), dimension])?;
            let returned = self.evaluate.call1((rows, PyArray1::from_vec(py, seeds)))?;
            if returned.len()? != slots.len() {
                return Err(PyValueError::new_err("the batch has the wrong number of values"));
            }
            fill(returned, slots)?;
        }
        Ok(())
    }

    fn passing<T>(&self, outcome: PyResult<T>) -> Result<T, ObjectiveError> {
        Ok(outcome.map_err(|error| self.noting_interrupt(error))?)
    }
}

impl Objective for Function<'_> {
    fn value(&self, x: &[f64], seed: u64) -> Result<f64, ObjectiveError> {
        let mut value = [f64::NAN];
        if let Some(outcome) = self.batch(&Batch::new(&PointList::one(x), &[seed]), &mut value) {
            return outcome.map(|()| value[0]);
        }
        self.passing(self.one(x, seed).and_then(|value| match value.cast::<PyFloat>() {
            Ok(value) => Ok(value.value()),
            Err(_) => self.read.call1((value,))?.extract(),
        }))
    }

    #[inline]
    fn batch(&self, batch: &Batch<'_>, values: &mut [f64]) -> Option<Result<(), ObjectiveError>> {
        let fill = |returned: Bound<'_, PyAny>, values: &mut [f64]| {
            values.copy_from_slice(returned.extract::<PyReadonlyArray1<'_, f64>>()?.as_slice()?);
            Ok(())
        };
        self.vectorized.then(|| self.passing(self.many(batch, values, fill)))
    }

    fn outputs(&self, x: &[f64], seed: u64) -> Result<Outputs, ObjectiveError> {
        let (point, mut slot) = (PointList::one(x), [Outputs::default()]);
        if let Some(outcome) = self.batch_outputs(&Batch::new(&point, &[seed]), &mut slot) {
            return outcome.map(|()| std::mem::take(&mut slot[0]));
        }
        let reply = self.one(x, seed).and_then(|returned| self.read.call1((returned,)));
        self.passing(reply.and_then(|reply| outputs::from_reply(&reply)))
    }

    fn batch_outputs(
        &self,
        batch: &Batch<'_>,
        slots: &mut [Outputs],
    ) -> Option<Result<(), ObjectiveError>> {
        let fill = |returned: Bound<'_, PyAny>, slots: &mut [Outputs]| {
            for (slot, reply) in slots.iter_mut().zip(returned.cast::<PyList>()?) {
                *slot = outputs::from_reply(&reply)?;
            }
            Ok(())
        };
        self.vectorized.then(|| self.passing(self.many(batch, slots, fill)))
    }
}
