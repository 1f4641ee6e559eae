//! A run between two steps.

use std::borrow::Cow;

use crnopt_core::Outputs;

use super::assessment::{self, Assessment};
use super::method::State;
use super::settings::Plan;
use crate::checkpoint::{Memory, Milestone};
use crate::oracle::{Halt, Oracle, Sightings, Stage, Supply};
use crate::problem::Schema;
use crate::report::{Ending, Ledger};
use crate::tally::MAX_OUTPUTS;
use crate::{Error, Noise, Progress, Stop};

/// All that the next step depends on, besides the plan.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub(crate) state: State,
    pub(crate) ledger: Ledger,
    pub(crate) memory: Memory,
    pub(crate) iterations: u64,
    /// The running means of the named outputs, near the method's point.
    pub(crate) outputs: Outputs,
}

impl Run {
    pub(crate) fn new(plan: &Plan) -> Result<Self, Error> {
        let state = plan.method.start(&plan.space, plan.rules.population, plan.rules.seed)?;
        Ok(Self {
            state,
            ledger: Ledger::default(),
            memory: Memory::default(),
            iterations: 0,
            outputs: Outputs::default(),
        })
    }

    pub(crate) fn step(&mut self, plan: &Plan, supply: Supply<'_>) -> Result<(), Halt> {
        if plan.space.dimension() == 0 {
            return Err(Stop::Converged.into());
        }
        let _span = tracing::debug_span!("step", iteration = self.iterations + 1).entered();
        let earlier = (self.outputs.iter().len() > 0).then(|| self.point(plan).into_owned());
        let Self { state, ledger, memory, .. } = self;
        let mut oracle =
            Oracle::new(&plan.space, &plan.rules, Stage::Search, supply, ledger, memory);
        let outcome = plan.method.step(state, &mut oracle);
        if let Schema::Named { .. } = plan.rules.schema {
            let sightings = oracle.sightings;
            self.observe(&sightings, earlier.as_deref(), plan);
        }
        outcome.map(|()| self.iterations += 1)
    }

    /// Takes in the outputs that a step from the point `earlier` has seen.
    fn observe(&mut self, sightings: &Sightings, earlier: Option<&[f64]>, plan: &Plan) {
        if let Some(nearest) = sightings.nearest(&self.point(plan), earlier) {
            self.outputs = nearest.iter().map(|(name, it)| (name, it.working_mean())).collect();
        }
        let flags = &mut self.memory.flags;
        for (name, _) in sightings.all().iter().filter(|(_, tally)| tally.ends() == (0.0, 1.0)) {
            if flags.len() < MAX_OUTPUTS && !flags.iter().any(|flag| flag == name) {
                flags.push(name.into());
            }
        }
    }

    /// What `halt` means for the run.
    pub(crate) fn ending(&self, halt: Halt, plan: &Plan) -> Result<Ending, Error> {
        match halt {
            Halt::Error(error) => Err(error),
            Halt::Outage { failures, checks } => {
                let x = self.point(plan).into_owned();
                Err(Error::Outage { described: plan.space.describe(&x), x, failures, checks })
            }
            Halt::Stop(stop) => Ok(Ending { stop, step_cost: 0 }),
            Halt::Unaffordable { .. } if plan.is_paced => {
                Ok(Ending { stop: Stop::Time, step_cost: 0 })
            }
            Halt::Unaffordable { cost } => Ok(Ending {
                stop: if self.iterations == 0 { Stop::BudgetTooSmall } else { Stop::Budget },
                step_cost: (self.ledger.evaluations.saturating_add(plan.rules.kept_back()))
                    .saturating_add(cost),
            }),
        }
    }

    /// The samples that the assessment should have, if the budget and the time allow.
    pub(crate) fn final_samples(&self, plan: &Plan) -> u64 {
        let is_named = matches!(plan.rules.schema, Schema::Named { .. });
        match self.state.status().noise {
            // Two are enough to show no error, unless they may fail or another output has noise.
            Noise::Absent if self.ledger.failures == 0 && !is_named => {
                plan.rules.final_samples.min(2)
            }
            _ => plan.rules.final_samples,
        }
    }

    pub(crate) fn assess(
        &mut self,
        plan: &Plan,
        supply: Supply<'_>,
        samples: u64,
    ) -> Result<Option<Assessment>, Halt> {
        let Self { state, ledger, memory, .. } = self;
        let mut oracle =
            Oracle::new(&plan.space, &plan.rules, Stage::FinalEstimate, supply, ledger, memory);
        let size = usize::try_from(samples).unwrap_or(usize::MAX);
        assessment::assess(state.status().x, size, state.findings().tail, &plan.rules, &mut oracle)
    }

    /// Whether the method's point has a number for each variable.
    pub(crate) fn has_point(&self, plan: &Plan) -> bool {
        let z = self.state.status().x;
        z.len() == plan.space.dimension() && z.iter().all(|z| z.is_finite())
    }

    /// The point that the run would return now, in the user's terms.
    pub(crate) fn point(&self, plan: &Plan) -> Cow<'_, [f64]> {
        let z = self.state.status().x;
        if plan.space.is_identity() { z.into() } else { plan.space.to_user(z).into() }
    }

    /// What a checkpoint keeps of the run, given its [`progress`](Self::progress).
    pub(crate) fn milestone<'a>(&'a self, progress: Progress<'a>) -> Milestone<'a, State> {
        Milestone {
            progress,
            failures: self.ledger.failures,
            memory: &self.memory,
            state: &self.state,
        }
    }

    /// Where the run stands, given its [`point`](Self::point).
    pub(crate) fn progress<'a>(&'a self, x: &'a [f64], plan: &Plan) -> Progress<'a> {
        let status = self.state.status();
        Progress {
            iteration: self.iterations,
            evaluations: self.ledger.evaluations,
            x,
            value: plan.user_value(status.value),
            sample_size: status.sample_size,
            outputs: &self.outputs,
        }
    }
}
