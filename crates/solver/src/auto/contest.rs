//! One step of `Auto`: a search proposes, and the referee decides.

use serde::{Deserialize, Serialize};

use super::Rule;
use super::diagnosis::Means;
use super::evaluator::Evaluator;
use super::parts::generation::Focus;
use super::referee::{Referee, Verdict};
use super::search::{Advance, AnySearch};
use super::survey::Survey;
use super::trial::{Trial, Trials};
use crate::oracle::Halt;
use crate::report::Phase;

/// A probation lasts this share of the budget, or this many evaluations for each variable and one
/// more if that is less.
const PROBATION: (f64, f64) = (0.25, 80.0);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Contest {
    pub(super) referee: Referee,
    search: AnySearch,
    pub(super) stage: Stage,
    trials: Trials,
    /// Whether the survey saw no change, and no trial has done better since.
    is_flat: bool,
    /// The last running value that a search gave, and its sample size.
    pub(super) estimate: (f64, usize),
    /// Whether the last step saw a slope stand clear of the noise.
    pub(super) is_sure: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) enum Stage {
    /// The search goes on.
    #[default]
    Leading,
    /// It waits, while another has a trial.
    Waiting(Trial),
    /// It began before the variables were probed, and has yet to show a gain.
    Probation,
    /// It cannot do without the probes, so the run begins again with a full survey.
    Failed,
}

impl Contest {
    /// Surveys the start `x`, which is the first champion.
    pub(super) fn open(x: &[f64], evaluator: &mut Evaluator<'_, '_>) -> Result<Self, Halt> {
        let Survey { z, is_flat, is_put_off } = Survey::take(x, evaluator)?;
        let (referee, mut trials) = (Referee::new(z), Trials::default());
        let search = AnySearch::best_suited(referee.leader(), false, evaluator);
        let mut stage = if is_put_off { Stage::Probation } else { Stage::Leading };
        if is_flat {
            let in_a_box = evaluator.may_search_the_box();
            let trial =
                in_a_box.then(|| trials.begin(Advance::Stalled, &search, &referee, evaluator));
            match trial.flatten() {
                Some(trial) => stage = Stage::Waiting(trial),
                None => referee.end_if_flat(evaluator)?,
            }
        }
        let estimate = (evaluator.diagnosis.start_value, 1);
        Ok(Self { referee, search, stage, trials, is_flat, estimate, is_sure: false })
    }

    pub(super) fn step(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        evaluator.reserve = self.referee.reserve(evaluator);
        let points = (self.referee.leader().len() + 1) as f64;
        let probation = (PROBATION.0 * evaluator.budget()).min(PROBATION.1 * points);
        match std::mem::take(&mut self.stage) {
            Stage::Waiting(trial) => self.continue_trial(trial, evaluator),
            Stage::Probation if evaluator.spent() as f64 > probation => {
                if !self.referee.confirm_gain(evaluator)? {
                    self.give_up(evaluator);
                }
                Ok(())
            }
            _ if is_misled(evaluator) => {
                self.give_up(evaluator);
                Ok(())
            }
            stage => {
                self.stage = stage;
                self.lead(evaluator)
            }
        }
    }

    /// The search that takes the next step.
    pub(super) fn phase(&self) -> Phase {
        match &self.stage {
            Stage::Waiting(trial) => trial.search.phase(),
            _ => self.search.phase(),
        }
    }

    fn give_up(&mut self, evaluator: &mut Evaluator<'_, '_>) {
        self.referee.fall_back();
        (self.stage, evaluator.diagnosis.ranks_have_failed) = (Stage::Failed, true);
    }

    /// A step of the search that leads.
    fn lead(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        let advance = self.search.advance(evaluator);
        let proposal = self.search.proposal();
        self.estimate = proposal.estimate().unwrap_or(self.estimate);
        let advance = advance.map_err(|halt| self.referee.close(proposal.z, halt, evaluator))?;

        // The step may have shown that another search suits the function better.
        let is_suited = self.search.is_suited(evaluator) && !self.has_done_its_part(evaluator);
        let is_last = !is_suited || advance == Advance::Stalled;
        let verdict = self.referee.judge(proposal.z, is_last, evaluator)?;
        let leader = self.referee.leader();
        match verdict {
            _ if !is_suited => self.search = AnySearch::best_suited(leader, false, evaluator),
            Verdict::Crowned => self.search.consolidate(),
            Verdict::Stands => {}
            Verdict::Worse => self.search.retreat_to(leader),
        }
        let mut advance =
            if is_suited && verdict != Verdict::Worse { advance } else { Advance::Unsure };
        self.is_sure = advance == Advance::Sure;
        if let Some(trial) = self.trials.begin(advance, &self.search, &self.referee, evaluator) {
            (self.stage, advance) = (Stage::Waiting(trial), Advance::Unsure);
        }
        self.referee.end_if_over(advance, evaluator)
    }

    /// Ranks find the basin, and gradients find its bottom more precisely.
    fn has_done_its_part(&self, evaluator: &Evaluator<'_, '_>) -> bool {
        let diagnosis = &*evaluator.diagnosis;
        let can_polish =
            diagnosis.is_surveyed() && diagnosis.noise.is_noisy() && !diagnosis.has_spikes();
        self.is_idle(evaluator.spent()) && can_polish && evaluator.uses(Rule::Polish)
    }

    /// Whether a search that roams has settled, and gained nothing late in the evaluations `spent`.
    pub(super) fn is_idle(&self, spent: u64) -> bool {
        matches!(self.search.focus(), Focus::Hovering | Focus::Narrow)
            && !self.referee.saw_a_late_gain(spent)
    }

    /// A step of the search on trial. After its last, the referee chooses between the two points.
    fn continue_trial(
        &mut self,
        mut trial: Trial,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<(), Halt> {
        if !trial.advance(evaluator)? {
            self.stage = Stage::Waiting(trial);
        } else if self.referee.duel(trial.search.proposal().z, evaluator)? {
            self.estimate = trial.search.proposal().estimate().unwrap_or(self.estimate);
            (self.search, self.is_flat) = (trial.into_heir(evaluator), false);
            self.trials.note_a_win();
        } else if self.is_flat {
            self.referee.end_if_flat(evaluator)?;
        }
        Ok(())
    }
}

/// Whether rare events have come to light in a run that skipped the probes, and can still pay for them.
fn is_misled(evaluator: &Evaluator<'_, '_>) -> bool {
    let diagnosis = &*evaluator.diagnosis;
    let means = Means::of(evaluator.remaining() as f64, diagnosis.scale.len(), 1);
    let may_begin_again = !diagnosis.is_surveyed() && !diagnosis.ranks_have_failed;
    diagnosis.misleads_ranks() && may_begin_again && means > Means::FewEvaluations
}
