//! Ask and tell.

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::Array;
use crate::error::{exception, logged};
use crate::settings::Settings;
use crate::solution::{Outcome, Step};
use crate::{logging, outputs};

/// The library's optimizer. Dropping it lets go of its checkpoint.
#[pyclass(module = "crnopt._native")]
pub(crate) struct Optimizer(crnopt::Optimizer);

#[pymethods]
impl Optimizer {
    /// Continues from the `saved` bytes, if there are any. `is_whole_run` says that this process
    /// evaluates too, so that whatever ended the last one may have caused its last failures.
    #[new]
    fn new(py: Python<'_>, settings: Settings, saved: &[u8], is_whole_run: bool) -> PyResult<Self> {
        logging::follow_level(py)?;
        let builder = settings.ask_and_tell()?;
        logged(py, builder.retry_unchecked_failures(is_whole_run).restore(saved)).map(Self)
    }

    /// The id, point and seed of each open request.
    fn ask<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<(u64, Array<'py>, u64)>> {
        let requests = logged(py, self.0.ask())?.into_iter();
        Ok(requests.map(|it| (it.id, PyArray1::from_slice(py, &it.x), it.seed)).collect())
    }

    fn tell(&mut self, py: Python<'_>, id: u64, reply: &Bound<'_, PyAny>) -> PyResult<()> {
        let told = match reply.cast::<PyFloat>() {
            Ok(value) => self.0.tell(id, value.value()),
            Err(_) => self.0.tell_outputs(id, outputs::from_reply(reply)?),
        };
        logged(py, told)
    }

    fn note_workers(&mut self, workers: usize) {
        self.0.note_workers(workers);
    }

    fn stop(&mut self) {
        self.0.stop();
    }

    fn is_finished(&self) -> bool {
        self.0.is_finished()
    }

    fn is_overdue(&self) -> bool {
        self.0.is_overdue()
    }

    fn progress<'py>(&self, py: Python<'py>) -> Option<Step<'py>> {
        self.0.progress().map(|progress| Step::new(py, &progress))
    }

    fn outcome<'py>(&self, py: Python<'py>) -> Outcome<'py> {
        Outcome::new(py, self.0.solution())
    }

    fn to_bytes(&self) -> PyResult<Vec<u8>> {
        self.0.to_bytes().map_err(exception)
    }
}
