//! One batch in the journal: its values, its failures, and the checks on those.

use std::collections::{BTreeMap, BTreeSet};

use crnopt_core::Outputs;

use super::format::Standing;
use super::require;
use crate::report::Ledger;

/// One batch, and what is known of it.
#[derive(Debug)]
pub(crate) struct Page {
    pub(super) first_id: u64,
    pub(super) len: usize,
    pub(super) fingerprint: u64,
    /// Whether this process has seen the step ask for this batch, and so need not compare again.
    pub(super) is_verified: bool,
    /// By position in the batch. The failures among them are the function's own.
    pub(super) values: BTreeMap<usize, f64>,
    /// The outputs behind those values, if the objective has several.
    pub(crate) outputs: BTreeMap<usize, Outputs>,
    /// The positions of failures that may be the fault of the surroundings.
    pub(super) doubts: BTreeSet<usize>,
    /// The checks made: those that failed, and then at most one that passed.
    pub(crate) checks: Ledger,
    pub(crate) awaits_check: bool,
}

impl Page {
    pub(super) fn new(first_id: u64, len: usize, fingerprint: u64) -> Self {
        Self {
            first_id,
            len,
            fingerprint,
            is_verified: false,
            values: BTreeMap::new(),
            outputs: BTreeMap::new(),
            doubts: BTreeSet::new(),
            checks: Ledger::default(),
            awaits_check: false,
        }
    }

    /// Each position that was evaluated, and its value.
    pub(crate) fn known(&self) -> impl Iterator<Item = (usize, f64)> {
        let values = self.values.iter().map(|(&position, &value)| (position, value));
        values.chain(self.doubts.iter().map(|&position| (position, f64::NAN)))
    }

    pub(super) fn has(&self, position: usize) -> bool {
        self.values.contains_key(&position) || self.doubts.contains(&position)
    }

    pub(crate) fn is_full(&self) -> bool {
        self.values.len() + self.doubts.len() == self.len
    }

    /// What the batch has cost, without its checks.
    pub(crate) fn evaluated(&self) -> Ledger {
        Ledger::of(self.known().map(|(_, value)| value))
    }

    pub(super) fn spent(&self) -> Ledger {
        [self.evaluated(), self.checks].into_iter().sum()
    }

    /// The id under which the next check is requested.
    pub(super) fn check_id(&self) -> u64 {
        self.first_id + self.len as u64 + self.checks.failures
    }

    /// Takes in the failures at `positions`, and the count of checks that have failed so far.
    pub(super) fn note(&mut self, positions: &[usize], failed_checks: u64, standing: Standing) {
        self.doubts.extend(positions);
        self.checks = Ledger { evaluations: failed_checks, failures: failed_checks };
        self.awaits_check = true;
        match standing {
            Standing::Doubted => {}
            Standing::Outlived => {
                for position in positions {
                    self.doubts.remove(position);
                    self.values.insert(*position, f64::NAN);
                }
            }
            Standing::Confirmed | Standing::Unchecked => {
                let failures = std::mem::take(&mut self.doubts);
                self.values.extend(failures.into_iter().map(|position| (position, f64::NAN)));
                self.checks.evaluations += u64::from(standing == Standing::Confirmed);
                self.awaits_check = false;
            }
            Standing::Withdrawn => {
                self.doubts.clear();
                self.awaits_check = self.values.values().any(|value| !value.is_finite());
            }
        }
    }

    /// [`note`](Self::note) for a record that was read; `None` if no run could have written it.
    pub(super) fn read_note(
        &mut self,
        positions: &[usize],
        failed_checks: u64,
        standing: Standing,
    ) -> Option<()> {
        require(positions.iter().all(|at| *at < self.len && !self.values.contains_key(at)))?;
        self.note(positions, failed_checks, standing);
        if standing == Standing::Withdrawn {
            return require(failed_checks == 0);
        }
        let has_failed = !positions.is_empty() || self.evaluated().failures > 0;
        require(has_failed && (self.is_full() || self.awaits_check && failed_checks == 0))
    }

    /// How the failures stand, unless the values say all that there is to say.
    pub(super) fn standing(&self) -> Option<Standing> {
        match self.checks {
            _ if self.awaits_check => Some(Standing::Doubted),
            checks if checks.successes() > 0 => Some(Standing::Confirmed),
            checks => (checks.failures > 0).then_some(Standing::Unchecked),
        }
    }
}
