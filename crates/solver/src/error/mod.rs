//! Why a run gave no result.

mod fault;
pub(crate) mod panic;

use std::path::{Path, PathBuf};

use crate::ObjectiveError;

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
    /// The name, start, bounds, options or scale of one variable make no sense.
    #[error("{name}: {reason}")]
    #[non_exhaustive]
    Variable {
        /// The variable's position, from 0.
        index: usize,
        /// Its name, or one such as `x[0]` if it has none.
        name: String,
        /// What is wrong with it.
        reason: String,
    },
    /// No evaluation at or beside the start gave a finite value.
    #[error(
        "the objective gave no finite value at the start point {described} in {evaluations} \
         evaluations; start from a point where it works"
    )]
    #[non_exhaustive]
    FailedAtStart {
        /// The start point.
        start: Vec<f64>,
        /// The same in words, with the variables' names if they have any.
        #[doc(hidden)]
        described: String,
        /// How many evaluations were tried.
        evaluations: u64,
    },
    /// The objective has stopped working, even where it worked before. The fault is in its
    /// surroundings, so a checkpoint keeps none of these failures, and the run can be continued.
    ///
    /// After each batch with a failure the run makes a *check*: it repeats its first evaluation that
    /// worked. A function may fail at random, so checks go on until one passes, or until their streak
    /// has a chance below 10⁻⁹ at the run's rate of failure: from 12 to 400 of them. If the budget
    /// ends first, 10⁻³ is enough. Checks count as evaluations, and other workers wait for them.
    /// An outage that ends before its checks do cannot be told from failures at random.
    #[error(
        "the objective has stopped working: {}; look for a fault around it, such as a full disk, a \
         lost licence or a job that is ending, and run again. None of these failures is saved, and \
         the point so far is {described}",
        evidence(*failures, *checks)
    )]
    #[non_exhaustive]
    Outage {
        /// The point that the run had reached.
        x: Vec<f64>,
        /// The same in words, with the variables' names if they have any.
        #[doc(hidden)]
        described: String,
        /// How many evaluations of the last batch failed.
        failures: u64,
        /// How many repeats of an evaluation that had worked then failed too. It is 0 if the final
        /// estimate failed far more often than the search, and the budget had no room for a repeat.
        checks: u64,
    },
    /// The objective returned this error.
    #[error("the objective failed: {0}")]
    Objective(#[source] ObjectiveError),
    /// An evaluation lacks an output that the run needs, or has another number of residuals than
    /// the earlier ones. The text shows what it did give.
    #[error("{0}")]
    Outputs(String),
    /// The objective panicked with this message.
    #[error("the objective panicked: {0}")]
    Panicked(String),
    /// The function of a [`Constraint`](crate::Constraint) returned an error, or panicked.
    #[error("{name} failed: {source}")]
    #[non_exhaustive]
    Constraint {
        /// What messages call the constraint.
        name: String,
        /// Its error, or the message of its panic.
        source: ObjectiveError,
    },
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

fn evidence(failures: u64, checks: u64) -> String {
    let failed = format!("{failures} evaluation{} failed", if failures == 1 { "" } else { "s" });
    match checks {
        0 => format!(
            "{failed} in the final estimate, too many for chance (a larger budget would show \
             whether the point is to blame)"
        ),
        1 => format!("{failed}, and then so did the repeat of one that had worked"),
        _ => format!("{failed}, and then so did {checks} repeats of one that had worked"),
    }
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
