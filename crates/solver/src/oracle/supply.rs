//! Where values come from: the journal first, and then the workers.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use crnopt_core::Batch;

use super::Halt;
use super::workers::{Cancel, Log, Workers};
use crate::checkpoint::{Journal, Turn};
use crate::report::Ledger;
use crate::{Error, Stop};

pub(crate) struct Supply<'a> {
    /// Without workers, the values that the journal lacks become its open requests.
    pub(crate) workers: Option<Workers<'a>>,
    pub(crate) journal: Option<&'a mut Journal>,
    /// No evaluation is started or asked for after this.
    pub(crate) deadline: Option<Instant>,
}

impl<'a> From<Workers<'a>> for Supply<'a> {
    fn from(workers: Workers<'a>) -> Self {
        Self { workers: Some(workers), journal: None, deadline: workers.cancel.deadline }
    }
}

impl<'a> Supply<'a> {
    /// The workers, held to the deadline.
    pub(super) fn workers(&self) -> Option<Workers<'a>> {
        self.workers.map(|workers| workers.until(self.deadline))
    }

    /// Fills `values`, and returns what they cost even if the batch was cut short.
    pub(super) fn fill(
        &mut self,
        batch: &Batch<'_>,
        values: &mut [f64],
    ) -> (Ledger, Result<(), Halt>) {
        let nothing = |halt: Halt| (Ledger::default(), Err(halt));
        match (self.workers(), &mut self.journal) {
            _ if batch.is_empty() => (Ledger::default(), Ok(())),
            (workers, Some(journal)) => match journal.turn_to(batch) {
                Ok(Turn::Done) => {
                    let outcome = complete(journal, workers.as_ref(), self.deadline, batch, values);
                    (journal.page().spent(), outcome)
                }
                // The loop finds that the journal has more, and decides what to do about it.
                Ok(Turn::OtherBatch) => nothing(Stop::Interrupted.into()),
                Ok(Turn::NoPoint) => nothing(Stop::Diverged.into()),
                Err(error) => nothing(error.into()),
            },
            (Some(workers), None) => workers.fill(batch, values, &()),
            (None, None) => nothing(Stop::Interrupted.into()),
        }
    }
}

/// Fills `values` from the journal's current page, and gets those that it lacks.
fn complete(
    journal: &mut Journal,
    workers: Option<&Workers<'_>>,
    deadline: Option<Instant>,
    batch: &Batch<'_>,
    values: &mut [f64],
) -> Result<(), Halt> {
    let page = &journal.page().values;
    values.fill(f64::NAN);
    page.iter().for_each(|(&position, &value)| values[position] = value);
    if page.len() == values.len() {
        return Ok(());
    }
    let Some(workers) = workers else {
        Cancel { interrupt: None, deadline }.check()?;
        journal.request(batch);
        return Err(Stop::Interrupted.into());
    };
    let mut known = vec![false; page.keys().next_back().map_or(0, |last| last + 1)];
    page.keys().for_each(|&position| known[position] = true);
    workers.fill(batch, values, &Shared { known, journal: Mutex::new(journal) }).1
}

/// A journal that several threads write to.
struct Shared<'a> {
    /// Which values it had beforehand, up to the last of them.
    known: Vec<bool>,
    journal: Mutex<&'a mut Journal>,
}

impl Log for Shared<'_> {
    fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    fn has(&self, position: usize) -> bool {
        self.known.get(position) == Some(&true)
    }

    fn record(&self, first: usize, values: &[f64]) -> Result<(), Error> {
        self.journal.lock().unwrap_or_else(PoisonError::into_inner).record(first, values)
    }
}
