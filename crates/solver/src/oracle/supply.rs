//! Where values come from: the journal first, and then the workers.

use std::time::Instant;

use crnopt_core::{Batch, PointList};

use super::Halt;
use super::cancel::Cancel;
use super::log::Shared;
use super::replies::{Replies, Slots};
use super::workers::Workers;
use crate::checkpoint::{Journal, Turn, Witness};
use crate::problem::Schema;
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

    /// Passes on the `outcome` of a constraint's function, unless an interruption explains it.
    pub(crate) fn screen(&self, outcome: Result<(), Error>) -> Result<(), Halt> {
        outcome.map_err(|error| match self.workers {
            Some(workers) if workers.cancel.is_interrupted() => Stop::Interrupted.into(),
            _ => error.into(),
        })
    }

    /// Fills `slots`, and returns what they cost even if the batch was cut short.
    pub(super) fn fill(
        &mut self,
        batch: &Batch<'_>,
        slots: Slots<'_>,
    ) -> (Ledger, Result<(), Halt>) {
        let nothing = |halt: Halt| (Ledger::default(), Err(halt));
        match (self.workers(), &mut self.journal) {
            _ if batch.is_empty() => (Ledger::default(), Ok(())),
            (workers, Some(journal)) => match journal.turn_to(batch) {
                Ok(Turn::Done) => {
                    let outcome = complete(journal, workers.as_ref(), self.deadline, batch, slots);
                    (journal.page().evaluated(), outcome)
                }
                // The loop finds that the journal has more, and decides what to do about it.
                Ok(Turn::OtherBatch) => nothing(Stop::Interrupted.into()),
                Ok(Turn::NoPoint) => nothing(Stop::Diverged.into()),
                Err(error) => nothing(error.into()),
            },
            (Some(workers), None) => workers.fill(batch, slots, &()),
            (None, None) => nothing(Stop::Interrupted.into()),
        }
    }

    /// Repeats `witness`, as a check on the failures of the batch that was just filled.
    pub(super) fn check(&mut self, witness: &Witness, schema: &Schema) -> Result<f64, Halt> {
        let Some(workers) = self.workers() else {
            return Err(ask(self.deadline, || {
                self.journal.iter_mut().for_each(|journal| journal.request_check(witness));
            }));
        };
        let (point, sample, mut reply) =
            (PointList::one(&witness.x), [witness.sample], Replies::new(1, schema));
        workers.fill(&Batch::new(&point, &sample), reply.slots(schema), &()).1?;
        if let Some(journal) = &mut self.journal {
            journal.record_check(reply.values[0])?;
        }
        Ok(reply.values[0])
    }
}

/// Fills `slots` from the journal's current page, and gets those that it lacks.
fn complete(
    journal: &mut Journal,
    workers: Option<&Workers<'_>>,
    deadline: Option<Instant>,
    batch: &Batch<'_>,
    slots: Slots<'_>,
) -> Result<(), Halt> {
    slots.values.fill(f64::NAN);
    journal.page().known().for_each(|(position, value)| slots.values[position] = value);
    for (&position, outputs) in &journal.page().outputs {
        slots.outputs.get_mut(position).into_iter().for_each(|slot| slot.clone_from(outputs));
    }
    match workers {
        _ if journal.page().is_full() => Ok(()),
        Some(workers) => workers.fill(batch, slots, &Shared::new(journal, workers.cancel)).1,
        None => Err(ask(deadline, || journal.request(batch))),
    }
}

/// Stops a run without workers, to wait for the requests that `open` makes if there is still time.
fn ask(deadline: Option<Instant>, open: impl FnOnce()) -> Halt {
    Cancel { interrupt: None, deadline }.check().err().unwrap_or_else(|| {
        open();
        Stop::Interrupted.into()
    })
}
