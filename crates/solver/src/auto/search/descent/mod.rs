//! Quasi-Newton descent on a kept sample set, for sample paths that are smooth.
//!
//! While the set stays the same, its mean is a deterministic function, so line searches and
//! curvature pairs are free of noise. The set grows when that function's least point has become
//! a poor guide to the true one, and what was paid for is kept.

mod schedule;
mod secant;

use serde::{Deserialize, Serialize};

use super::{Advance, Proposal, Search};
use crate::auto::Rule;
use crate::auto::diagnosis::Diagnosis;
use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::{dot, relative_length, shorten};
use crate::auto::parts::forward::Gradient;
use crate::auto::parts::kept_set::KeptSet;
use crate::auto::parts::line_search::{Found, Line, Trial};
use crate::auto::parts::quasi_newton::{QuasiNewton, Step};
use crate::auto::parts::roughness;
use crate::oracle::Halt;
use crate::tally;
use schedule::{Growth, Schedule};
use secant::{Secant, Suspect};

/// The power to which the ratios between the variables' curvatures are believed. They were
/// measured at the start, and may not hold further on.
const TRUST: f64 = 0.75;
/// The longest first trial, relative to the point. A line search may go further.
const LONGEST_STEP: f64 = 2.0;
/// A step shorter than this, relative to the point, is within the error of a forward difference.
const SHORTEST_STEP: f64 = 1e-9;
/// The trials after which a line search gives up.
const PATIENCE: usize = 8;
/// A step whose decrease is within this share of the promised one shows that the Hessian is good.
const AS_PROMISED: f64 = 0.3;
/// A line search that goes this many steps found the function straight, which no curvature pair tells.
const STRAIGHT: f64 = 1e6;
/// A step whose relative error from noise is above this may have gained nothing.
const UNSURE: f64 = 0.5;
/// After this many steps in a row that noise drowned, the search is at the noise floor.
const DROWNED_STEPS: usize = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Descent {
    set: KeptSet,
    gradient: Gradient,
    hessian: QuasiNewton,
    secant: Option<Secant>,
    stage: Stage,
}

/// What has happened since the sample set last grew.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Stage {
    steps: usize,
    /// The latest steps in a row that noise drowned.
    drowned_steps: usize,
    /// The least held-out value, and the steps since it.
    best: Option<f64>,
    stale_steps: usize,
    /// Whether the last step was taken whole and did as it promised.
    is_confident: bool,
    is_stalled: bool,
    suspect: Suspect,
}

/// The quasi-Newton step, and the two sides of the norm test in its metric.
struct Plan {
    direction: Vec<f64>,
    /// gᵀB⁻¹g: twice the decrease that the step promises.
    signal: f64,
    /// The variance of the mean gradient in the same metric.
    noise: f64,
}

impl Search for Descent {
    fn suits(diagnosis: &Diagnosis) -> bool {
        diagnosis.is_surveyed() && diagnosis.is_smooth()
    }

    fn new(z: &[f64], evaluator: &Evaluator<'_, '_>) -> Self {
        let diagnosis = &*evaluator.diagnosis;
        let largest = diagnosis.curvature.iter().copied().fold(0.0, f64::max);
        let believed = diagnosis.curvature.iter().map(|c| largest * (c / largest).powf(TRUST));
        let (gradient, secant, stage) = Default::default();
        Self { set: KeptSet::new(z), gradient, hessian: QuasiNewton::new(believed), secant, stage }
    }

    fn advance(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<Advance, Halt> {
        if self.set.values().is_empty() {
            self.settle(evaluator)?;
        }
        if self.set.size() == 0 {
            self.give_way("no kept sample gives a value", evaluator);
            return Ok(Advance::Unsure);
        }
        self.differentiate(evaluator)?;
        let mut plan = self.plan(evaluator);
        if let Some(growth) = self.growth(&plan, evaluator)? {
            if !self.stage.is_stalled {
                self.inspect(evaluator)?;
            }
            self.stage.is_stalled = false;
            if !Self::suits(evaluator.diagnosis) && evaluator.uses(Rule::Smoothing) {
                return Ok(Advance::Unsure);
            }
            self.grow(growth, evaluator)?;
            self.differentiate(evaluator)?;
            plan = self.plan(evaluator);
        }
        let schedule = Schedule::new(&self.set, evaluator);
        match self.search(&plan, evaluator)? {
            Some((trial, gradient)) => self.accept(trial, gradient, &plan, &schedule, evaluator),
            None => self.stall(&schedule, evaluator),
        }
    }

    fn retreat_to(&mut self, z: &[f64]) {
        self.set.jump_to(z);
        (self.gradient, self.secant) = Default::default();
    }

    fn proposal(&self) -> Proposal<'_> {
        let (z, sample_size) = (self.set.point(), self.set.size());
        Proposal { z, value: tally::mean(self.set.values()), sample_size }
    }
}

impl Descent {
    /// Evaluates the set at a new point. After a retreat, it is a larger set than the one that misled.
    fn settle(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        let same =
            Growth { size: self.set.size().max(evaluator.diagnosis.least_sample), held_out: 1 };
        let schedule = (self.set.size() > 0).then(|| Schedule::new(&self.set, evaluator));
        let growth = schedule.and_then(|schedule| schedule.growth()).unwrap_or(same);
        self.stage = Stage::default();
        self.grow(growth, evaluator)
    }

    /// Brings the gradient up to date with the point and the sample set.
    fn differentiate(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        let (set, done) = (&self.set, self.gradient.size);
        if done < set.size() {
            let (rounding, mut values) = (set.rounding(evaluator), set.values()[done..].to_vec());
            self.gradient.extend(
                set.point(),
                rounding,
                &set.samples()[done..],
                &mut values,
                evaluator,
            )?;
        }
        if let Some(secant) = self.secant.take() {
            let (s, y) = secant.finish(set, &self.gradient, &mut self.stage.suspect);
            self.hessian.learn(s, y, evaluator.uses(Rule::Rescaling));
        }
        Ok(())
    }

    fn plan(&self, evaluator: &Evaluator<'_, '_>) -> Plan {
        let (z, gradient) = (self.set.point(), &self.gradient);
        let Step { mut direction, held } = self.hessian.step(z, &gradient.mean, evaluator.bounds());
        let signal = -dot(&direction, &gradient.mean);
        let excess = relative_length(&direction, z) / LONGEST_STEP;
        shorten(&mut direction, excess);
        Plan {
            direction,
            signal,
            noise: gradient.variance(&self.hessian, &held) / self.set.size() as f64,
        }
    }

    /// How the set should grow, if it has become a poor guide.
    fn growth(&self, plan: &Plan, evaluator: &Evaluator<'_, '_>) -> Result<Option<Growth>, Halt> {
        let schedule = Schedule::new(&self.set, evaluator);
        if self.stage.is_stalled {
            return schedule.growth().ok_or(schedule.refusal()).map(Some);
        }
        let signs = [
            (Rule::NormTest, plan.relative_error() > schedule.tolerance()),
            (Rule::Drowned, self.stage.drowned_steps >= DROWNED_STEPS),
            (Rule::Validation, self.stage.stale_steps > schedule.patience()),
        ];
        let is_at_floor = signs.iter().any(|&(rule, shows)| shows && evaluator.uses(rule));
        Ok(schedule.growth().filter(|_| is_at_floor && self.stage.steps > 0))
    }

    /// A point that lowers the mean over the kept set, and as much of its gradient as is known.
    fn search(
        &mut self,
        plan: &Plan,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Option<(Trial, Gradient)>, Halt> {
        let (set, direction) = (&self.set, &plan.direction[..]);
        let is_too_short = relative_length(direction, set.point()) < SHORTEST_STEP;
        if is_too_short || plan.signal < 4.0 * set.rounding(evaluator) {
            return Ok(None);
        }
        let line = Line {
            z: set.point(),
            samples: set.samples(),
            values: set.values(),
            gradient: &self.gradient.mean,
            direction,
            slack: 0.0,
        };
        // With one sample, a trial point on its own would leave all parallel workers but one idle.
        if self.stage.is_confident
            && set.size() == 1
            && evaluator.uses(Rule::Leap)
            && let Some(found) = line.leap(set.rounding(evaluator), evaluator)?
        {
            return Ok(Some(found));
        }
        match line.search(PATIENCE, evaluator)? {
            Found::Better(trial) => return Ok(Some((trial, Gradient::default()))),
            Found::Nothing(Some(trial)) if secant::is_telling(plan.relative_error()) => {
                self.stage.suspect = Suspect::dead_end(set, &trial);
            }
            Found::Nothing(_) => {}
        }
        Ok(None)
    }

    fn accept(
        &mut self,
        trial: Trial,
        gradient: Gradient,
        plan: &Plan,
        schedule: &Schedule,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Advance, Halt> {
        let (stage, change, promised) = (&mut self.stage, trial.change, -plan.signal / 2.0);
        stage.is_confident = trial.length == 1.0 && (change / promised - 1.0).abs() < AS_PROMISED;
        stage.steps += 1;
        if trial.length > STRAIGHT {
            self.hessian.stretch(trial.length);
        }
        let secant = Secant::from(&self.set, std::mem::replace(&mut self.gradient, gradient));
        let best = *stage.best.get_or_insert(self.set.held_out_value());
        let held_out_change = self.set.move_to(trial, evaluator)?;
        if self.set.held_out_value() >= best {
            stage.stale_steps += 1;
        } else {
            (stage.best, stage.stale_steps) = (None, 0);
        }

        // One sample has no variance, so its error is taken along the step, from the held-out one.
        let error = match self.set.size() {
            1 => (held_out_change / change - 1.0).abs(),
            _ => plan.relative_error(),
        };
        stage.drowned_steps =
            if error > schedule.tolerance() { stage.drowned_steps + 1 } else { 0 };
        self.secant = Some(secant.with_error(error));
        Ok(if error > UNSURE { Advance::Unsure } else { Advance::Sure })
    }

    /// No step lowers the mean over the kept set.
    fn stall(
        &mut self,
        schedule: &Schedule,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Advance, Halt> {
        self.inspect(evaluator)?;
        if !evaluator.diagnosis.has_full_precision() {
            self.give_way("descent stalls at the rounding of the values", evaluator);
        }
        self.stage.is_stalled = true;
        Ok(match (evaluator.diagnosis.noise.is_noisy(), schedule.has_every_sample()) {
            _ if !Self::suits(evaluator.diagnosis) => Advance::Unsure,
            (false, _) => Advance::Stalled,
            (true, true) => Advance::Exact,
            (true, false) => Advance::Unsure,
        })
    }

    fn grow(&mut self, growth: Growth, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        self.set.grow(growth.size, growth.held_out, evaluator)?;
        evaluator.diagnosis.least_sample = self.set.size().max(1);
        Ok(())
    }

    /// Ends a stage, and looks into what it gave cause to suspect of the sample paths.
    fn inspect(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<(), Halt> {
        let (set, suspect) = (&self.set, std::mem::take(&mut self.stage).suspect);
        if evaluator.diagnosis.is_data_set() {
            return Ok(());
        }
        if evaluator.uses(Rule::Kinks)
            && suspect.is_confirmed(set.rounding(evaluator), evaluator)?
        {
            self.give_way("a step crossed a kink or a jump", evaluator);
        } else if evaluator.uses(Rule::Stairs) && self.gradient.size > 0 {
            let level = (0..set.point().len()).filter(|&j| self.gradient.mean[j] == 0.0).collect();
            if roughness::has_stairs(
                set.point(),
                level,
                (set.samples()[0], set.values()[0]),
                evaluator,
            )? {
                self.give_way("a variable with no slope acts further off", evaluator);
            }
        }
        Ok(())
    }

    /// Tells the diagnosis that the paths are rough, and what has been learned of the curvature.
    fn give_way(&self, evidence: &str, evaluator: &mut Evaluator<'_, '_>) {
        evaluator.diagnosis.curvature =
            self.hessian.axes.iter().map(|axis| axis.curvature).collect();
        evaluator.diagnosis.mark_rough(evidence);
    }
}

impl Plan {
    /// The gradient's error over its length.
    fn relative_error(&self) -> f64 {
        (self.noise / self.signal).sqrt()
    }
}
