//! A run at the start of a step, as it is stored: a part that every release can read, and the
//! method's state, which only some can.

use super::CheckpointFault as Fault;
use super::format::{self, Entry, Stand};
use crate::history::History;
use crate::method::State;
use crate::oracle::Ledger;
use crate::run::Run;
use crate::settings::Plan;
use crate::{Progress, Record};

/// Raise this in any release that changes what a method's state holds, or what it means. Older
/// checkpoints then restart the method from their point, with their counts and history.
const STATE_VERSION: u32 = 1;

pub(super) fn append_step(
    run: &Run,
    plan: &Plan,
    next_id: u64,
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    let (x, mut state) = (run.point(plan), Vec::new());
    format::encode(&run.state, &mut state)?;
    let (stand, failures) = (run.progress(&x, plan).into(), run.ledger.failures);
    Entry::Step { stand, failures, next_id, state_version: STATE_VERSION, state: &state }
        .append_to(out)
}

pub(super) fn append_history(history: &History, out: &mut Vec<u8>) -> Result<(), Fault> {
    let records = history.records().iter().map(|record| record.as_progress().into()).collect();
    Entry::History { stride: history.stride(), records }.append_to(out)
}

/// A stored step, with its state still encoded.
pub(super) struct Snapshot {
    pub(super) record: Record,
    pub(super) state_version: u32,
    pub(super) state: Vec<u8>,
}

impl Snapshot {
    /// The run that goes on from here, or `None` if not even the point is of use.
    pub(super) fn resume(&self, plan: &Plan, fresh: &Run, ledger: Ledger) -> Option<Run> {
        let run = |state| Run { state, ledger, iterations: self.record.iteration };
        let stored = (self.state_version == STATE_VERSION).then(|| format::decode(&self.state));
        let stored = stored.flatten().filter(|state: &State| state.fits(&fresh.state)).map(run);
        stored.filter(|run| *run.point(plan) == *self.record.x).or_else(|| {
            tracing::warn!("the checkpoint is from another release; restarting from its point");
            let space = plan.space.starting_at(&self.record.x)?;
            plan.method.start(&space, plan.population, plan.seed).ok().map(run)
        })
    }
}

impl<'a> From<Progress<'a>> for Stand<'a> {
    fn from(Progress { iteration, evaluations, x, value, sample_size }: Progress<'a>) -> Self {
        Self { iteration, evaluations, x: x.into(), value, sample_size }
    }
}

impl From<Stand<'_>> for Record {
    fn from(Stand { iteration, evaluations, x, value, sample_size }: Stand<'_>) -> Self {
        Self { iteration, evaluations, x: x.into_owned(), value, sample_size }
    }
}
