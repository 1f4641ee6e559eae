//! How the workers' values reach the journal.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use crnopt_core::Outputs;

use super::cancel::Cancel;
use crate::Error;
use crate::checkpoint::{GRACE, Journal};

/// Hears of a batch's values as they come, and may have some already. `()` is no log, at no cost.
pub(super) trait Log: Sync {
    fn is_empty(&self) -> bool {
        true
    }

    fn has(&self, _position: usize) -> bool {
        false
    }

    /// How many failures it has heard of.
    fn failures(&self) -> usize {
        0
    }

    /// Takes the `values` from position `first` on, which were started after that many `failures`.
    fn record(&self, _first: usize, _values: &[f64], _failures: usize) -> Result<(), Error> {
        Ok(())
    }

    /// Takes the outputs at `position`, whose value comes next.
    fn record_outputs(&self, _position: usize, _outputs: &Outputs) -> Result<(), Error> {
        Ok(())
    }
}

impl Log for () {}

/// A journal that several threads write to.
///
/// A failure is saved as soon as an evaluation that started after it has worked, so that a long
/// batch which is broken off loses only its last failures.
pub(super) struct Shared<'a> {
    /// Which values the journal had beforehand, up to the last of them.
    known: Vec<bool>,
    cancel: Cancel<'a>,
    failures: AtomicUsize,
    /// The journal, and the position and time of each failure that it has not saved.
    inner: Mutex<(&'a mut Journal, VecDeque<(usize, Instant)>)>,
}

impl<'a> Shared<'a> {
    pub(super) fn new(journal: &'a mut Journal, cancel: Cancel<'a>) -> Self {
        let positions = || journal.page().known().map(|(position, _)| position);
        let mut known = vec![false; positions().max().map_or(0, |last| last + 1)];
        positions().for_each(|position| known[position] = true);
        Self { known, cancel, failures: 0.into(), inner: Mutex::new((journal, VecDeque::new())) }
    }
}

impl Log for Shared<'_> {
    fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    fn has(&self, position: usize) -> bool {
        self.known.get(position) == Some(&true)
    }

    fn failures(&self) -> usize {
        self.failures.load(SeqCst)
    }

    fn record_outputs(&self, position: usize, outputs: &Outputs) -> Result<(), Error> {
        self.inner
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .0
            .record_outputs(position, outputs)
    }

    fn record(&self, first: usize, values: &[f64], failures: usize) -> Result<(), Error> {
        let (journal, unsaved) = &mut *self.inner.lock().unwrap_or_else(PoisonError::into_inner);
        journal.record(first, values)?;
        if matches!(values, [value] if !value.is_finite()) {
            unsaved.push_back((first, Instant::now()));
            self.failures.fetch_add(1, SeqCst);
            return Ok(());
        }
        let earlier = unsaved.len().saturating_sub(self.failures() - failures);
        let outlived = unsaved.iter().take(earlier).take_while(|(_, at)| at.elapsed() >= GRACE);
        let outlived: Vec<usize> = outlived.map(|&(position, _)| position).collect();
        if !outlived.is_empty() && !self.cancel.is_interrupted() {
            journal.record_outlived(&outlived)?;
            unsaved.drain(..outlived.len());
        }
        Ok(())
    }
}
