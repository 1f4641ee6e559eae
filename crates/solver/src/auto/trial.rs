//! When another search gets a trial against the one that leads, and with how much of the budget.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::Rule;
use super::evaluator::Evaluator;
use super::math::vector::{difference, relative_length};
use super::parts::generation::Focus;
use super::referee::Referee;
use super::search::{Advance, AnySearch};
use crate::oracle::Halt;

/// Under noise no search ever finishes. So in a box the first trial begins once this share of the
/// budget is spent. Otherwise it waits for the second, and until the slope no longer stands clear,
/// unless the run has not even left the start.
const HEAD_START: (f64, f64) = (0.08, 0.15);
/// The most that a trial gets of what is left in a box, where it has the whole to search…
const IN_A_BOX: f64 = 0.7;
/// …and otherwise.
const IN_THE_OPEN: f64 = 0.25;
/// After this many trials in a row have found nothing better, the minimum is taken to be the least.
const MOST_LOSSES: usize = 3;
/// A trial starts this far from a point that has shown no gain. That may be a saddle, about which
/// mirrored points would have equal values.
const ASIDE: f64 = 0.3;
/// A trial needs this many evaluations for each variable, and for one more.
const LEAST_LENGTH: f64 = 10.0;
/// A release has this share of the evaluations so far, or this many for each variable and one more.
const RELEASE_LENGTH: (f64, f64) = (0.3, 20.0);
/// Under noise, the next is due when the evaluations have grown by this factor.
const RELEASE_SPACING: f64 = 4.0;
/// It starts this far inside the edge, where the slopes are the function's own.
const INSIDE: f64 = 0.01;
/// Points nearer to each other than this are the same, as far as a release can tell.
const SAME: f64 = 1e-5;

/// The record of the trials so far.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Trials {
    count: usize,
    /// The latest in a row that have not been won.
    losses: usize,
    /// The evaluations spent by the last release, and the point on the edge that it began at.
    released: (u64, Vec<f64>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Trial {
    pub(super) search: AnySearch,
    /// The share of the budget that it must leave.
    share_left: f64,
}

impl Trials {
    /// A trial, if one is due now that the `leading` search has made this `advance`.
    pub(super) fn begin(
        &mut self,
        advance: Advance,
        leading: &AnySearch,
        referee: &Referee,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Option<Trial> {
        if let Some(trial) = self.release(advance, leading, evaluator) {
            return Some(trial);
        }
        let (diagnosis, left) = (&*evaluator.diagnosis, evaluator.share_left());
        if evaluator.oracle.is_local() || diagnosis.is_data_set() || !evaluator.uses(Rule::Trials) {
            return None;
        }
        let is_first = self.count == 0 && diagnosis.is_surveyed();
        let is_due = match advance {
            Advance::Stalled => self.losses < MOST_LOSSES,
            Advance::Exact => false,
            _ if leading.roams() => false,
            _ if evaluator.may_search_the_box() => {
                is_first && diagnosis.noise.is_noisy() && 1.0 - left > HEAD_START.0
            }
            Advance::Sure => false,
            Advance::Unsure => is_first && (1.0 - left > HEAD_START.1 || referee.has_not_moved()),
        };
        let share = is_due.then(|| self.share(referee, evaluator)).flatten()?;
        let z = self.starting_point(referee, evaluator);
        (self.count, self.losses) = (self.count + 1, self.losses + 1);
        let search = AnySearch::best_suited(&z, true, evaluator);
        Some(Trial { search, share_left: left * (1.0 - share) })
    }

    pub(super) fn note_a_win(&mut self) {
        self.losses = 0;
    }

    /// A trial from just inside the constraints, for a search that has come to rest beyond them.
    /// Out there the function is level across each, even one that should be left.
    fn release(
        &mut self,
        advance: Advance,
        leading: &AnySearch,
        evaluator: &Evaluator<'_, '_>,
    ) -> Option<Trial> {
        let (z, spent) = (leading.proposal().z, evaluator.spent());
        let is_due = match advance {
            Advance::Sure | Advance::Exact => false,
            Advance::Unsure => spent as f64 > RELEASE_SPACING * self.released.0 as f64,
            Advance::Stalled => true,
        };
        if !is_due
            || leading.roams()
            || !evaluator.space().is_constrained()
            || !evaluator.uses(Rule::Release)
        {
            return None;
        }
        let edge = evaluator.bounds().admitted(z);
        let distance = |from: &[f64]| relative_length(&difference(&edge, from), &edge);
        let is_new = self.released.1.is_empty() || distance(&self.released.1) > SAME;
        let length = (RELEASE_LENGTH.0 * spent as f64).max(RELEASE_LENGTH.1 * (z.len() + 1) as f64);
        let left = evaluator.remaining() as f64 - length;
        if !is_new || distance(z) < SAME || left < length {
            return None;
        }
        let start = evaluator.bounds().moved(&edge, INSIDE / distance(z), &difference(&edge, z));
        self.released = (spent, edge);
        let search = AnySearch::best_suited(&start, false, evaluator);
        Some(Trial { search, share_left: left / evaluator.budget() })
    }

    /// The share of what is left that a search that roams deserves, if any.
    fn share(&self, referee: &Referee, evaluator: &Evaluator<'_, '_>) -> Option<f64> {
        let diagnosis = &*evaluator.diagnosis;
        // With no box, there must be cause to doubt the leading search.
        let is_rough = is_stuck(referee, evaluator) || !diagnosis.is_smooth();
        let is_seeded = diagnosis.is_repeatable && !diagnosis.noise.is_independent();
        let is_in_doubt = diagnosis.has_spikes() || (is_rough && is_seeded);
        let share = match evaluator.may_search_the_box() {
            _ if diagnosis.misleads_ranks() || diagnosis.ranks_have_failed => return None,
            true => IN_A_BOX,
            false if is_in_doubt && self.count == 0 => IN_THE_OPEN,
            false => return None,
        };
        let least = LEAST_LENGTH * (referee.leader().len() + 1) as f64;
        (share * evaluator.remaining() as f64 >= least).then_some(share)
    }

    /// The leader for the first trial, and any point of the box for the others.
    fn starting_point(&self, referee: &Referee, evaluator: &mut Evaluator<'_, '_>) -> Vec<f64> {
        let mut normals = vec![0.0; 2 * referee.leader().len()];
        evaluator.samples.stream.fill_normal(&mut normals);
        if self.count > 0 {
            // The angle of a pair of normal draws is uniform.
            evaluator.bounds().at_shares(|j| 0.5 + normals[2 * j].atan2(normals[2 * j + 1]) / TAU)
        } else {
            let length = if is_stuck(referee, evaluator) { ASIDE } else { 0.0 };
            evaluator.bounds().moved(referee.leader(), length, &normals)
        }
    }
}

fn is_stuck(referee: &Referee, evaluator: &Evaluator<'_, '_>) -> bool {
    evaluator.diagnosis.noise.is_noisy() && referee.is_stuck()
}

impl Trial {
    /// Takes a step on the trial's own share, and says whether the trial is over.
    pub(super) fn advance(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<bool, Halt> {
        let reserve = evaluator.reserve;
        evaluator.reserve = reserve.saturating_add((self.share_left * evaluator.budget()) as u64);
        let advance = self.search.advance(evaluator);
        evaluator.reserve = reserve;
        let enough = if evaluator.may_search_the_box() { Focus::Hovering } else { Focus::Narrow };
        match advance {
            Ok(Advance::Stalled) | Err(Halt::Unaffordable { .. }) => Ok(true),
            Err(halt) => Err(halt),
            // Without noise, only a finished search can tell whether its minimum is the lesser. With
            // no box, one that has ceased to narrow may be on its way somewhere.
            Ok(_) if evaluator.diagnosis.noise.is_noisy() && self.search.focus() >= enough => {
                Ok(true)
            }
            Ok(_) => Ok(!self.search.is_suited(evaluator)),
        }
    }

    /// The search to go on with once this one has won. Without noise, descent finishes faster.
    pub(super) fn into_heir(self, evaluator: &Evaluator<'_, '_>) -> AnySearch {
        if evaluator.diagnosis.is_smooth() && !evaluator.diagnosis.noise.is_noisy() {
            AnySearch::best_suited(self.search.proposal().z, false, evaluator)
        } else {
            self.search
        }
    }
}
