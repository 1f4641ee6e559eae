//! Telling a point or a seed that fails from surroundings that have broken.
//!
//! A full disk, a lost licence or a job that is ending makes every evaluation fail, and says
//! nothing about the function. So no method sees a batch with a failure in it until a *check* has
//! passed: the repeat of an evaluation that worked, which is the run's *witness*. A function may
//! also fail at random, so checks go on until one passes, or until chance cannot explain them.
//!
//! Checks come after a whole batch, and so their number does not depend on that of the workers.

use crnopt_core::{Batch, Population, Seeds};

use super::{Halt, Oracle, Stage};
use crate::checkpoint::Witness;
use crate::report::Ledger;

/// The chance of taking random failures for an outage, at each batch that has some.
const FALSE_ALARM: f64 = 1e-9;
/// The same when the budget ends before the checks do. That happens about once in a run.
const LAST_FALSE_ALARM: f64 = 1e-3;
/// Failures may come in bursts, however rare they have been, so no fewer checks show an outage.
const MIN_CHECKS: u64 = 12;
/// These many are enough for a function that fails 95% of the time.
const MAX_CHECKS: u64 = 400;
/// The witness may fail more often than the run's other points. A streak this many times its
/// longest is as unlikely as that many of the longest in a row.
const STREAKS: u64 = 8;

/// The first evaluation of `batch` that gave a value.
pub(super) fn witness_in(batch: &Batch<'_>, values: &[f64]) -> Option<Witness> {
    let (position, points) = (values.iter().position(|value| value.is_finite())?, batch.points());
    let mut x = vec![0.0; points.dimension()];
    points.write(position % points.len(), &mut x);
    Some(Witness { x: x.into(), sample: batch.samples()[position / points.len()] })
}

/// How many of the `remaining` evaluations the final estimate should leave for its checks.
pub(crate) fn reserve(ledger: Ledger, remaining: u64) -> u64 {
    if ledger.failures == 0 {
        return 0;
    }
    let wanted = streak(failure_rate(ledger, 1.0), LAST_FALSE_ALARM);
    wanted.min(remaining.div_ceil(4)).min(remaining.saturating_sub(2))
}

/// The chance that an evaluation fails, as if `prior` more had failed and as many had not.
fn failure_rate(ledger: Ledger, prior: f64) -> f64 {
    (ledger.failures as f64 + prior) / (ledger.evaluations as f64 + 2.0 * prior)
}

/// The least number of failures in a row, each at this `rate`, that has no more than this `chance`.
fn streak(rate: f64, chance: f64) -> u64 {
    (chance.ln() / rate.ln()).abs().ceil() as u64
}

/// A bound on the chance that `batch` has so many failures at this `rate`: C(n, f) rateᶠ.
fn chance_of(batch: Ledger, rate: f64) -> f64 {
    let factor = |i: u64| ((batch.evaluations - i) as f64 / (i + 1) as f64 * rate).ln();
    (0..batch.failures).map(factor).sum::<f64>().min(0.0).exp()
}

/// A batch that has failures.
#[derive(Clone, Copy)]
pub(super) struct Suspect {
    pub(super) batch: Ledger,
    /// The run's ledger before the method asked for it.
    pub(super) before: Ledger,
    /// Evaluations that the method has been granted and are still to come.
    pub(super) promised: u64,
}

impl Oracle<'_> {
    /// Sees that the failures of the last batch are the function's own, and charges the checks.
    #[cold]
    pub(super) fn check(&mut self, suspect: Suspect) -> Result<(), Halt> {
        let page = self.supply.journal.as_ref().map(|journal| journal.page());
        let (mut checks, is_open) =
            page.map_or((Ledger::default(), true), |page| (page.checks, page.awaits_check));
        let outcome = if is_open { self.make_checks(suspect, &mut checks) } else { Ok(()) };
        self.ledger.add(checks);
        self.checks += checks.evaluations;
        if checks.successes() > 0 {
            self.memory.longest_streak = self.memory.longest_streak.max(checks.failures);
        }
        outcome
    }

    fn make_checks(&mut self, suspect: Suspect, checks: &mut Ledger) -> Result<(), Halt> {
        let Suspect { batch, before, promised } = suspect;
        if self.memory.witness.is_none() && before.successes() == 0 {
            // Nothing has worked yet. If nothing does, the run fails at its start and saves nothing.
            return self.go_on_unchecked();
        }
        // A run's first few evaluations say little of its rate.
        let enough = streak(failure_rate(before, 5.0), FALSE_ALARM)
            .max(self.memory.longest_streak.saturating_mul(STREAKS))
            .clamp(MIN_CHECKS, MAX_CHECKS);
        let room = self.rules.budget.saturating_sub(self.ledger.evaluations + promised);
        if let Some(journal) = self.supply.journal.as_mut().filter(|_| room > 0) {
            journal.await_signal(before.failures == 0);
        }
        while checks.failures < enough.min(room) {
            checks.count(self.supply.check(&self.witness(checks.failures), &self.rules.schema)?);
            if checks.successes() > 0 {
                return Ok(());
            }
        }
        if checks.failures >= enough || self.is_outage_likely(suspect, checks.failures) {
            return Err(Halt::Outage { failures: batch.failures, checks: checks.failures });
        }
        // The run is at its end. One with more budget will evaluate these again.
        self.supply.journal.iter_mut().for_each(|journal| journal.seal());
        self.go_on_unchecked()
    }

    /// The verdict when the budget could pay for only so many `failed_checks`.
    fn is_outage_likely(&self, suspect: Suspect, failed_checks: u64) -> bool {
        let rate = failure_rate(suspect.before, 1.0);
        // A search may step to where everything fails, but its result lies where things worked.
        let of_batch = match self.stage {
            Stage::Search => 1.0,
            Stage::FinalEstimate => chance_of(suspect.batch, rate),
        };
        of_batch * rate.powf(failed_checks as f64) < LAST_FALSE_ALARM
    }

    fn go_on_unchecked(&mut self) -> Result<(), Halt> {
        Ok(self.supply.journal.iter_mut().try_for_each(|journal| journal.accept_unchecked())?)
    }

    /// What to evaluate as the check numbered `attempt`. A checkpoint of version 1 has no witness,
    /// so until something works the start stands in, under one sample after another.
    fn witness(&self, attempt: u64) -> Witness {
        self.memory.witness.clone().unwrap_or_else(|| {
            let sample = match self.rules.population {
                Population::Finite(rows) => attempt % rows as u64,
                Population::Endless => {
                    let drawn = Seeds::new(self.rules.seed).get(attempt);
                    self.rules.seeds.map_or(drawn, |range| range.for_search(drawn).0)
                }
            };
            Witness { x: self.space.user_start().into(), sample }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_streak_is_the_shortest_that_is_unlikely_enough() {
        assert_eq!([0.5, 0.95].map(|rate| streak(rate, FALSE_ALARM)), [30, 405]);
        assert_eq!(streak(1.0, FALSE_ALARM), u64::MAX);
    }

    #[test]
    fn the_chance_of_a_batch_counts_the_ways_to_choose_its_failures() {
        let chance = |failures, rate| chance_of(Ledger { evaluations: 10, failures }, rate);
        assert!((chance(2, 0.01) - 45e-4).abs() < 1e-15);
        assert_eq!(chance(2, 0.5), 1.0);
    }
}
