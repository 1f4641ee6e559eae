//! Checkpoints: the run at the start of a step, and a journal of the values received since.
//!
//! A step is deterministic, so replaying it against the journal brings it back to where it was.
//! This module reads a checkpoint; the [`Journal`] writes it.
//!
//! Each batch is journalled with a fingerprint of its points and seeds. A replay may ask for
//! something else: under another budget, in another release, or on a processor that rounds
//! differently. The rest of that step's journal then counts as spent, so that no value is ever
//! given to another point.

mod digest;
mod file;
mod format;
mod grace;
mod journal;
mod memory;
mod page;
mod request;
mod snapshot;

use std::io::Read;
use std::path::Path;

use crnopt_core::Outputs;

use crate::problem::MAX_RESIDUALS;
use crate::report::{History, Ledger};
use crate::{CheckpointFault as Fault, Error, Record};
use digest::Problem;
use file::LogFile;
use format::{Entry, Reader, Stand};

pub(crate) use digest::Identity;
pub(crate) use grace::GRACE;
pub(crate) use journal::{Journal, Turn};
pub(crate) use memory::{Memory, Witness};
pub use request::Request;
pub(crate) use snapshot::{Milestone, Snapshot};

/// No run counts this far, so a larger count is damage, and smaller ones can be added safely.
const MAX_COUNT: u64 = 1 << 56;
/// No run makes this many checks on one batch.
const MAX_FAILED_CHECKS: u64 = 1 << 16;

/// What a checkpoint holds: the sum of its records.
pub(crate) struct Saved {
    variables: usize,
    /// The outputs of the stands that are to be read next.
    means: std::vec::IntoIter<Outputs>,
    /// The last step, if one was finished.
    pub(crate) snapshot: Option<Snapshot>,
    /// What was spent before the journal begins.
    pub(crate) ledger: Ledger,
    pub(crate) history: History,
    pub(crate) journal: Journal,
}

/// Reads the checkpoint at `path`, or begins one, and holds the file for the journal. The stored
/// iterations go into a new `history`.
///
/// With `drops_barren`, a file in which nothing has worked is begun again: no check has shown that
/// its failures are the function's.
pub(crate) fn open(
    path: &Path,
    identity: &Identity<'_>,
    history: impl Fn() -> History,
    drops_barren: bool,
) -> Result<Saved, Error> {
    let open = || {
        let mut file = LogFile::open(path)?;
        let (mut saved, mut len) = read(file.reader(), identity, history())?;
        let spent = saved.spent();
        if drops_barren && spent.failures > 0 && spent.successes() == 0 {
            (saved, len) = read(std::io::empty(), identity, history())?;
        }
        file.keep(len);
        if len == 0 {
            file.append(&format::header(Problem::new(identity).0)?)?;
        } else {
            // The file may be of an earlier version, which lacks some of the records to come.
            file.begin_with(format::preamble());
            let iterations = saved.snapshot.as_ref().map_or(0, |step| step.record.iteration);
            tracing::info!(?path, evaluations = spent.evaluations, iterations, "resumed");
        }
        saved.journal.file = Some(file);
        Ok(saved)
    };
    open().map_err(|fault| Error::Checkpoint { path: Some(path.into()), fault })
}

pub(crate) fn from_bytes(
    bytes: &[u8],
    identity: &Identity<'_>,
    history: History,
) -> Result<Saved, Error> {
    let read = read(bytes, identity, history);
    read.map(|(saved, _)| saved).map_err(|fault| Error::Checkpoint { path: None, fault })
}

/// Reads all the whole records, and also returns their length.
fn read(
    mut source: impl Read,
    identity: &Identity<'_>,
    history: History,
) -> Result<(Saved, u64), Fault> {
    let problem = Problem::new(identity);
    let mut saved = Saved {
        variables: identity.start.len(),
        means: Default::default(),
        snapshot: None,
        ledger: Ledger::default(),
        history,
        journal: Journal::new(problem),
    };
    let (header, mut front) = (format::header(problem.0)?, Vec::new());
    source.by_ref().take(header.len() as u64).read_to_end(&mut front)?;
    // A file that is empty, or was cut short within this problem's header, holds nothing yet.
    let is_blank = format::is_cut_from(&header, &front);
    let len = if is_blank { 0 } else { saved.read(front.chain(source), identity, problem)? };
    Ok((saved, len))
}

impl Saved {
    fn spent(&self) -> Ledger {
        [self.ledger, self.journal.spent()].into_iter().sum()
    }

    fn read(
        &mut self,
        source: impl Read,
        identity: &Identity<'_>,
        problem: Problem,
    ) -> Result<u64, Fault> {
        let mut reader = Reader::new(source)?;
        let offset = reader.position;
        let Some(Entry::Problem(stored)) = reader.next()? else {
            return Err(Fault::Damaged { offset });
        };
        if let Some(setting) = problem.difference(Problem(stored)) {
            return Err(Fault::OtherProblem { setting });
        }
        loop {
            let offset = reader.position;
            let Some(entry) = reader.next()? else { return Ok(offset) };
            self.apply(entry, offset, identity).ok_or(Fault::Damaged { offset })?;
        }
    }

    /// Takes in `entry`; `None` if no run could have written it here.
    fn apply(&mut self, entry: Entry<'_>, offset: u64, identity: &Identity<'_>) -> Option<()> {
        match entry {
            Entry::Problem(_) => return None,
            Entry::Step { stand, failures, next_id, state_version, state_digest, state } => {
                let record = self.record(stand)?;
                require(failures <= record.evaluations && next_id <= MAX_COUNT)?;
                self.ledger = Ledger { evaluations: record.evaluations, failures };
                self.history.observe(record.as_progress());
                self.journal.pages.clear();
                self.journal.next_id = next_id;
                let state =
                    snapshot::is_ours(state_version, state_digest, state).then(|| state.into());
                self.snapshot = Some(Snapshot { offset, record, version: state_version, state });
            }
            Entry::History { stride, records } => {
                let records = records.into_iter().map(|stand| self.record(stand));
                let records = records.collect::<Option<_>>()?;
                self.history.restore(stride, records)?;
            }
            Entry::Batch { first_id, len, fingerprint } => {
                require(first_id <= MAX_COUNT && len as u64 <= MAX_COUNT)?;
                require(
                    self.journal
                        .pages
                        .last()
                        .is_none_or(|last| last.is_full() && !last.awaits_check),
                )?;
                self.journal.add_page(first_id, len, fingerprint);
            }
            Entry::Values { first, values } => {
                let page = self.journal.pages.last_mut()?;
                require(first.checked_add(values.len())? <= page.len)?;
                for (offset, &value) in values.iter().enumerate() {
                    require(!page.has(first + offset))?;
                    page.values.insert(first + offset, value);
                }
            }
            Entry::Failures { positions, failed_checks, standing } => {
                require(failed_checks <= MAX_FAILED_CHECKS)?;
                self.journal.pages.last_mut()?.read_note(&positions, failed_checks, standing)?;
                self.journal.reserve_check_id();
            }
            Entry::Memory { seeds_ran_out, witness, longest_streak } => {
                require(witness.as_ref().is_none_or(|(x, sample)| identity.admits(x, *sample)))?;
                let witness = witness.map(|(x, sample)| Witness { x: x.into(), sample });
                let memory = std::mem::take(&mut self.journal.memory);
                self.journal.memory = Memory { seeds_ran_out, witness, longest_streak, ..memory };
            }
            Entry::WriteOff { kept } => {
                require(kept < self.journal.pages.len())?;
                self.ledger.add(self.journal.drop_pages(kept));
            }
            Entry::Outputs { position, outputs } => {
                let page = self.journal.pages.last_mut().filter(|page| position < page.len)?;
                page.outputs.insert(position, outputs.into());
            }
            Entry::Means(means) => {
                self.means = Vec::from_iter(means.into_iter().map(Outputs::from)).into_iter();
            }
            Entry::Shape { residuals, flags } => {
                require(residuals <= MAX_RESIDUALS)?;
                let memory = &mut self.journal.memory;
                (memory.residuals, memory.flags) = (residuals, flags.into());
            }
            Entry::Strays(ids) => self.journal.strays = ids.iter().copied().collect(),
            Entry::LateAnswer { id, value } => {
                require(self.journal.strays.remove(&id))?;
                self.ledger.count(value);
            }
        }
        Some(())
    }

    fn record(&mut self, stand: Stand<'_>) -> Option<Record> {
        require(stand.x.len() == self.variables)?;
        require(stand.iteration.max(stand.evaluations) <= MAX_COUNT)?;
        Some(stand.into_record(self.means.next().unwrap_or_default()))
    }
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}
