//! What can go wrong in a gradient estimate.

use crate::ObjectiveError;

/// Why an estimator could not be built or applied.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an argument makes no sense; the text says which and why.
    #[error("{0}")]
    Invalid(String),
    /// The objective returned this error.
    #[error("the objective failed: {0}")]
    Objective(#[source] ObjectiveError),
    /// No sample had finite values at all of its probe points.
    #[error("no sample gave finite values at all of its probe points")]
    NoUsableSample,
}

/// Returns [`Error::Invalid`] with the given message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use require;
