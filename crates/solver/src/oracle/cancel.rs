//! Ending a batch from outside: by an interrupt, or at a deadline.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use crnopt_core::ObjectiveError;

use super::Halt;
use crate::{Error, Stop};

#[derive(Clone, Copy, Default)]
pub(crate) struct Cancel<'a> {
    pub(crate) interrupt: Option<&'a AtomicBool>,
    pub(crate) deadline: Option<Instant>,
}

impl Cancel<'_> {
    #[inline]
    pub(super) fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Relaxed))
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<(), Halt> {
        if self.is_interrupted() {
            Err(Stop::Interrupted.into())
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time.into())
        } else {
            Ok(())
        }
    }

    /// An objective that is interrupted too usually fails because of it. Such a failure says
    /// nothing about the point, and must not be kept.
    pub(super) fn screen(&self, outcome: Result<bool, ObjectiveError>) -> Result<(), Halt> {
        if !matches!(outcome, Ok(true)) {
            Self { deadline: None, ..*self }.check()?;
        }
        outcome.map(drop).map_err(|error| Error::Objective(error).into())
    }
}
