//! Quasi-Newton descent on a kept sample set, for sample paths that are smooth.
//!
//! While the set stays the same, its mean is a deterministic function, so line searches and
//! curvature pairs are free of noise. The set grows when that function's least point has become
//! a poor guide to the true one, and what was paid for is kept.

mod cohort;
mod gradient;
mod metric;
mod proposal;
mod schedule;
mod stride;

use serde::{Deserialize, Serialize};

use super::line_search::{Line, Trial};
use super::smoothing::Handover;
use super::survey::Survey;
use super::tally;
use super::vector::relative_length;
use super::view::View;
use crate::oracle::Halt;
use crate::{Noise, Stop};
use cohort::Cohort;
use gradient::{Gradient, Site};
use metric::Metric;
use proposal::Proposal;
use schedule::{Growth, Schedule};
use stride::{Stride, Suspect};

/// A step shorter than this, relative to the point, is within the error of a forward difference.
const SHORTEST_STEP: f64 = 1e-9;
/// The trials after which a line search gives up.
const PATIENCE: usize = 8;
/// A step whose decrease is within this share of the promised one shows that the metric is good.
const AS_PROMISED: f64 = 0.3;
/// After this many steps in a row that noise drowned, the search is at the noise floor.
const DROWNED_STEPS: usize = 2;

/// What a step found the sample paths to be.
#[derive(PartialEq, Eq)]
pub(super) enum Paths {
    Smooth,
    /// Too rough for tiny differences: descent cannot go on.
    Rough,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Descent {
    cohort: Cohort,
    gradient: Gradient,
    metric: Metric,
    /// The survey's estimate of the Hessian's diagonal, which sets the radii.
    curvature: Vec<f64>,
    /// The variables that the survey saw act, until the first gradient has been checked for them.
    acting: Vec<usize>,
    stride: Option<Stride>,
    stage: Stage,
}

/// What has happened since the sample set last grew.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Stage {
    steps: usize,
    /// The latest steps in a row that noise drowned.
    drowned_steps: usize,
    /// Whether the last step was taken whole and did as it promised.
    is_confident: bool,
    suspect: Suspect,
}

/// A point that lowers the mean over the kept set, and as much of its gradient as is known.
type Advance = (Trial, Gradient);

impl Descent {
    pub(super) fn new(survey: Survey) -> Self {
        Self {
            acting: survey.acting_variables(),
            cohort: Cohort::new(survey.z, survey.start),
            gradient: Gradient::default(),
            metric: Metric::new(&survey.curvature),
            curvature: survey.curvature,
            stride: None,
            stage: Stage::default(),
        }
    }

    pub(super) fn step(&mut self, view: &mut View<'_, '_>) -> Result<Paths, Halt> {
        if self.differentiate(view)? == Paths::Rough {
            return Ok(Paths::Rough);
        }
        let proposal = Proposal::new(self.cohort.point(), &self.gradient, &self.metric, view);
        let schedule = Schedule::new(&self.cohort, view);
        if self.is_at_noise_floor(&proposal, &schedule)
            && let Some(growth) = schedule.growth()
        {
            return self.grow(growth, view);
        }
        match self.search(&proposal, view)? {
            Some(advance) => self.accept(advance, &proposal, &schedule, view),
            None => self.stall(view),
        }
    }

    /// Brings the gradient up to date with the point and the sample set.
    fn differentiate(&mut self, view: &mut View<'_, '_>) -> Result<Paths, Halt> {
        let (cohort, done) = (&self.cohort, self.gradient.size);
        if done < cohort.size() {
            // Without a trial point after it, a gradient is of no use.
            view.require((cohort.size() - done) * cohort.point().len() + cohort.size(), 1)?;
            let site = Site::new(cohort.point(), cohort, &self.curvature);
            let mut values = cohort.values()[done..].to_vec();
            self.gradient.extend(&site, &cohort.samples()[done..], &mut values, view)?;
        }
        if let Some(stride) = self.stride.take() {
            stride.finish(cohort, &self.gradient, &mut self.metric, &mut self.stage.suspect);
        }
        // The path is piecewise constant in a variable that acts but has no slope.
        let is_blind = self.acting.drain(..).any(|j| self.gradient.mean[j] == 0.0);
        Ok(if is_blind && !self.cohort.is_data_set { Paths::Rough } else { Paths::Smooth })
    }

    fn is_at_noise_floor(&self, proposal: &Proposal, schedule: &Schedule) -> bool {
        self.stage.steps > 0
            && (schedule.fails_norm_test(proposal)
                || self.stage.drowned_steps >= DROWNED_STEPS
                || self.cohort.stale_steps > schedule.patience())
    }

    fn search(
        &mut self,
        proposal: &Proposal,
        view: &mut View<'_, '_>,
    ) -> Result<Option<Advance>, Halt> {
        let (cohort, direction) = (&self.cohort, &proposal.direction[..]);
        let is_too_short = relative_length(direction, cohort.point()) < SHORTEST_STEP;
        if is_too_short || proposal.signal < 4.0 * cohort.rounding() {
            return Ok(None);
        }
        if let Some(advance) = self.leap(direction, view)? {
            return Ok(Some(advance));
        }
        let line = Line {
            z: cohort.point(),
            samples: cohort.samples(),
            values: cohort.values(),
            gradient: &self.gradient.mean,
            direction,
            slack: 0.0,
        };
        let trial = line.search(PATIENCE, view)?;
        let error = proposal.relative_error(cohort.size());
        if trial.is_none() && self.stage.drowned_steps == 0 && stride::is_telling(error) {
            self.stage.suspect = Suspect::dead_end(cohort, direction);
        }
        Ok(trial.map(|trial| (trial, Gradient::default())))
    }

    /// Takes the whole step with its gradient in one batch, when it is likely to succeed. With one
    /// sample, a trial point on its own would leave all parallel workers but one idle.
    fn leap(&self, direction: &[f64], view: &mut View<'_, '_>) -> Result<Option<Advance>, Halt> {
        let cohort = &self.cohort;
        if !self.stage.is_confident || cohort.size() > 1 || view.affordable(direction.len() + 2) < 2
        {
            return Ok(None);
        }
        let z = view.moved(cohort.point(), 1.0, direction);
        let (mut values, mut gradient) = (Vec::new(), Gradient::default());
        gradient.extend(
            &Site::new(&z, cohort, &self.curvature),
            cohort.samples(),
            &mut values,
            view,
        )?;
        let change = values[0] - cohort.values()[0];
        Ok((change < 0.0).then_some((Trial { z, values, change, length: 1.0 }, gradient)))
    }

    fn accept(
        &mut self,
        (trial, gradient): Advance,
        proposal: &Proposal,
        schedule: &Schedule,
        view: &mut View<'_, '_>,
    ) -> Result<Paths, Halt> {
        let (change, promised) = (trial.change, -proposal.signal / 2.0);
        self.stage.is_confident =
            trial.length == 1.0 && (change / promised - 1.0).abs() < AS_PROMISED;
        self.stage.steps += 1;
        let stride = Stride::from(&self.cohort, std::mem::replace(&mut self.gradient, gradient));
        let held_out_change =
            self.cohort.move_to(trial, self.stage.steps.is_power_of_two(), view)?;

        // One sample has no variance, so its error is taken along the step, from the held-out one.
        let error = match self.cohort.size() {
            1 => (held_out_change / change - 1.0).abs(),
            size => proposal.relative_error(size),
        };
        self.stage.drowned_steps =
            if error > schedule.tolerance() { self.stage.drowned_steps + 1 } else { 0 };
        self.stride = Some(stride.with_error(error));
        Ok(Paths::Smooth)
    }

    /// No step lowers the mean over the kept set.
    fn stall(&mut self, view: &mut View<'_, '_>) -> Result<Paths, Halt> {
        if !self.cohort.has_full_precision() {
            return Ok(Paths::Rough);
        }
        let schedule = Schedule::new(&self.cohort, view);
        if let Some(growth) = schedule.growth() {
            // If no noise has been seen, the new samples are a last look for it.
            let paths = self.grow(growth, view)?;
            if self.cohort.is_noisy || paths == Paths::Rough {
                return Ok(paths);
            }
        } else if self.cohort.is_noisy && !schedule.has_every_sample() {
            let cost = (self.cohort.size() * (self.cohort.point().len() + 3)) as u64;
            return Err(Halt::Unaffordable { cost });
        }
        Err(Stop::Converged.into())
    }

    fn grow(&mut self, growth: Growth, view: &mut View<'_, '_>) -> Result<Paths, Halt> {
        // A data set's rows can all be had, and then their kinks are the function's own.
        let suspect = std::mem::take(&mut self.stage).suspect;
        if !self.cohort.is_data_set && suspect.is_confirmed(self.cohort.rounding(), view)? {
            return Ok(Paths::Rough);
        }
        self.cohort.grow(growth.size, growth.held_out, view)?;
        if self.cohort.reconsider(view)? {
            self.gradient = Gradient::default();
        }
        Ok(Paths::Smooth)
    }

    pub(super) fn handover(&self) -> Handover {
        Handover {
            z: self.cohort.best_point().to_vec(),
            value: tally::mean(self.cohort.values()),
            set: self.cohort.set.clone(),
            size: self.cohort.size(),
            curvature: self.metric.curvature(),
            jitter: 0.0,
            noise: self.noise(),
        }
    }

    pub(super) fn point(&self) -> &[f64] {
        self.cohort.point()
    }

    fn noise(&self) -> Noise {
        if self.cohort.is_noisy { Noise::Common } else { Noise::Absent }
    }

    /// The running value, the sample size and the kind of noise.
    pub(super) fn summary(&self) -> (f64, usize, Noise) {
        (tally::mean(self.cohort.values()), self.cohort.size(), self.noise())
    }
}
