//! The referee, which alone judges a point and alone ends the run.
//!
//! It keeps a champion, at first the start, and compares the searches' points with it on seeds that
//! no search has seen. Near an optimum no affordable comparison could confirm a step's gain, so the
//! latest point is the leader until it is shown to be worse.

mod comparison;
mod purse;

use serde::{Deserialize, Serialize};

use super::Rule;
use super::evaluator::Evaluator;
use super::search::Advance;
use crate::oracle::Halt;
use crate::{Noise, Stop};
use comparison::Comparison;
pub(super) use purse::{FIRST_SEEDS, Purse};

/// The chance, at each look, of rolling back a point that is no worse. A run has some thirty looks.
pub(super) const FALSE_ROLLBACK: f64 = 0.003;
/// The same for crowning one that is no better, or for a veto at the close. Each costs less.
pub(super) const FALSE_VERDICT: f64 = 0.02;
/// A change below this share of the gain so far is not worth more seeds.
const NEGLIGIBLE: f64 = 0.02;
/// At the close, the leader has the benefit of the doubt up to this share of the gain so far, or up
/// to one standard error. With more at stake, a heavy tail could hide a large loss.
const BENEFIT: f64 = 0.1;
/// The standard errors by which a search must win, where it has the burden of proof.
const CLEAR: f64 = 2.0;
/// The seeds that must agree before a run converges. They miss an event of chance 1.5% one time in twenty.
pub(super) const AGREEING_SEEDS: usize = 200;
/// A variable that has gone this many times its scale from zero is on its way to infinity.
pub(super) const RUNAWAY: f64 = 1e15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// The challenger is the new champion.
    Crowned,
    /// It leads, since nothing shows it to be worse.
    Stands,
    /// It is clearly worse, and the champion leads again.
    Worse,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Referee {
    start: Vec<f64>,
    champion: Vec<f64>,
    /// The point that the run would return now.
    leader: Vec<f64>,
    /// How much better than the start the champion has been shown to be.
    gain: f64,
    /// The evaluations spent by the last comparison that showed a gain.
    gained_at: u64,
    purse: Purse,
}

impl Referee {
    pub(super) fn new(start: Vec<f64>) -> Self {
        let (champion, leader) = (start.clone(), start.clone());
        Self { start, champion, leader, gain: 0.0, gained_at: 0, purse: Purse::default() }
    }

    pub(super) fn leader(&self) -> &[f64] {
        &self.leader
    }

    /// Whether a comparison in the last third of so many `evaluations` showed a gain.
    pub(super) fn saw_a_late_gain(&self, evaluations: u64) -> bool {
        self.gained_at > evaluations / 3 * 2
    }

    /// The evaluations that the searches must leave for the close.
    pub(super) fn reserve(&self, evaluator: &Evaluator<'_, '_>) -> u64 {
        let seeds = self.purse.closing_seeds(NEGLIGIBLE * self.gain, evaluator.budget());
        let rivals = if self.champion == self.start { 1 } else { 2 };
        if evaluator.uses(Rule::Closing) { 2 * rivals * seeds as u64 } else { 0 }
    }

    /// Takes `challenger` as the leader, unless a comparison is due and shows it to be worse. One is
    /// always due for a point that `is_last` of its search.
    pub(super) fn judge(
        &mut self,
        challenger: &[f64],
        is_last: bool,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Verdict, Halt> {
        challenger.clone_into(&mut self.leader);
        let most = self.purse.allowance(evaluator.spent(), is_last).min(evaluator.affordable(2));
        let first = if is_last { FIRST_SEEDS } else { Self::filled(FIRST_SEEDS, evaluator) };
        if most < first || challenger == self.champion || !evaluator.uses(Rule::Rollback) {
            return Ok(Verdict::Stands);
        }
        let (mut comparison, mut verdict) = (Comparison::default(), Verdict::Stands);
        let mut asked = 0;
        while verdict == Verdict::Stands && asked < most {
            let seeds = asked.max(first).min(most - asked);
            comparison.extend([challenger, &self.champion], seeds, evaluator)?;
            (asked, verdict) = (asked + seeds, self.verdict(&comparison));
        }
        let (loss, error, seeds) = (comparison.loss(), comparison.error(), comparison.seeds);
        tracing::debug!(?verdict, loss, error, seeds, "compared with the champion");
        self.purse.note(&comparison, evaluator.spent());
        match verdict {
            Verdict::Crowned => self.champion.clone_from(&self.leader),
            Verdict::Stands => {}
            Verdict::Worse => self.leader.clone_from(&self.champion),
        }
        if -loss > comparison.margin(FALSE_VERDICT) {
            (self.gain, self.gained_at) = (self.gain - loss, evaluator.spent());
        }
        Ok(verdict)
    }

    /// Whether `challenger`, from another search, does better than the leader. If so it takes
    /// the champion's place too.
    pub(super) fn duel(
        &mut self,
        challenger: &[f64],
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<bool, Halt> {
        if challenger == self.leader {
            return Ok(false);
        }
        // All the seeds come at once, since a few that agree may have missed a rare event.
        let seeds = Purse::duel_seeds(evaluator.budget(), evaluator.diagnosis.noise.is_noisy());
        let seeds = Self::filled(seeds, evaluator);
        let comparison = Comparison::at_once([challenger, &self.leader], seeds, evaluator)?;
        let (loss, error, seeds) = (comparison.loss(), comparison.error(), comparison.seeds);
        tracing::debug!(loss, error, seeds, "compared another search's point with the leader");
        let diagnosis = &*evaluator.diagnosis;
        let is_unseeded = diagnosis.has_spikes() || diagnosis.noise.kind() != Noise::Common;
        let wins = match seeds {
            ..=2 => loss < 0.0,
            // Spikes that fall on any point alike hide a gain from the mean, but not from the ranks.
            _ if is_unseeded && comparison.lead_by_ranks() > CLEAR => loss < CLEAR * error,
            _ => -loss > CLEAR * error,
        };
        if wins {
            challenger.clone_into(&mut self.champion);
            challenger.clone_into(&mut self.leader);
        }
        Ok(wins)
    }

    /// Whether a few seeds show the leader's gain over the start.
    pub(super) fn confirm_gain(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<bool, Halt> {
        let seeds = Purse::probation_seeds(evaluator.budget());
        let comparison = Comparison::at_once([&self.leader, &self.start], seeds, evaluator)?;
        let (loss, error) = (comparison.loss(), comparison.error());
        tracing::debug!(loss, error, seeds, "compared with the start, after probation");
        Ok(-loss > comparison.margin(FALSE_ROLLBACK))
    }

    /// Makes the champion the leader.
    pub(super) fn fall_back(&mut self) {
        self.leader.clone_from(&self.champion);
    }

    pub(super) fn has_not_moved(&self) -> bool {
        self.leader == self.start
    }

    /// Whether the run has yet to move, or has been compared and has shown no gain.
    pub(super) fn is_stuck(&self) -> bool {
        self.has_not_moved() || (self.purse.has_paid() && self.gain == 0.0)
    }

    /// So many `seeds` of a comparison, rounded up to whole batches.
    fn filled(seeds: usize, evaluator: &Evaluator<'_, '_>) -> usize {
        evaluator.filled(2 * seeds) / 2
    }

    fn verdict(&self, comparison: &Comparison) -> Verdict {
        if comparison.loss() > comparison.margin(FALSE_ROLLBACK) {
            Verdict::Worse
        } else if comparison.loss() + comparison.margin(FALSE_VERDICT) < NEGLIGIBLE * self.gain {
            Verdict::Crowned
        } else {
            Verdict::Stands
        }
    }

    /// Ends the run if the leader has run away, or if its search's `advance` was its last.
    pub(super) fn end_if_over(
        &self,
        advance: Advance,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<(), Halt> {
        if evaluator.bounds().has_escaped(&self.leader, RUNAWAY) {
            tracing::debug!("the point has run away");
            return Err(Stop::Unbounded.into());
        }
        if advance == Advance::Exact
            || (advance == Advance::Stalled && self.finds_no_noise(AGREEING_SEEDS, evaluator)?)
        {
            return Err(Stop::Converged.into());
        }
        Ok(())
    }

    /// Ends the run, once the survey has found nothing to change the value, unless some seed does.
    pub(super) fn end_if_flat(&self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        // The survey has spent hundreds of evaluations on its own look.
        if self.finds_no_noise(AGREEING_SEEDS / 2, evaluator)? {
            Err(Stop::Flat.into())
        } else {
            Ok(())
        }
    }

    /// The last word on a `challenger` whose search was cut short by `halt`. If that is the end of
    /// the budget, it must be no worse than the champion, nor the winner than the start.
    pub(super) fn close(
        &mut self,
        challenger: &[f64],
        halt: Halt,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Halt {
        challenger.clone_into(&mut self.leader);
        if !matches!(halt, Halt::Unaffordable { .. }) {
            return halt;
        }
        let reserve = std::mem::take(&mut evaluator.reserve).min(evaluator.remaining());
        let mut rivals =
            vec![(self.champion.clone(), BENEFIT * self.gain), (self.start.clone(), 0.0)];
        rivals.dedup_by(|a, b| a.0 == b.0);
        let seeds = reserve as usize / 2 / rivals.len();
        for (rival, benefit) in rivals.into_iter().filter(|_| seeds >= 2) {
            let mut comparison = Comparison::default();
            if rival == self.leader {
                continue;
            } else if let Err(halt) = comparison.extend([&self.leader, &rival], seeds, evaluator) {
                return halt;
            }
            let (loss, error) = (comparison.loss(), comparison.error());
            let is_worse = loss > comparison.margin(FALSE_VERDICT).min(benefit.max(error));
            tracing::debug!(
                is_worse,
                loss,
                error,
                seeds,
                with_start = rival == self.start,
                "compared at the close"
            );
            if is_worse {
                self.leader = rival;
            }
        }
        halt
    }

    /// Whether the leader has one value under so many fresh `seeds`.
    fn finds_no_noise(
        &self,
        seeds: usize,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<bool, Halt> {
        let mut values = Vec::new();
        finds_no_noise(seeds, evaluator, |seeds, evaluator| {
            let samples = evaluator.samples.fresh(seeds);
            values.extend(evaluator.values_at(&self.leader, &samples)?);
            evaluator.diagnosis.noise.compare_rows(&values, 1);
            Ok(())
        })
    }
}

/// Whether so many `seeds` agree, where each `look` shows the diagnosis some fresh ones. A rare
/// event looks like no noise for a long time. Up to half of what is left may go to this.
pub(super) fn finds_no_noise(
    seeds: usize,
    evaluator: &mut Evaluator<'_, '_>,
    mut look: impl FnMut(usize, &mut Evaluator<'_, '_>) -> Result<(), Halt>,
) -> Result<bool, Halt> {
    let most = if evaluator.uses(Rule::NoiseCheck) { seeds } else { 2 };
    let (most, mut seen) = (evaluator.largest_sample(1, 2.0).min(most as f64) as usize, 0);
    while seen < most && !evaluator.diagnosis.noise.is_noisy() {
        let seeds = (3 * seen).max(2 * FIRST_SEEDS).min(most - seen);
        look(seeds, evaluator)?;
        seen += seeds;
    }
    evaluator.diagnosis.noise.note_agreement(seen);
    let is_noisy = evaluator.diagnosis.noise.is_noisy();
    tracing::debug!(seeds = seen, is_noisy, "looked for noise");
    Ok(!is_noisy)
}
