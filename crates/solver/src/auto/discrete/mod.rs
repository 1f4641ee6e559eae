//! A run with integers or choices, which has up to four legs.
//!
//! 1. The usual contest moves all the variables, by the searches that roam.
//! 2. Each other option of a choice has an [`audition`], with reals of its own.
//! 3. A [`polish`] moves the reals alone, by gradients if they suit.
//! 4. A [`race`] compares the point with its neighbours.
//!
//! With a few choices and nothing else, a race of all their combinations is the whole run.

mod audition;
mod entrants;
mod polish;
mod race;

use serde::{Deserialize, Serialize};

use super::Rule;
use super::course::Course;
use super::evaluator::Evaluator;
use super::referee::{AGREEING_SEEDS, Referee};
use super::samples::Samples;
use super::search::Advance;
use super::survey::Survey;
use crate::Stop;
use crate::oracle::{Halt, Oracle};
use crate::report::Phase;
use audition::Audition;
use polish::Polish;
use race::{FIRST_ROUNDS, Race};

/// The race with the neighbours has twice its first rounds, within these shares of the budget.
const RACE_SHARES: (f64, f64) = (0.05, 0.1);
/// A polish needs this many evaluations for each real and one more, or else half the budget.
const LEAST_POLISH: f64 = 20.0;
/// All combinations race if the budget has this many evaluations for each. With fewer, it is better
/// to learn what each option does from all the points that have it.
const SEEDS_EACH: f64 = 16.0;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) enum Leg {
    #[default]
    Roaming,
    Auditioning(Audition),
    Polishing(Polish),
    /// With whether the leg before was still improving.
    Racing(Race, bool),
}

/// What the legs share. The `course` is that of the first, and holds the run's point throughout.
pub(super) struct Run<'a> {
    pub(super) course: &'a mut Course,
    pub(super) samples: &'a mut Samples,
    pub(super) switched_off: &'a [Rule],
}

impl Leg {
    pub(super) fn step(&mut self, run: &mut Run<'_>, oracle: &mut Oracle<'_>) -> Result<(), Halt> {
        let (kept, is_improving) = (run.kept_for_the_race(oracle), self.is_improving(run.course));
        let outcome = match self {
            Self::Roaming if run.course.contest.is_none() && run.suits_one_race(oracle) => {
                let x = run.course.x.clone();
                Survey::take(&x, &mut run.evaluator(0, oracle))?;
                *self =
                    Self::Racing(Race::among(&x, entrants::combinations(&x, oracle.space)), false);
                return Ok(());
            }
            Self::Roaming => {
                let (space, is_local) = (oracle.space, oracle.is_local());
                let step = |oracle: &mut Oracle<'_>| {
                    run.course.step(run.samples, run.switched_off, oracle)
                };
                match oracle.within(space, kept, is_local, step) {
                    outcome if run.course.contest.is_none() => return outcome,
                    Ok(()) if !run.has_roamed_enough(oracle) => return Ok(()),
                    Ok(()) | Err(Halt::Stop(Stop::Converged)) if run.may_polish(oracle) => {
                        let audition =
                            run.uses(Rule::Auditions).then(|| Audition::new(kept, run, oracle));
                        *self = audition
                            .flatten()
                            .map_or_else(|| run.polish(oracle), Self::Auditioning);
                        return Ok(());
                    }
                    Ok(()) if kept == 0 || run.has_reals(oracle) => return Ok(()),
                    Ok(()) => Err(Stop::Converged.into()),
                    outcome => outcome,
                }
            }
            Self::Auditioning(audition) => {
                if audition.advance(run, oracle)? {
                    *self = run.polish(oracle);
                }
                return Ok(());
            }
            Self::Polishing(polish) => {
                let outcome;
                (run.course.x, outcome) = polish.advance(kept, run, oracle);
                outcome
            }
            Self::Racing(race, _) => {
                if run.race(race, oracle)? {
                    *self = run.polish(oracle);
                }
                return Ok(());
            }
        };
        if !run.uses(Rule::Race) {
            return outcome;
        } else if is_over(outcome)? {
            *self = Self::Racing(Race::about(&run.course.x), is_improving);
        }
        Ok(())
    }

    /// The part that takes the next step.
    pub(super) fn phase(&self, course: &Course) -> Phase {
        match self {
            Self::Roaming => course.phase(),
            Self::Auditioning(_) => Phase::Audition,
            Self::Polishing(polish) => polish.course.phase(),
            Self::Racing(..) => Phase::Race,
        }
    }

    pub(super) fn is_improving(&self, course: &Course) -> bool {
        match self {
            Self::Roaming | Self::Auditioning(_) => course.is_improving(),
            Self::Polishing(polish) => polish.course.is_improving(),
            Self::Racing(_, is_improving) => *is_improving,
        }
    }

    /// The running value and its sample size, if this leg has its own.
    pub(super) fn estimate(&self) -> Option<(f64, usize)> {
        let estimate = match self {
            Self::Roaming | Self::Auditioning(_) => None,
            Self::Polishing(polish) => Some(polish.course.estimate()),
            Self::Racing(race, _) => Some((race.standing.value, race.standing.seeds)),
        };
        estimate.filter(|(value, _)| !value.is_nan())
    }
}

/// Whether a step's `outcome` is the end of its leg alone, and not of the run.
fn is_over(outcome: Result<(), Halt>) -> Result<bool, Halt> {
    match outcome {
        Err(Halt::Stop(Stop::Converged) | Halt::Unaffordable { .. }) => Ok(true),
        outcome => outcome.map(|()| false),
    }
}

impl Run<'_> {
    fn uses(&self, rule: Rule) -> bool {
        !self.switched_off.contains(&rule)
    }

    fn spent(&self) -> u64 {
        self.course.diagnosis.evaluations()
    }

    fn budget(&self, oracle: &Oracle<'_>) -> f64 {
        self.spent() as f64 + oracle.remaining() as f64
    }

    /// One whose variables are not scaled, so it is not for the first leg.
    fn evaluator<'a, 'b>(
        &'a mut self,
        reserve: u64,
        oracle: &'a mut Oracle<'b>,
    ) -> Evaluator<'a, 'b> {
        let Self { course: Course { diagnosis, .. }, samples, switched_off } = self;
        diagnosis.scale.fill(1.0);
        Evaluator { oracle, diagnosis, samples, switched_off, reserve }
    }

    fn has_reals(&self, oracle: &Oracle<'_>) -> bool {
        oracle.space.discrete_count() < oracle.space.dimension()
    }

    fn may_polish(&self, oracle: &Oracle<'_>) -> bool {
        let points = oracle.space.dimension() - oracle.space.discrete_count() + 1;
        let least = (LEAST_POLISH * points as f64).min(self.budget(oracle) / 2.0);
        let left = oracle.remaining().saturating_sub(self.kept_for_the_race(oracle));
        self.has_reals(oracle) && left as f64 >= least && self.uses(Rule::Polish)
    }

    fn polish(&self, oracle: &Oracle<'_>) -> Leg {
        Leg::Polishing(Polish::new(&self.course.x, self, oracle))
    }

    fn suits_one_race(&self, oracle: &Oracle<'_>) -> bool {
        let count = entrants::combination_count(oracle.space);
        count * SEEDS_EACH <= self.budget(oracle)
            && count <= entrants::MAX_COMBINATIONS
            && self.uses(Rule::Race)
    }

    fn kept_for_the_race(&self, oracle: &Oracle<'_>) -> u64 {
        let points = entrants::neighbour_count(oracle.space) + 1;
        let (first, budget) = ((FIRST_ROUNDS * points) as f64, self.budget(oracle));
        let kept = (2.0 * first).max(RACE_SHARES.0 * budget).min(RACE_SHARES.1 * budget);
        if kept >= first && self.uses(Rule::Race) { kept as u64 } else { 0 }
    }

    /// Whether noise has halted the first leg, or it has had its share. That is larger, the more
    /// of the variables are integers or choices.
    fn has_roamed_enough(&self, oracle: &Oracle<'_>) -> bool {
        let Course { contest, diagnosis, .. } = &*self.course;
        let share = (oracle.space.discrete_count() as f64 / oracle.space.dimension() as f64).sqrt();
        let is_idle = contest.as_ref().is_some_and(|contest| contest.is_idle(self.spent()));
        (is_idle && diagnosis.noise.is_noisy()) || self.spent() as f64 > share * self.budget(oracle)
    }

    /// A round of the last `race`. Says whether the reals should now follow the point that won.
    fn race(&mut self, race: &mut Race, oracle: &mut Oracle<'_>) -> Result<bool, Halt> {
        let (has_reals, may_polish) = (self.has_reals(oracle), self.may_polish(oracle));
        race.advance(&mut self.evaluator(0, oracle))?;
        self.course.x.clone_from(&race.standing.x);
        let is_noisy = self.course.diagnosis.noise.is_noisy();
        let advance = match race.confirmation() {
            Some(_) if !is_noisy && may_polish && race.has_moved() => return Ok(true),
            Some(_) if !is_noisy => Advance::Stalled,
            Some(seeds) if seeds >= AGREEING_SEEDS && !has_reals => Advance::Exact,
            _ => Advance::Unsure,
        };
        Referee::new(self.course.x.clone()).end_if_over(advance, &mut self.evaluator(0, oracle))?;
        Ok(false)
    }
}
