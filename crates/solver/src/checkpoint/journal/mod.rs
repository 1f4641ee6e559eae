//! The values received since the start of a step, in the order that the step asks for them.

mod failures;

use std::collections::{BTreeMap, BTreeSet, btree_map};
use std::path::PathBuf;

use crnopt_core::{Batch, Outputs};
use serde::Serialize;

use super::digest::{Problem, fingerprint};
use super::file::LogFile;
use super::format::{self, Entry};
use super::grace::Grace;
use super::page::Page;
use super::snapshot::{self, Milestone};
use super::{Memory, Request};
use crate::report::{History, Ledger};
use crate::{CheckpointFault as Fault, Error};

/// The open requests hold no more coordinates than this (32 MiB); a larger batch comes in parts.
const MAX_OPEN_COORDINATES: usize = 1 << 22;
/// The most strays that one batch leaves: more than any cluster has in flight.
const MAX_STRAYS: usize = 1 << 16;
/// The first id of a journal on the side. No run counts this far, and JSON can still hold it.
const FIRST_ASIDE_ID: u64 = 1 << 52;

#[derive(Debug)]
pub(crate) struct Journal {
    problem: Problem,
    /// Only the last can lack values, or await a check.
    pub(super) pages: Vec<Page>,
    /// How many pages the step has asked for so far.
    replayed: usize,
    pub(super) next_id: u64,
    requests: BTreeMap<u64, Request>,
    /// The ids of requests that were written off before they were answered.
    pub(super) strays: BTreeSet<u64>,
    /// The door's memory, as the file has it.
    pub(crate) memory: Memory,
    pub(super) file: Option<LogFile>,
    /// Records that wait for the next write.
    unwritten: Vec<u8>,
    /// Whether the run has gone on from failures that must not be saved, so that nothing more can be.
    is_sealed: bool,
    grace: Grace,
}

/// What came of turning to a batch. Unless it is done, the journal stays put.
pub(crate) enum Turn {
    Done,
    /// The journal has some other batch next.
    OtherBatch,
    /// A coordinate is NaN, as a forged state can make it.
    NoPoint,
}

impl Journal {
    pub(super) fn new(problem: Problem) -> Self {
        Self {
            problem,
            pages: Vec::new(),
            replayed: 0,
            next_id: 0,
            requests: BTreeMap::new(),
            strays: BTreeSet::new(),
            memory: Memory::default(),
            file: None,
            unwritten: Vec::new(),
            is_sealed: false,
            grace: Grace::new(),
        }
    }

    /// An empty journal that is not saved, and whose ids are not this one's.
    pub(crate) fn aside(&self) -> Self {
        Self { next_id: FIRST_ASIDE_ID, ..Self::new(self.problem) }
    }

    /// Prepares for the step to be replayed from its start.
    pub(crate) fn rewind(&mut self) {
        self.replayed = 0;
        self.requests.clear();
    }

    /// The size of the next journalled batch, which the step has not asked for yet.
    pub(crate) fn upcoming(&self) -> Option<u64> {
        self.pages.get(self.replayed).map(|page| page.len as u64)
    }

    pub(crate) fn spent(&self) -> Ledger {
        self.pages.iter().map(Page::spent).sum()
    }

    /// How many residuals the saved evaluations of a fit have, if any has worked.
    pub(crate) fn residuals(&self) -> Option<usize> {
        let saved =
            self.pages.iter().flat_map(|page| page.outputs.iter().filter(|it| page.has(*it.0)));
        let counts = saved.map(|(_, outputs)| outputs.values().len());
        [self.memory.residuals].into_iter().chain(counts).find(|&count| count > 0)
    }

    /// Whether `batch` is the next journalled one, and has all its values.
    pub(crate) fn holds(&self, batch: &Batch<'_>) -> bool {
        let page = self.pages.get(self.replayed);
        page.is_some_and(Page::is_full) && self.expects(batch)
    }

    fn expects(&self, batch: &Batch<'_>) -> bool {
        self.pages.get(self.replayed).is_some_and(|page| {
            page.len == batch.len()
                && (page.is_verified || Some(page.fingerprint) == fingerprint(batch))
        })
    }

    /// Turns to the page for `batch`, which is a new one if the replay has caught up.
    pub(crate) fn turn_to(&mut self, batch: &Batch<'_>) -> Result<Turn, Error> {
        if self.upcoming().is_none() {
            let Some(fingerprint) = fingerprint(batch) else { return Ok(Turn::NoPoint) };
            let (first_id, len) = (self.next_id, batch.len());
            self.write(&Entry::Batch { first_id, len, fingerprint })?;
            self.add_page(first_id, len, fingerprint);
        } else if !self.expects(batch) {
            return Ok(Turn::OtherBatch);
        }
        self.pages[self.replayed].is_verified = true;
        self.replayed += 1;
        Ok(Turn::Done)
    }

    pub(super) fn add_page(&mut self, first_id: u64, len: usize, fingerprint: u64) {
        self.pages.push(Page::new(first_id, len, fingerprint));
        self.next_id = self.next_id.max(first_id + len as u64);
    }

    /// The page last turned to.
    pub(crate) fn page(&self) -> &Page {
        &self.pages[self.replayed - 1]
    }

    fn page_mut(&mut self) -> &mut Page {
        &mut self.pages[self.replayed - 1]
    }

    /// Keeps `values`, which are the current page's from position `first` on. If any failed, none
    /// is saved before the check, so that a batch path is given its batch whole again.
    pub(crate) fn record(&mut self, first: usize, values: &[f64]) -> Result<(), Error> {
        if values.iter().any(|value| !value.is_finite()) {
            return self.hold(first, values);
        }
        self.write(&Entry::Values { first, values: values.into() })?;
        self.page_mut().values.extend((first..).zip(values.iter().copied()));
        Ok(())
    }

    /// Keeps the `outputs` at `position` of the current page, to be saved with its value.
    pub(crate) fn record_outputs(
        &mut self,
        position: usize,
        outputs: &Outputs,
    ) -> Result<(), Error> {
        self.write_later(&Entry::Outputs { position, outputs: outputs.into() })?;
        self.page_mut().outputs.insert(position, outputs.clone());
        Ok(())
    }

    /// Opens requests for the values that the current page, which is that of `batch`, lacks.
    pub(crate) fn request(&mut self, batch: &Batch<'_>) {
        let (page, points) = (self.page(), batch.points());
        let missing = (0..page.len).filter(|&position| !page.has(position));
        let requests = missing.take(MAX_OPEN_COORDINATES.div_ceil(points.dimension()));
        self.requests = requests
            .map(|position| {
                let mut x = vec![0.0; points.dimension()];
                points.write(position % points.len(), &mut x);
                let id = page.first_id + position as u64;
                (id, Request { id, x, seed: batch.samples()[position / points.len()] })
            })
            .collect();
    }

    pub(crate) fn requests(&self) -> btree_map::Values<'_, u64, Request> {
        self.requests.values()
    }

    /// Takes the `value` for the request `id`, and the `outputs` behind it if there are several.
    pub(crate) fn answer(
        &mut self,
        id: u64,
        value: f64,
        outputs: Option<&Outputs>,
    ) -> Result<(), Error> {
        let position = self.pages.last().and_then(|page| {
            usize::try_from(id.checked_sub(page.first_id)?).ok().filter(|&at| at < page.len)
        });
        if !self.requests.contains_key(&id) {
            // A large batch is requested in parts.
            let is_to_come =
                position.is_some_and(|at| !self.requests.is_empty() && !self.page().has(at));
            let is_past = id < self.next_id && !is_to_come;
            return Err(if is_past { Error::ClosedRequest(id) } else { Error::UnknownRequest(id) });
        }
        match position {
            Some(position) if value.is_finite() => {
                outputs.map_or(Ok(()), |outputs| self.record_outputs(position, outputs))?;
                self.record(position, &[value])?;
            }
            None if value.is_finite() => self.confirm()?,
            _ => self.record_told_failure(position)?,
        }
        self.requests.remove(&id);
        Ok(())
    }

    /// Drops the pages that the step did not ask for, and returns what they cost.
    ///
    /// The file hears of it only with the next record, so a run that adds nothing changes nothing.
    pub(crate) fn write_off(&mut self) -> Result<Ledger, Error> {
        self.write_later(&Entry::WriteOff { kept: self.replayed })?;
        let spent = self.drop_pages(self.replayed);
        // With less of the budget left, the step may not ask for the same as before.
        self.pages.iter_mut().for_each(|page| page.is_verified = false);
        tracing::info!(spent.evaluations, "the run goes on without some saved evaluations");
        Ok(spent)
    }

    /// Drops the pages after the first `kept`, and returns what they cost.
    pub(super) fn drop_pages(&mut self, kept: usize) -> Ledger {
        if let Some(page) = self.pages[kept..].last() {
            let missing = (0..page.len).filter(|&position| !page.has(position)).take(MAX_STRAYS);
            self.strays.extend(missing.map(|position| page.first_id + position as u64));
        }
        self.pages.drain(kept..).map(|page| page.spent()).sum()
    }

    /// Takes the answer to a request that was written off, and says whether `id` is one.
    pub(crate) fn answer_late(&mut self, id: u64, value: f64) -> Result<bool, Error> {
        if self.strays.contains(&id) {
            self.write(&Entry::LateAnswer { id, value })?;
        }
        Ok(self.strays.remove(&id))
    }

    /// Saves the run at the end of a step, and starts the journal of the next.
    pub(crate) fn begin_step(
        &mut self,
        start: &Milestone<'_, impl Serialize>,
    ) -> Result<(), Error> {
        if self.file.is_some() {
            if self.memory != *start.memory {
                self.write_with(|out| snapshot::append_memory(start.memory, out))?;
                self.memory.clone_from(start.memory);
            }
            let next_id = self.next_id;
            self.write_with(|out| snapshot::append_step(start, next_id, out))?;
        }
        self.pages.clear();
        self.rewind();
        Ok(())
    }

    /// Rewrites the file without its finished steps, if they have come to outweigh the rest.
    pub(crate) fn compact(&mut self, start: &Milestone<'_, impl Serialize>, history: &History) {
        if !self.is_sealed
            && self.file.as_ref().is_some_and(LogFile::is_bloated)
            && let Ok(image) = self.image(start, history)
            && let Some(Err(error)) = self.file.as_mut().map(|file| file.replace(&image))
        {
            tracing::warn!(%error, "the checkpoint could not be compacted, and goes on growing");
        }
    }

    /// The shortest checkpoint of the run whose step began at `start`.
    pub(crate) fn image(
        &self,
        start: &Milestone<'_, impl Serialize>,
        history: &History,
    ) -> Result<Vec<u8>, Error> {
        let write = || {
            let mut out = format::header(self.problem.0)?;
            snapshot::append_memory(start.memory, &mut out)?;
            // The step comes early, so that a file cut short keeps it for as long as it can.
            snapshot::append_step(start, self.next_id, &mut out)?;
            snapshot::append_history(history, &mut out)?;
            if !self.strays.is_empty() {
                Entry::Strays(self.strays.iter().copied().collect()).append_to(&mut out)?;
            }
            for page @ &Page { first_id, len, fingerprint, .. } in &self.pages {
                Entry::Batch { first_id, len, fingerprint }.append_to(&mut out)?;
                for (&position, outputs) in &page.outputs {
                    Entry::Outputs { position, outputs: outputs.into() }.append_to(&mut out)?;
                }
                for (&first, &value) in &page.values {
                    Entry::Values { first, values: (&[value]).into() }.append_to(&mut out)?;
                }
                if let Some(standing) = page.standing() {
                    let positions = page.doubts.iter().copied().collect();
                    let failed_checks = page.checks.failures;
                    Entry::Failures { positions, failed_checks, standing }.append_to(&mut out)?;
                }
            }
            Ok(out)
        };
        write().map_err(|fault| self.error(fault))
    }

    /// Sees that all that was written is on the disk.
    pub(crate) fn sync(&mut self) {
        self.file.iter_mut().for_each(LogFile::sync);
    }

    /// What the file system would not do for the file.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        self.file.iter().flat_map(LogFile::warnings)
    }

    /// Empties the file and lets go of it.
    pub(crate) fn abandon_file(&mut self) {
        if let Some(Err(error)) = self.file.take().map(|mut file| file.clear()) {
            tracing::warn!(%error, "the checkpoint could not be emptied");
        }
    }

    fn write(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        self.write_with(|out| entry.append_to(out))
    }

    /// Has `entry` written with the next record, if there is one.
    fn write_later(&mut self, entry: &Entry<'_>) -> Result<(), Error> {
        if self.file.is_some() {
            entry.append_to(&mut self.unwritten).map_err(|fault| self.error(fault))?;
        }
        Ok(())
    }

    fn write_with(
        &mut self,
        append: impl FnOnce(&mut Vec<u8>) -> Result<(), Fault>,
    ) -> Result<(), Error> {
        let Some(file) = self.file.as_mut().filter(|_| !self.is_sealed) else { return Ok(()) };
        let waiting = self.unwritten.len();
        let written = append(&mut self.unwritten).and_then(|()| file.append(&self.unwritten));
        self.unwritten.truncate(if written.is_ok() { 0 } else { waiting });
        written.map_err(|fault| self.error(fault))
    }

    /// The file's name, if there is one.
    pub(crate) fn path(&self) -> Option<PathBuf> {
        self.file.as_ref().map(|file| file.name.clone())
    }

    fn error(&self, fault: Fault) -> Error {
        Error::Checkpoint { path: self.path(), fault }
    }
}
