//! Keeping failures out of the file until they are known to be the function's own.
//!
//! A run with workers holds them in memory. One that is told its values may be restored between
//! any two of them, so it saves its failures as doubted, and withdraws them if the checks fail.

use super::Journal;
use crate::Error;
use crate::checkpoint::format::{Entry, Standing};
use crate::checkpoint::{Request, Witness};

impl Journal {
    /// Keeps `values`, of which some failed, in memory until the next record is written.
    pub(super) fn hold(&mut self, first: usize, values: &[f64]) -> Result<(), Error> {
        let mut failed = Vec::new();
        for (position, &value) in (first..).zip(values) {
            if value.is_finite() {
                self.write_later(&Entry::Values { first: position, values: (&[value]).into() })?;
                self.page_mut().values.insert(position, value);
            } else {
                failed.push(position);
            }
        }
        self.grace.note_failure();
        self.note(&failed, 0, Standing::Doubted);
        Ok(())
    }

    /// Saves a failure that was told: that at `position`, or else that of a check.
    pub(super) fn record_told_failure(&mut self, position: Option<usize>) -> Result<(), Error> {
        if position.is_some() {
            self.grace.note_failure();
        }
        let failed_checks = self.page().checks.failures + u64::from(position.is_none());
        self.save(position.as_slice(), failed_checks, Standing::Doubted)
    }

    /// Saves the failures at `positions`, after which another evaluation of the batch has worked.
    pub(crate) fn record_outlived(&mut self, positions: &[usize]) -> Result<(), Error> {
        self.save(positions, 0, Standing::Outlived)
    }

    /// Gives a signal that caused the last failure the time to arrive, if a file is at stake.
    pub(crate) fn await_signal(&mut self, is_first_failure: bool) {
        if self.file.is_some() {
            self.grace.wait(is_first_failure);
        }
    }

    /// Opens the request for a check on the current page's failures.
    pub(crate) fn request_check(&mut self, witness: &Witness) {
        let id = self.page().check_id();
        self.requests = [(id, Request { id, x: witness.x.to_vec(), seed: witness.sample })].into();
    }

    /// Keeps the `value` of a check that the workers made.
    pub(crate) fn record_check(&mut self, value: f64) -> Result<(), Error> {
        if value.is_finite() {
            return self.confirm();
        }
        self.note(&[], self.page().checks.failures + 1, Standing::Doubted);
        Ok(())
    }

    /// Saves the current page's failures, since a check has passed.
    pub(super) fn confirm(&mut self) -> Result<(), Error> {
        self.close(Standing::Confirmed)
    }

    /// Saves the current page's failures, although no check has passed.
    pub(crate) fn accept_unchecked(&mut self) -> Result<(), Error> {
        self.close(Standing::Unchecked)
    }

    /// Leaves the file as it is from here on.
    pub(crate) fn seal(&mut self) {
        self.is_sealed = true;
    }

    /// Forgets the doubted failures and their checks, so that they are evaluated again.
    pub(crate) fn withdraw_failures(&mut self) -> Result<(), Error> {
        let in_doubt = |page: &&super::Page| {
            page.awaits_check && (!page.doubts.is_empty() || page.checks.failures > 0)
        };
        match self.pages.last().filter(in_doubt) {
            Some(_) => self.save(&[], 0, Standing::Withdrawn),
            None => Ok(()),
        }
    }

    /// Keeps the id of the last page's next check from any later page.
    pub(in crate::checkpoint) fn reserve_check_id(&mut self) {
        self.next_id = self.pages.last().map_or(0, |page| page.check_id() + 1).max(self.next_id);
    }

    fn close(&mut self, standing: Standing) -> Result<(), Error> {
        let positions: Vec<usize> = self.page().doubts.iter().copied().collect();
        self.save(&positions, self.page().checks.failures, standing)
    }

    fn save(&mut self, at: &[usize], failed_checks: u64, standing: Standing) -> Result<(), Error> {
        self.write(&Entry::Failures { positions: at.into(), failed_checks, standing })?;
        self.note(at, failed_checks, standing);
        Ok(())
    }

    /// Only the last page can have failures in doubt.
    fn note(&mut self, positions: &[usize], failed_checks: u64, standing: Standing) {
        if let Some(page) = self.pages.last_mut() {
            page.note(positions, failed_checks, standing);
        }
        self.reserve_check_id();
    }
}
