//! A trust-region search on a model of every output.
//!
//! While a step promises more than the model's errors are expected to cost, it is tried alone, under
//! the seeds of the last. Otherwise it comes with the points and the seeds that would teach most.

use serde::{Deserialize, Serialize};

use super::aim::Aim;
use super::chart::Frame;
use super::design::{Candidates, Seeding};
use super::estimate::Estimate;
use super::memory::Memory;
use super::model::Model;
use super::opening::{FIRST_SPREAD, Opening};
use super::plan::Plan;
use super::record::{Group, Observation};
use super::scout::Scout;
use super::stakes::Stakes;
use crate::Stop;
use crate::auto::Rule;
use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::dot;
use crate::auto::search::Advance;
use crate::oracle::{Goal, Halt};
use crate::problem::Space;

/// The first radius, in the chart's units.
const FIRST_RADIUS: f64 = 0.4;
/// A step goes alone if it promises this share of what the model's errors are expected to cost.
/// It teaches the model something too.
const SURE: f64 = 0.7;
/// The usual ratios of gain to promise, below which the radius halves and above which it doubles.
const RATIOS: (f64, f64) = (0.1, 0.7);
/// Noise alone fails half of the steps that it decides, so they leave the radius at least this
/// share of the spread, over which the model is known to hold.
const OF_SPREAD: f64 = 0.5;
/// The spread stays between these. Further off, a model that looks true may only have been lucky.
const SPREADS: (f64, f64) = (1e-9, 0.5);
/// The share of the way that the spread goes to each design's, in logarithms.
const FOLLOWING: f64 = 0.7;
/// A design costs this share of what has gone to averaging. More means fewer steps, each better informed.
const GROWTH: f64 = 0.1;
/// Observations grow so that the memory holds all but e^(−this) of what has gone to averaging.
const RETENTION: f64 = 2.0;
/// When the Lagrangian's gradient promises less than the first of these times what its error alone
/// would, the cost gets the second as a curvature over the reach. Otherwise steps would slide along
/// the limits after noise, and leave the points that tell where those are.
const DRAG: (f64, f64) = (2.0, 0.5);
/// The weight of each step's multipliers in their running mean.
const MULTIPLIER_RATE: f64 = 0.35;
/// The most that a multiplier counts for, when the risk is shared out.
const MOST_MULTIPLIER: f64 = 10.0;
/// A step that would mend less than this share of the misses leads nowhere.
const IDLE: f64 = 0.02;
/// Without noise, the search is over when there is no more than this to gain: as a share of the sum
/// of squares, or as a distance down the cost's slope.
const NEGLIGIBLE: f64 = 1e-11;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct TrustRegion {
    pub(super) centre: Vec<f64>,
    /// What the last model said of the centre.
    pub(super) estimate: Estimate,
    /// How far a step may go.
    radius: f64,
    /// How far from the centre the model's other points are taken.
    spread: f64,
    memory: Memory,
    /// The seeds that the last points shared.
    kept: Group,
    least_seeds: usize,
    /// The evaluations that have gone to averaging noise.
    averaged: f64,
    /// The share of the last model's degrees of freedom that went to noise.
    noise_share: f64,
    /// A running mean of the steps' own, since limits that nearly coincide take turns to bind.
    multipliers: Vec<f64>,
    scout: Scout,
}

impl TrustRegion {
    pub(super) fn open(start: &[f64], evaluator: &mut Evaluator<'_, '_>) -> Result<Self, Halt> {
        let Opening { seen, kept, least_seeds } = Opening::take(start, evaluator)?;
        let (space, goal) = (evaluator.space(), evaluator.oracle.goal());
        let mut memory = Memory::new(seen, goal, Frame::new(space, start, &[]).dimension());
        let model = memory.model(space, start).ok_or(Stop::Diverged)?;
        Ok(Self {
            centre: start.into(),
            estimate: Estimate::of(&model, goal),
            radius: FIRST_RADIUS,
            spread: FIRST_SPREAD,
            memory,
            kept,
            least_seeds,
            averaged: 0.0,
            noise_share: 0.0,
            multipliers: Vec::new(),
            scout: Scout::default(),
        })
    }

    pub(super) fn outputs(&self) -> usize {
        self.memory.outputs()
    }

    pub(super) fn sample_size(&self) -> usize {
        self.kept.seeds.len()
    }

    /// Takes in observations that another has paid for.
    pub(super) fn hear(&mut self, seen: Vec<Observation>) {
        self.memory.add(seen);
    }

    /// Goes to `z`, with the estimate of all that it has heard.
    pub(super) fn move_to(&mut self, z: &[f64], space: &Space, goal: Goal<'_>) {
        z.clone_into(&mut self.centre);
        self.estimate =
            self.memory.model(space, z).map_or(Estimate::default(), |it| Estimate::of(&it, goal));
    }

    pub(super) fn advance(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<Advance, Halt> {
        let (space, goal) = (evaluator.space(), evaluator.oracle.goal());
        evaluator.require(1, 1)?;
        if let Goal::Limited(limits) = goal
            && evaluator.diagnosis.noise.is_noisy()
            && evaluator.uses(Rule::Events)
        {
            self.memory.expect_events(limits);
        }
        let model = self.memory.model(space, &self.centre).ok_or(Stop::Diverged)?;
        // Early on, wherever a step goes there is time to learn about it.
        let caution = (1.0 - evaluator.share_left()).max(0.0);
        let plan = Plan::new(
            &model,
            Aim::new(goal, &model, self.radius, caution, &self.multipliers),
            self.radius,
        );
        self.note(&plan.step.multipliers);
        let reach = self.radius.max(self.spread);
        let stakes = Stakes::new(&model, &plan.aim, &plan.step, reach).ok_or(Stop::Diverged)?;
        let may_slide = !plan.aim.is_fit() && space.discrete_count() == 0;
        let is_settled = may_slide && stakes.signal < DRAG.0;
        let plan = if is_settled && evaluator.uses(Rule::Drag) {
            Plan::new(&model, Aim { drag: DRAG.1 / reach, ..plan.aim }, self.radius)
        } else {
            plan
        };
        let trial = model.frame.admitted(model.frame.point(&plan.step.u));
        let is_sure = plan.promise() > SURE * stakes.loss && trial != self.centre;

        let (is_idle, is_level) = self.is_idle(&plan, is_sure);
        let may_look =
            evaluator.uses(Rule::Scout) && evaluator.affordable(self.seeds(evaluator)) > 1;
        if self.scout.is_due(is_idle, is_level) && may_look {
            return self.look_afield(&model, evaluator);
        }
        let size =
            if plan.aim.is_fit() { plan.aim.objective(&plan.here) + NEGLIGIBLE } else { 1.0 };
        let is_over =
            plan.promise().max(0.0) + stakes.loss <= NEGLIGIBLE * size || reach <= SPREADS.0;
        if is_over
            && !evaluator.diagnosis.noise.is_noisy()
            && (!is_idle || self.scout.has_looked_everywhere())
        {
            return Ok(Advance::Stalled);
        }

        let goes_alone = is_sure && evaluator.oracle.batch_size() <= self.sample_size();
        let seen = if goes_alone && evaluator.affordable(self.sample_size()) > 0 {
            self.kept.observe(std::slice::from_ref(&trial), self.outputs(), evaluator)?
        } else {
            self.study(&model, &stakes, trial.clone(), evaluator)?
        };
        let are_kept = self.memory.add(seen);
        if are_kept.iter().skip(usize::from(is_sure)).any(|is_kept| !is_kept) {
            self.spread = (self.spread / 2.0).max(SPREADS.0);
        }

        let from = self.memory.model(space, &self.centre).ok_or(Stop::Diverged)?;
        let to = are_kept[0].then(|| self.memory.model(space, &trial)).flatten();
        let ratio = to.as_ref().map_or(-1.0, |to| plan.gain(&from, to) / plan.promise());
        self.resize(if plan.promise() > 0.0 { ratio } else { 0.0 }, plan.length(), is_sure);
        let model = to.filter(|_| ratio > 0.0 && plan.promise() > 0.0).unwrap_or(from);
        self.settle(model, evaluator);
        Ok(if is_sure { Advance::Sure } else { Advance::Unsure })
    }

    /// Learns from `model`, and takes its origin as the centre.
    fn settle(&mut self, model: Model<'_>, evaluator: &Evaluator<'_, '_>) {
        if evaluator.uses(Rule::Stretch) {
            self.memory.stretch(&model);
        }
        self.noise_share = self.memory.learn(&model);
        self.estimate = Estimate::of(&model, evaluator.oracle.goal());
        self.centre = model.frame.origin;
    }

    /// Takes in a step's `multipliers`. Those of a limit that is out of reach tell only that.
    fn note(&mut self, multipliers: &[f64]) {
        self.multipliers.resize(multipliers.len(), 1.0);
        for (mean, multiplier) in self.multipliers.iter_mut().zip(multipliers) {
            *mean += MULTIPLIER_RATE * (multiplier.abs().min(MOST_MULTIPLIER) - *mean);
        }
    }

    /// Whether the `plan` leaves nearly all that is wrong, and whether that is because an output
    /// that is wrong has never varied.
    fn is_idle(&self, plan: &Plan, is_sure: bool) -> (bool, bool) {
        let Plan { aim, step, here, .. } = plan;
        if aim.is_fit() {
            let is_level = self.memory.is_level(0) && aim.objective(here) > 0.0;
            return (is_level, is_level);
        }
        let is_level = (1..here.len()).any(|k| self.memory.is_level(k) && here[k] > 1.0);
        let is_far = aim.miss(&step.means) > ((1.0 - IDLE) * aim.miss(here)).max(self.radius);
        (is_level || (is_far && !is_sure && aim.is_surely_missed(&self.estimate.limits)), is_level)
    }

    fn look_afield(
        &mut self,
        model: &Model<'_>,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Advance, Halt> {
        let (slopes, seeds) = (model.slopes(&model.frame.zero()), self.seeds(evaluator));
        if let Some(seen) = self.scout.look(
            &model.frame,
            slopes.col_as_slice(0),
            seeds,
            self.outputs(),
            evaluator,
        )? {
            let (best, goal) = (seen[0].z.clone(), evaluator.oracle.goal());
            (self.radius, self.spread) = (FIRST_RADIUS, FIRST_SPREAD);
            self.memory.restart(seen);
            self.move_to(&best, evaluator.space(), goal);
        }
        Ok(Advance::Unsure)
    }

    /// The seeds that an observation should now have. An output that did not vary at first may be
    /// a rare event, and so counts as noise.
    fn seeds(&self, evaluator: &Evaluator<'_, '_>) -> usize {
        let is_noisy = evaluator.diagnosis.noise.is_noisy();
        let least = if is_noisy || self.memory.was_level() { self.least_seeds } else { 1 };
        let capacity = self.memory.capacity();
        let grown = 1 + (RETENTION * self.averaged / capacity as f64) as usize;
        let most = evaluator.largest_sample(1, 1.0).max(1.0) as usize;
        least.max(grown).max(evaluator.oracle.batch_size().div_ceil(capacity / 3)).min(most)
    }

    /// Observes `trial`, and the points that would do most with it to lower the `stakes`.
    fn study(
        &mut self,
        model: &Model<'_>,
        stakes: &Stakes,
        trial: Vec<f64>,
        evaluator: &mut Evaluator<'_, '_>,
    ) -> Result<Vec<Observation>, Halt> {
        let seeds = self.seeds(evaluator);
        let count = 2 + trial.len() / 16 + (GROWTH * self.averaged / seeds as f64) as usize;
        let count = evaluator.filled(count.min(self.memory.capacity() / 3) * seeds) / seeds;
        let seeds = seeds.min(evaluator.affordable(count)).max(1);
        let count = count.min(evaluator.affordable(seeds));

        let candidates = Candidates::draw(
            model,
            stakes,
            trial,
            count,
            self.spread,
            &mut evaluator.samples.stream,
        );
        let may_choose = evaluator.uses(Rule::Seeding);
        let kept = (self.sample_size() == seeds && may_choose).then_some(self.kept.number);
        let may_part = seeds >= evaluator.oracle.batch_size() && may_choose;
        let design = candidates.design(model, stakes, count, seeds, kept, may_part);
        let spread = self.spread * (design.radius / self.spread).powf(FOLLOWING);
        self.spread = spread.clamp(SPREADS.0, SPREADS.1);
        if evaluator.diagnosis.noise.is_noisy() {
            self.averaged += self.noise_share * (count * seeds) as f64;
        }

        let mut seen = Vec::new();
        for points in design.points.chunks(if design.seeding == Seeding::Apart { 1 } else { count })
        {
            let group = if design.seeding == Seeding::Kept {
                self.kept.clone()
            } else {
                Group::fresh(seeds, evaluator)
            };
            seen.extend(group.observe(points, self.outputs(), evaluator)?);
            if design.seeding == Seeding::Shared && seen.iter().any(|it| !it.has_failed()) {
                self.kept = group;
            }
        }
        Ok(seen)
    }

    /// Sets the radius after a step of this `length`, which gained this `ratio` of its promise.
    fn resize(&mut self, ratio: f64, length: f64, was_sure: bool) {
        if ratio > RATIOS.1 {
            self.radius = self.radius.max(2.0 * length);
        } else if ratio <= RATIOS.0 || ratio.is_nan() {
            self.radius = length.clamp(0.1 * self.radius, 0.5 * self.radius);
        }
        self.radius = self.radius.max(OF_SPREAD * if was_sure { SPREADS.0 } else { self.spread });
    }

    /// Takes the last steps, which no observation will check.
    pub(super) fn conclude(&mut self, space: &Space, goal: Goal<'_>) {
        let is_fit = matches!(goal, Goal::Fit);
        let radius = if is_fit { self.radius } else { self.radius.max(self.spread) };
        for radius in [radius, 0.3 * radius, 0.3 * radius] {
            let Some(model) = self.memory.model(space, &self.centre) else { return };
            let Plan { step, .. } =
                Plan::new(&model, Aim::new(goal, &model, radius, 1.0, &self.multipliers), radius);
            let expected = |u: &[f64]| {
                [model.means(u), model.errors(u)].iter().map(|it| dot(it, it)).sum::<f64>()
            };
            if !is_fit || expected(&step.u) < expected(&model.frame.zero()) {
                self.centre = model.frame.admitted(model.frame.point(&step.u));
                self.note(&step.multipliers);
            }
        }
        self.move_to(&self.centre.clone(), space, goal);
    }
}
