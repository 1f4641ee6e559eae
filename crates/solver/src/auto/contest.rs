//! One step of `Auto`: a search proposes, and the referee decides.

use serde::{Deserialize, Serialize};

use super::evaluator::Evaluator;
use super::referee::{Referee, Verdict};
use super::search::{Advance, AnySearch};
use super::survey::Survey;
use crate::oracle::Halt;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Contest {
    pub(super) referee: Referee,
    search: AnySearch,
    /// The last running value that a search gave, and its sample size.
    pub(super) estimate: (f64, usize),
    /// Whether the last step saw a slope stand clear of the noise.
    pub(super) is_sure: bool,
}

impl Contest {
    pub(super) fn step(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        evaluator.reserve = self.referee.reserve(evaluator);
        let advance = self.search.advance(evaluator);
        let proposal = self.search.proposal();
        self.estimate = proposal.estimate().unwrap_or(self.estimate);
        let advance = advance.map_err(|halt| self.referee.close(proposal.z, halt, evaluator))?;

        // The step may have shown that another search suits the function better.
        let is_suited = self.search.is_best_suited(evaluator);
        let is_last = !is_suited || advance == Advance::Stalled;
        let verdict = self.referee.judge(proposal.z, is_last, evaluator)?;
        let leader = self.referee.leader();
        match verdict {
            _ if !is_suited => self.search = AnySearch::best_suited(leader, evaluator),
            Verdict::Crowned => self.search.consolidate(),
            Verdict::Stands => {}
            Verdict::Worse => self.search.retreat_to(leader),
        }
        let advance =
            if is_suited && verdict != Verdict::Worse { advance } else { Advance::Unsure };
        self.is_sure = advance == Advance::Sure;
        self.referee.end_if_over(advance, evaluator)
    }

    /// Surveys the start `x`, which is the first champion.
    pub(super) fn open(x: &[f64], evaluator: &mut Evaluator<'_, '_>) -> Result<Self, Halt> {
        let Survey { z, is_flat } = Survey::take(x, evaluator)?;
        let referee = Referee::new(z);
        if is_flat {
            referee.end_if_flat(evaluator)?;
        }
        let search = AnySearch::best_suited(referee.leader(), evaluator);
        Ok(Self { referee, search, estimate: (evaluator.diagnosis.start_value, 1), is_sure: false })
    }
}
