//! A whole run on the caller's thread.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;

use pyo3::prelude::*;

use crate::error::logged;
use crate::logging;
use crate::objective::Function;
use crate::settings::Settings;
use crate::solution::{Outcome, Step};

/// Runs to the end. `observer` is called after each iteration, and returns whether to stop.
#[pyfunction]
pub(crate) fn minimize<'py>(
    objective: &Bound<'py, PyAny>,
    settings: Settings,
    observer: Option<&Bound<'py, PyAny>>,
) -> PyResult<Outcome<'py>> {
    let (py, function) = (objective.py(), Function::new(objective)?);
    logging::follow_level(py)?;
    let mut raised = None;
    let mut run = settings.minimize(&function)?;
    if let Some(observer) = observer {
        run = run.callback(|progress| {
            let stop = logging::raised(py)
                .and_then(|()| observer.call1((Step::new(py, progress),))?.is_truthy());
            match stop.map_err(|error| function.noting_interrupt(error)) {
                Ok(false) => return ControlFlow::Continue(()),
                // The run sees the flag before its next evaluation.
                Err(_) if function.interrupt.flag.load(Relaxed) => return ControlFlow::Continue(()),
                Ok(true) => {}
                Err(error) => raised = Some(error),
            }
            ControlFlow::Break(())
        });
    }
    let solution = logged(py, run.run())?;
    raised.map_or_else(|| Ok(Outcome::new(py, solution)), Err)
}
