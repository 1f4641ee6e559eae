//! The referee of a run with several outputs. It keeps the other's rules and purse, and compares
//! otherwise. Its seeds are fresh when it judges, and the search may learn from them afterwards.

use serde::{Deserialize, Serialize};

use super::comparison::Comparison;
use super::record::{Group, Observation};
use crate::Stop;
use crate::auto::Rule;
use crate::auto::evaluator::Evaluator;
use crate::auto::referee::{self, AGREEING_SEEDS, FIRST_SEEDS, Purse, RUNAWAY, Verdict};
use crate::auto::search::Advance;
use crate::oracle::Halt;

/// The seeds of the closing comparison, as a share of the budget. It can catch only a gross
/// error, and what it takes would otherwise have narrowed the margins.
const CLOSING_SHARE: f64 = 0.005;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Referee {
    pub(super) champion: Vec<f64>,
    /// The number of outputs.
    outputs: usize,
    /// The evaluations spent by the last comparison that showed a gain.
    pub(super) gained_at: u64,
    purse: Purse,
}

impl Referee {
    pub(super) fn new(start: &[f64], outputs: usize) -> Self {
        Self { champion: start.into(), outputs, gained_at: 0, purse: Purse::default() }
    }

    /// The evaluations that the search must leave for the close.
    pub(super) fn reserve(evaluator: &Evaluator<'_, '_>) -> u64 {
        let seeds =
            (CLOSING_SHARE * evaluator.budget()).min(evaluator.largest_sample(2, 1.0).max(0.0));
        if seeds >= FIRST_SEEDS as f64 && evaluator.uses(Rule::Closing) {
            2 * seeds as u64
        } else {
            0
        }
    }

    /// The verdict on `challenger` if a comparison is due, and what that observed.
    pub(super) fn judge(
        &mut self,
        challenger: &[f64],
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<(Verdict, Vec<Observation>), Halt> {
        let seeds = self.purse.allowance(evaluator.spent(), false);
        let is_due =
            2 * seeds >= evaluator.filled(2 * FIRST_SEEDS) && evaluator.uses(Rule::Rollback);
        self.compare(challenger, if is_due { seeds } else { 0 }, evaluator)
    }

    /// The same for the last point, on all that is left.
    pub(super) fn close(
        &mut self,
        challenger: &[f64],
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<(Verdict, Vec<Observation>), Halt> {
        let seeds = std::mem::take(&mut evaluator.reserve) / 2;
        self.compare(challenger, seeds as usize, evaluator)
    }

    fn compare(
        &mut self,
        challenger: &[f64],
        seeds: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<(Verdict, Vec<Observation>), Halt> {
        let seeds = seeds.min(evaluator.affordable(2));
        if seeds < FIRST_SEEDS || challenger == self.champion {
            return Ok((Verdict::Stands, Vec::new()));
        }
        let comparison =
            Comparison::new([challenger, &self.champion], seeds, self.outputs, evaluator)?;
        let (verdict, is_gain) = comparison.verdict(evaluator.oracle.goal());
        tracing::debug!(?verdict, is_gain, seeds, "compared with the champion");
        self.purse.pay(evaluator.spent());
        if verdict == Verdict::Crowned {
            challenger.clone_into(&mut self.champion);
        }
        if is_gain {
            self.gained_at = evaluator.spent();
        }
        Ok((verdict, comparison.seen))
    }

    /// Ends the run if the `leader` has run away, or if its search has stalled and many seeds agree.
    /// Otherwise returns what those seeds showed.
    pub(super) fn end_if_over(
        &self,
        leader: &[f64],
        advance: Advance,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Vec<Observation>, Halt> {
        let start = &evaluator.space().start;
        let sizes = leader.iter().zip(start).map(|(z, start)| z.abs() / start.abs().max(1.0));
        if evaluator.bounds().has_escaped(
            &Vec::from_iter(sizes.zip(leader).map(|(size, z)| size.copysign(*z))),
            RUNAWAY,
        ) {
            tracing::debug!("the point has run away");
            return Err(Stop::Unbounded.into());
        }
        let mut seen = Vec::new();
        let look = |seeds: usize, evaluator: &mut Evaluator<'_, '_>| {
            seen.extend(Group::fresh(seeds, evaluator).observe(
                &[leader.into()],
                self.outputs,
                evaluator,
            )?);
            let means = Vec::from_iter(seen.iter().flat_map(|it: &Observation| &it.means).copied());
            evaluator.diagnosis.noise.compare_rows(&means, self.outputs);
            Ok(())
        };
        if advance == Advance::Stalled && referee::finds_no_noise(AGREEING_SEEDS, evaluator, look)?
        {
            return Err(Stop::Converged.into());
        }
        Ok(seen)
    }
}
