//! Simulators with several outputs: the least cost under limits on other means, or a fit.
//!
//! One [`search`] proposes and a [`referee`] decides, as for one number. The search is built from:
//!
//! | Part | Its job |
//! |---|---|
//! | [`record`], [`memory`] | paying for means, and keeping them |
//! | [`chart`], [`kriging`], [`model`] | the model of every output, with its errors |
//! | [`aim`], [`lean`], [`step`], [`plan`] | the best point that the model knows, and what it promises |
//! | [`stakes`], [`design`] | what its errors cost, and the observations that lower that most |
//! | [`opening`], [`scout`] | the first look, and a way off a plateau |

mod aim;
mod chart;
mod comparison;
mod design;
mod estimate;
mod kriging;
mod lean;
mod memory;
mod model;
mod opening;
mod plan;
mod record;
mod referee;
mod scout;
mod search;
mod stakes;
mod step;

use serde::{Deserialize, Serialize};

use super::evaluator::Evaluator;
use super::referee::Verdict;
use super::search::Advance;
use crate::oracle::Halt;
use crate::report::Findings;
use record::Observation;
use referee::Referee;
use search::TrustRegion;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Contest {
    search: TrustRegion,
    referee: Referee,
    /// Whether the last step promised more than the model's errors cost.
    is_sure: bool,
}

impl Contest {
    pub(super) fn open(start: &[f64], evaluator: &mut Evaluator<'_, '_>) -> Result<Self, Halt> {
        let search = TrustRegion::open(start, evaluator)?;
        Ok(Self { referee: Referee::new(start, search.outputs()), search, is_sure: false })
    }

    pub(super) fn step(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        evaluator.reserve = Referee::reserve(evaluator);
        let advance = self.search.advance(evaluator).map_err(|halt| self.close(halt, evaluator))?;
        self.is_sure = advance == Advance::Sure;
        let (verdict, seen) = self.referee.judge(&self.search.centre, evaluator)?;
        let was_judged = !seen.is_empty();
        self.obey(verdict, seen, evaluator);
        let noise = &evaluator.diagnosis.noise;
        if was_judged && noise.is_noisy() && !noise.knows_seeding() {
            // The start showed no noise, so it is here that the seeds must be tried.
            let seen = opening::repeat(&self.search.centre, self.search.sample_size(), evaluator)?;
            self.search.hear(seen.map_or(Vec::new(), |(seen, _)| seen));
        }
        if advance == Advance::Stalled {
            self.search.conclude(evaluator.space(), evaluator.oracle.goal());
        }
        let seen = self.referee.end_if_over(&self.search.centre, advance, evaluator)?;
        self.search.hear(seen);
        Ok(())
    }

    /// The last word, once the search has been cut short by `halt`.
    fn close(&mut self, halt: Halt, evaluator: &mut Evaluator<'_, '_>) -> Halt {
        if !matches!(halt, Halt::Unaffordable { .. }) {
            return halt;
        }
        self.search.conclude(evaluator.space(), evaluator.oracle.goal());
        match self.referee.close(&self.search.centre, evaluator) {
            Ok((verdict, seen)) => self.obey(verdict, seen, evaluator),
            Err(halt) => return halt,
        }
        halt
    }

    fn obey(&mut self, verdict: Verdict, seen: Vec<Observation>, evaluator: &Evaluator<'_, '_>) {
        if !seen.is_empty() {
            let leader = if verdict == Verdict::Worse {
                &self.referee.champion
            } else {
                &self.search.centre
            }
            .clone();
            self.search.hear(seen);
            self.search.move_to(&leader, evaluator.space(), evaluator.oracle.goal());
        }
    }

    /// The point that the run would return now.
    pub(super) fn leader(&self) -> &[f64] {
        &self.search.centre
    }

    /// The running value there, and the seeds of an observation.
    pub(super) fn estimate(&self) -> (f64, usize) {
        (self.search.estimate.value, self.search.sample_size())
    }

    /// What it has found in so many `evaluations`.
    pub(super) fn findings(&self, evaluations: u64) -> Findings {
        let is_improving = self.is_sure || self.referee.gained_at > evaluations / 3 * 2;
        let estimate = &self.search.estimate;
        Findings {
            is_improving,
            limits: estimate.limits.clone(),
            slopes: estimate.slopes(),
            ..Findings::default()
        }
    }
}
