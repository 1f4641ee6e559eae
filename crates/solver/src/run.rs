//! The one loop: stepping, stopping, callbacks and history, for every method.

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::assessment::{self, Assessment};
use crate::history::History;
use crate::method::State;
use crate::oracle::{Cancel, Ledger, Oracle, Workers};
use crate::settings::Plan;
use crate::solution::Ending;
use crate::stop::Halt;
use crate::{Error, Noise, Progress, Solution, Stop};

/// The share of a time limit that goes to the search; the assessment has the rest.
const SEARCH_SHARE: f64 = 0.95;

pub(crate) type Callback<'a> = dyn FnMut(&Progress<'_>) -> ControlFlow<()> + 'a;

/// A run between two steps.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Run {
    state: State,
    ledger: Ledger,
    iterations: u64,
    history: History,
}

impl Run {
    pub(crate) fn new(plan: &Plan) -> Result<Self, Error> {
        Ok(Self {
            state: plan.method.start(&plan.space, plan.population, plan.seed)?,
            ledger: Ledger::default(),
            iterations: 0,
            history: History::new(plan.history_limit, plan.space.user_start().len()),
        })
    }

    /// Steps until something stops the run, then assesses the point that it reached.
    pub(crate) fn drive(
        mut self,
        plan: &Plan,
        workers: Workers<'_>,
        max_time: Option<Duration>,
        callback: &mut Callback<'_>,
    ) -> Result<Solution, Error> {
        let variables = plan.space.user_start().len();
        let _span =
            tracing::info_span!("run", method = %plan.method, variables, budget = plan.budget)
                .entered();
        let started = Instant::now();
        let deadline = max_time.and_then(|limit| started.checked_add(limit.mul_f64(SEARCH_SHARE)));
        let searchers = Workers { cancel: Cancel { deadline, ..workers.cancel }, ..workers };

        let halt = loop {
            if let Err(halt) = self.step(plan, &searchers, callback) {
                break halt;
            }
        };
        let ending = self.ending(halt, plan)?;

        // At the pace so far, this many more evaluations fit in the time.
        let timely = max_time.map_or(u64::MAX, |limit| {
            let elapsed = started.elapsed();
            (self.ledger.evaluations as f64
                * limit.saturating_sub(elapsed).div_duration_f64(elapsed)) as u64
        });
        self.conclude(plan, &workers, ending, timely)
    }

    fn step(
        &mut self,
        plan: &Plan,
        workers: &Workers<'_>,
        callback: &mut Callback<'_>,
    ) -> Result<(), Halt> {
        if plan.space.dimension() == 0 {
            return Err(Stop::Converged.into());
        }
        let _span = tracing::debug_span!("step", iteration = self.iterations + 1).entered();
        let budget = plan.budget - plan.final_samples;
        let mut oracle = Oracle::new(&plan.space, workers, &mut self.ledger, budget, plan.maximize);
        plan.method.step(&mut self.state, &mut oracle)?;
        self.iterations += 1;

        let x = user_point(&self.state, plan);
        let progress = self.progress(&x, plan);
        tracing::debug!(progress.evaluations, progress.value, progress.sample_size);
        self.history.observe(progress);
        match callback(&progress) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Stop::Callback.into()),
        }
    }

    fn ending(&self, halt: Halt, plan: &Plan) -> Result<Ending, Error> {
        match halt {
            Halt::Error(error) => Err(error),
            Halt::Stop(stop) => Ok(Ending { stop, step_cost: 0 }),
            Halt::Unaffordable { cost } => Ok(Ending {
                stop: if self.iterations == 0 { Stop::BudgetTooSmall } else { Stop::Budget },
                step_cost: (self.ledger.evaluations + plan.final_samples).saturating_add(cost),
            }),
        }
    }

    /// Assesses the point on at most `timely` samples, and writes up the result.
    fn conclude(
        mut self,
        plan: &Plan,
        workers: &Workers<'_>,
        mut ending: Ending,
        timely: u64,
    ) -> Result<Solution, Error> {
        let x = user_point(&self.state, plan).into_owned();
        let last = self.progress(&x, plan);
        let status = self.state.status();

        let size = match (ending.stop, status.noise) {
            // Whoever stops a run wants its result now.
            (Stop::Callback | Stop::Interrupted, _) => 0,
            (_, Noise::Absent) => plan.final_samples.min(2),
            _ => plan.final_samples,
        };
        let mut oracle =
            Oracle::new(&plan.space, workers, &mut self.ledger, plan.budget, plan.maximize);
        let size = usize::try_from(size.min(timely).min(oracle.remaining())).unwrap_or(usize::MAX);
        let assessment =
            match assessment::assess(status.x, size, plan.population, plan.seed, &mut oracle) {
                Ok(assessment) => assessment,
                Err(halt) => {
                    ending = self.ending(halt, plan)?;
                    None
                }
            };
        let Assessment { value, std_error } =
            assessment.unwrap_or(Assessment { value: status.value, std_error: f64::NAN });

        let Ledger { evaluations, failures } = self.ledger;
        if failures > 0 && failures == evaluations && ending.stop != Stop::Interrupted {
            return Err(Error::FailedAtStart {
                start: plan.space.user_start().to_vec(),
                evaluations,
            });
        }
        let history = self.history.ending_with(last);
        let mut solution = Solution {
            value: if plan.maximize { -value } else { value },
            std_error,
            evaluations,
            iterations: self.iterations,
            failures,
            sample_size: status.sample_size,
            noise: status.noise,
            stop: ending.stop,
            message: String::new(),
            history,
            x,
        };
        solution.message = ending.describe(&solution, plan.maximize);
        tracing::info!(stop = solution.stop.name(), evaluations, solution.value, "finished");
        Ok(solution)
    }

    fn progress<'a>(&self, x: &'a [f64], plan: &Plan) -> Progress<'a> {
        let status = self.state.status();
        Progress {
            iteration: self.iterations,
            evaluations: self.ledger.evaluations,
            x,
            value: if plan.maximize { -status.value } else { status.value },
            sample_size: status.sample_size,
        }
    }
}

fn user_point<'a>(state: &'a State, plan: &Plan) -> Cow<'a, [f64]> {
    let z = state.status().x;
    if plan.space.is_identity() { z.into() } else { plan.space.to_user(z).into() }
}
