//! Why a run gave no result.

mod fault;
pub(crate) mod panic;

use std::path::{Path, PathBuf};

use crate::ObjectiveError;
use crate::brief::Abridged;

pub use fault::CheckpointFault;
pub(crate) use fault::MAX_RECORD_BYTES;

/// Why a run gave no result. A run that ends badly but has one reports a [`Stop`](crate::Stop).
///
/// Each message is whole in itself: it quotes its cause, and says what to do where it can.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting makes no sense; the text says which and why.
    #[error("{0}")]
    Invalid(String),
    /// The start, bounds or scale of one variable make no sense.
    #[error("x[{index}]: {reason}")]
    #[non_exhaustive]
    Variable {
        /// The variable's position, from 0.
        index: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// No evaluation at or beside the start gave a finite value.
    #[error(
        "the objective gave no finite value at the start point {} in {evaluations} evaluations; \
         start from a point where it works",
        Abridged(start)
    )]
    #[non_exhaustive]
    FailedAtStart {
        /// The start point.
        start: Vec<f64>,
        /// How many evaluations were tried.
        evaluations: u64,
    },
    /// The objective returned this error.
    #[error("the objective failed: {0}")]
    Objective(#[source] ObjectiveError),
    /// The objective panicked with this message.
    #[error("the objective panicked: {0}")]
    Panicked(String),
    /// A checkpoint could not be read or written.
    #[error("{}: {fault}", name(path.as_deref()))]
    #[non_exhaustive]
    Checkpoint {
        /// The file, unless the run was saved as bytes.
        path: Option<PathBuf>,
        /// What is wrong.
        fault: CheckpointFault,
    },
    /// An [`Optimizer`](crate::Optimizer) was told a value under an id that it has not given out.
    #[error("there is no request {0}; tell only the ids that ask gave")]
    UnknownRequest(u64),
    /// An [`Optimizer`](crate::Optimizer) was told a value that it no longer waits for.
    #[error("request {0} is closed: it was already answered, or the run went on without it")]
    ClosedRequest(u64),
}

fn name(checkpoint: Option<&Path>) -> String {
    checkpoint.map_or("the saved run".into(), |path| format!("checkpoint {}", path.display()))
}

impl From<crnopt_core::Error> for Error {
    fn from(error: crnopt_core::Error) -> Self {
        match error {
            crnopt_core::Error::Objective(error) => Self::Objective(error),
            other => Self::Invalid(other.to_string()),
        }
    }
}

/// Checks that the setting called `name` is positive and finite.
pub(crate) fn require_positive(name: &str, value: f64) -> Result<(), Error> {
    if value > 0.0 && value.is_finite() {
        Ok(())
    } else {
        Err(Error::Invalid(format!("the {name} must be positive and finite, but is {value}")))
    }
}
