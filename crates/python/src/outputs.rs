//! An evaluation's several numbers, on their way in and out.

use crnopt::Outputs;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyFloat};

/// From a `crnopt._returns.Reply`: a float, a dict of floats, or an array of residuals.
pub(crate) fn from_reply(reply: &Bound<'_, PyAny>) -> PyResult<Outputs> {
    if let Ok(value) = reply.cast::<PyFloat>() {
        Ok(vec![value.value()].into())
    } else if let Ok(named) = reply.cast::<PyDict>() {
        named
            .iter()
            .map(|(name, value)| Ok((name.extract::<String>()?, value.extract()?)))
            .collect()
    } else {
        Ok(reply.extract::<PyReadonlyArray1<'_, f64>>()?.as_array().to_vec().into())
    }
}

/// A dict of the named outputs, or `None` if there are none.
pub(crate) struct Named(pub(crate) Outputs);

impl<'py> IntoPyObject<'py> for Named {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match self.0.iter().len() {
            0 => Ok(py.None().into_bound(py)),
            _ => Ok(self.0.iter().into_py_dict(py)?.into_any()),
        }
    }
}
