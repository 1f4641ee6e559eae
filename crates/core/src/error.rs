//! What can go wrong in a gradient estimate.

use crate::ObjectiveError;

/// Why a setting was refused, or a gradient could not be estimated.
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

/// Checks that the quantity called `name` is positive and finite.
pub(crate) fn require_positive(name: &str, value: f64) -> Result<(), Error> {
    require!(
        value > 0.0 && value.is_finite(),
        "{name} must be positive and finite, but is {value}"
    );
    Ok(())
}
