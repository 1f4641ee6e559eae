//! What cuts a step short.

use crate::{Error, Stop};

/// What cuts a step short. Methods pass it up with `?`, and the loop deals with it.
#[derive(Debug)]
pub(crate) enum Halt {
    Stop(Stop),
    /// A request was refused because the budget cannot pay its `cost`.
    Unaffordable {
        cost: u64,
    },
    /// After a batch with this many `failures`, this many `checks` failed too.
    Outage {
        failures: u64,
        checks: u64,
    },
    Error(Error),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}
