//! The default method, which finds its own scaling, radius, step and sample size.
//!
//! A [`survey`] of the start finds each variable's scale, and what a seed does. Where a seed fixes
//! a smooth sample path, [`descent`] minimises the mean over a kept sample set. Where it does not,
//! or when that stops working, [`smoothing`] probes widely enough to see past the roughness.

mod descent;
mod line_search;
mod parabola;
mod roughness;
mod smoothing;
mod survey;
mod tally;
mod vector;
mod view;

use crnopt_core::Population;
use crnopt_sampling::SampleSet;
use serde::{Deserialize, Serialize};

use crate::oracle::{Halt, Oracle};
use crate::problem::Space;
use crate::report::Status;
use crate::{Error, Noise, Stop};
use descent::{Descent, Paths};
use smoothing::Smoothing;
use survey::Survey;
use view::View;

/// A variable that has gone this many times its scale from zero is on its way to infinity.
const RUNAWAY: f64 = 1e15;

/// The largest sample size, which bounds the memory of a run that has no budget.
const MAX_SAMPLES: usize = 1 << 22;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    x: Vec<f64>,
    /// The unit of each variable, in which the phases work.
    scale: Vec<f64>,
    phase: Phase,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Phase {
    Survey(SampleSet),
    Descent(Box<Descent>),
    Smoothing(Box<Smoothing>),
}

impl State {
    pub(crate) fn new(space: &Space, population: Population, seed: u64) -> Result<Self, Error> {
        let phase = Phase::Survey(SampleSet::new(population, 0, seed)?);
        Ok(Self { x: space.start.clone(), scale: vec![1.0; space.dimension()], phase })
    }

    pub(crate) fn step(&mut self, oracle: &mut Oracle<'_>) -> Result<(), Halt> {
        if let Phase::Survey(samples) = &self.phase {
            let survey = Survey::take(&self.x, samples.clone(), oracle)?;
            self.scale.clone_from(&survey.scale);
            self.phase = if survey.is_smooth {
                Phase::Descent(Descent::new(survey).into())
            } else {
                Phase::Smoothing(Smoothing::new(survey.handover()).into())
            };
        }
        let mut view = View::new(oracle, &self.scale);
        let outcome = self.phase.step(&mut view);
        // A step that is cut short may have moved the point first.
        if let Some(z) = self.phase.point() {
            self.x = view.unscaled(z);
            if outcome.is_ok() && z.iter().any(|z| z.abs() > RUNAWAY) {
                return Err(Stop::Unbounded.into());
            }
        }
        outcome
    }

    pub(crate) fn status(&self) -> Status<'_> {
        let (value, sample_size, noise) = match &self.phase {
            Phase::Survey(_) => (f64::NAN, 0, Noise::Unknown),
            Phase::Descent(descent) => descent.summary(),
            Phase::Smoothing(smoothing) => smoothing.summary(),
        };
        Status { x: &self.x, value, sample_size, noise }
    }
}

impl Phase {
    fn step(&mut self, view: &mut View<'_, '_>) -> Result<(), Halt> {
        if let Self::Descent(descent) = self
            && descent.step(view)? == Paths::Rough
        {
            *self = Self::Smoothing(Smoothing::new(descent.handover()).into());
        }
        if let Self::Smoothing(smoothing) = self {
            smoothing.step(view)?;
        }
        Ok(())
    }

    /// The point, in scaled variables.
    fn point(&self) -> Option<&[f64]> {
        match self {
            Self::Survey(_) => None,
            Self::Descent(descent) => Some(descent.point()),
            Self::Smoothing(smoothing) => Some(smoothing.point()),
        }
    }
}
