//! A run at the start of a step, as it is stored: a part that every release can read, and the
//! method's state, which only some can.

use crnopt_core::Outputs;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::format::{self, Entry, Stand};
use super::{Memory, digest};
use crate::report::History;
use crate::{CheckpointFault as Fault, Progress, Record};

/// Raise this in any release that changes what a method's state holds, or what it means, and make it
/// that method's oldest version. Older checkpoints then restart the method from their point, with
/// their counts and history.
const STATE_VERSION: u32 = 2;

/// A run between two steps, with its method's `state`, as it is handed over to be saved.
pub(crate) struct Milestone<'a, S> {
    pub(crate) progress: Progress<'a>,
    pub(crate) failures: u64,
    pub(crate) memory: &'a Memory,
    pub(crate) state: &'a S,
}

pub(super) fn append_step(
    milestone: &Milestone<'_, impl Serialize>,
    next_id: u64,
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    let mut state = Vec::new();
    format::encode(milestone.state, &mut state)?;
    append_means([milestone.progress.outputs], out)?;
    let (stand, failures) = (milestone.progress.into(), milestone.failures);
    let (state_version, state_digest) = (STATE_VERSION, digest::of_bytes(&state));
    Entry::Step { stand, failures, next_id, state_version, state_digest, state: &state }
        .append_to(out)
}

/// Whether this version of the methods or an earlier one wrote `state`, and no accident has changed it since.
pub(super) fn is_ours(version: u32, digest: u64, state: &[u8]) -> bool {
    version <= STATE_VERSION && digest == digest::of_bytes(state)
}

pub(super) fn append_memory(memory: &Memory, out: &mut Vec<u8>) -> Result<(), Fault> {
    let Memory { seeds_ran_out, ref witness, longest_streak, residuals, ref flags } = *memory;
    if residuals > 0 || !flags.is_empty() {
        Entry::Shape { residuals, flags: flags.into() }.append_to(out)?;
    }
    let witness = witness.as_ref().map(|witness| ((*witness.x).into(), witness.sample));
    Entry::Memory { seeds_ran_out, witness, longest_streak }.append_to(out)
}

pub(super) fn append_history(history: &History, out: &mut Vec<u8>) -> Result<(), Fault> {
    append_means(history.records().iter().map(|record| &record.outputs), out)?;
    let records = history.records().iter().map(|record| record.as_progress().into()).collect();
    Entry::History { stride: history.stride(), records }.append_to(out)
}

/// Appends the outputs of the stands that come next, unless they have none.
fn append_means<'a>(
    means: impl IntoIterator<Item = &'a Outputs> + Clone,
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    if means.clone().into_iter().all(|outputs| outputs.values().is_empty()) {
        return Ok(());
    }
    Entry::Means(means.into_iter().map(Into::into).collect()).append_to(out)
}

/// A stored step, with its state still encoded.
pub(crate) struct Snapshot {
    /// Where its record starts in the file.
    pub(crate) offset: u64,
    pub(crate) record: Record,
    pub(crate) version: u32,
    /// `None` unless it [`is_ours`].
    pub(crate) state: Option<Vec<u8>>,
}

impl Snapshot {
    /// The method's state, if it is of the `oldest` version or a later one and can be read.
    pub(crate) fn decode<S: DeserializeOwned>(&self, oldest: u32) -> Option<S> {
        self.state.as_deref().filter(|_| self.version >= oldest).and_then(format::decode)
    }
}

impl<'a> From<Progress<'a>> for Stand<'a> {
    fn from(Progress { iteration, evaluations, x, value, sample_size, .. }: Progress<'a>) -> Self {
        Self { iteration, evaluations, x: x.into(), value, sample_size }
    }
}

impl Stand<'_> {
    pub(super) fn into_record(self, outputs: Outputs) -> Record {
        let Self { iteration, evaluations, x, value, sample_size } = self;
        Record { iteration, evaluations, x: x.into_owned(), value, sample_size, outputs }
    }
}
