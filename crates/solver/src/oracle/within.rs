//! The same door, for a part of the run.

use super::{Oracle, Rules, Supply};
use crate::problem::Space;

impl Oracle<'_> {
    /// Lets `work` evaluate points of `space`, with all that is left but so many evaluations `kept`.
    pub(crate) fn within<R>(
        &mut self,
        space: &Space,
        kept: u64,
        is_local: bool,
        work: impl FnOnce(&mut Oracle<'_>) -> R,
    ) -> R {
        let budget = self.rules.budget - kept.min(self.remaining_after_checks());
        let rules =
            &Rules { budget: budget.max(self.rules.kept_back()), is_local, ..self.rules.clone() };
        let journal = self.supply.journal.as_deref_mut();
        let supply = Supply { journal, ..self.supply };
        let (ledger, memory) = (&mut *self.ledger, &mut *self.memory);
        let sightings = std::mem::take(&mut self.sightings);
        let mut oracle = Oracle { space, rules, supply, ledger, memory, sightings, ..*self };
        let outcome = work(&mut oracle);
        (self.checks, self.sightings) = (oracle.checks, oracle.sightings);
        outcome
    }
}
