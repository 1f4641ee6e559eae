//! What the user asked for, and its checked form.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crnopt_core::Population;

use super::background;
use crate::checkpoint::Identity;
use crate::oracle::Rules;
use crate::problem::{
    MAX_BATCH_SIZE, Schema, SeedRange, Space, final_samples_in_batches, separate,
};
use crate::report::{Background, History};
use crate::{
    Constraint, DEFAULT_HISTORY_LIMIT, DEFAULT_MAX_SEED, Error, Method, Variable, default_budget,
};

/// The options that a run has whether it calls the objective or is told its values.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) start: Vec<f64>,
    pub(crate) bounds: Option<Vec<(f64, f64)>>,
    /// The variables that the start and the bounds came from, if they did.
    variables: Option<Arc<[Variable]>>,
    pub(crate) scale: Option<Vec<f64>>,
    pub(crate) constraints: Vec<Constraint>,
    /// The output to minimise, if there are named ones.
    pub(crate) objective: Option<String>,
    pub(crate) is_fit: bool,
    pub(crate) method: Method,
    pub(crate) budget: Option<u64>,
    pub(crate) final_samples: Option<u64>,
    pub(crate) seed: u64,
    pub(crate) max_seed: u64,
    pub(crate) maximize: bool,
    pub(crate) is_local: bool,
    pub(crate) batch_size: Option<usize>,
    pub(crate) history_limit: usize,
    pub(crate) max_time: Option<Duration>,
    pub(crate) checkpoint: Option<PathBuf>,
    pub(crate) label: Vec<u8>,
    /// Whether saved failures that no check has confirmed are evaluated again.
    pub(crate) retries_unchecked_failures: bool,
}

/// [`Settings`] that have been checked, with every default filled in.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) space: Space,
    pub(crate) method: Method,
    pub(crate) rules: Rules,
    pub(crate) history_limit: usize,
    /// Whether the budget is what the time limit allows at the run's pace.
    pub(crate) is_paced: bool,
    /// Whether the method could take a batch size, and the user has given none.
    pub(crate) lacks_batch_size: bool,
    /// What the page says of the settings.
    pub(crate) background: Background,
    /// The samples that the user asked the final estimate to have.
    final_samples: Option<u64>,
}

impl Plan {
    /// Holds the budget between the one to plan for and the most that the time allows. A step may
    /// have been planned to the last evaluation, so it is cut only if it must be.
    pub(crate) fn pace(&mut self, budgets: Option<(u64, u64)>) {
        if let Some((planned, most)) = budgets {
            let is_sound = (planned..=most).contains(&self.rules.budget);
            let budget = if is_sound { self.rules.budget } else { planned };
            let has_limits = !self.rules.schema.limits().is_empty();
            let default = || final_samples_in_batches(budget, self.rules.batch_size, has_limits);
            self.rules.allot(budget, self.final_samples.unwrap_or_else(default));
        }
    }

    /// An empty history.
    pub(crate) fn history(&self) -> History {
        History::new(self.history_limit, self.space.user_start().len())
    }

    /// Gives a method's value the objective's own sign.
    pub(crate) fn user_value(&self, value: f64) -> f64 {
        if self.rules.maximize && !value.is_nan() { -value } else { value }
    }
}

impl Settings {
    pub(crate) fn new(start: &[f64]) -> Self {
        Self {
            start: start.to_vec(),
            bounds: None,
            variables: None,
            scale: None,
            constraints: Vec::new(),
            objective: None,
            is_fit: false,
            method: Method::default(),
            budget: None,
            final_samples: None,
            seed: 0,
            max_seed: DEFAULT_MAX_SEED,
            maximize: false,
            is_local: false,
            batch_size: None,
            history_limit: DEFAULT_HISTORY_LIMIT,
            max_time: None,
            checkpoint: None,
            label: Vec::new(),
            retries_unchecked_failures: true,
        }
    }

    pub(crate) fn over(variables: &[Variable]) -> Self {
        let start: Vec<f64> = variables.iter().map(|variable| variable.start).collect();
        let bounds = Some(bounds_of(variables).collect());
        Self { bounds, variables: Some(variables.into()), ..Self::new(&start) }
    }

    fn space(&self) -> Result<Space, Error> {
        let (bounds, scale) = (self.bounds.as_deref(), self.scale.as_deref());
        let Some(variables) = &self.variables else {
            return Space::new(&self.start, bounds, scale);
        };
        let bits = |(low, high): (f64, f64)| (low.to_bits(), high.to_bits());
        let mut pairs = bounds_of(variables).zip(bounds.unwrap_or_default());
        if pairs.any(|(own, &given)| bits(own) != bits(given)) {
            return Err(Error::Invalid(
                "named variables have their own bounds; give them there".into(),
            ));
        }
        Space::over(Arc::clone(variables), &self.start, bounds, scale)
    }

    /// What an evaluation must give, and the constraints that need none.
    pub(crate) fn schema(&self) -> Result<(Schema, Vec<Constraint>), Error> {
        let variables = self.variables.as_deref().unwrap_or_default();
        let is_fixed_step = matches!(self.method, Method::FixedStep(_));
        let refusal = match (&self.objective, self.is_fit) {
            (None, false) => return Ok((Schema::Value, self.constraints.clone())),
            (Some(objective), false) => {
                let (known, limits) = separate(&self.constraints, variables, self.start.len())?;
                if limits.is_empty() || !is_fixed_step {
                    return Ok((Schema::named(objective, limits, variables), known));
                }
                "the fixed-step method takes no constraints on outputs; use the method auto"
            }
            (Some(_), true) => "a fit minimises all of its residuals, so it takes no objective",
            _ if self.maximize => "a fit cannot be maximised",
            _ if is_fixed_step => {
                "the fixed-step method cannot fit the means of residuals; use the method auto"
            }
            _ => return Ok((Schema::Residuals(OnceLock::new()), self.constraints.clone())),
        };
        Err(Error::Invalid(refusal.into()))
    }

    /// What a checkpoint knows the run by.
    pub(crate) fn identity<'a>(&'a self, plan: &'a Plan) -> Identity<'a> {
        let mut method = plan.method.to_string();
        if let Method::FixedStep(fixed) = &plan.method {
            method += &fixed.departures();
        }
        Identity {
            variables: self.variables.as_deref().unwrap_or_default(),
            start: &self.start,
            bounds: self.bounds.as_deref(),
            scale: self.scale.as_deref(),
            constraints: plan.space.constraint_words(),
            schema: &plan.rules.schema,
            seed: self.seed,
            max_seed: plan.rules.seeds.map(|seeds| seeds.max()),
            method,
            is_local: plan.rules.is_local,
            batch_size: plan.rules.batch_size,
            maximize: self.maximize,
            population: plan.rules.population,
            label: &self.label,
        }
    }

    /// Checks the settings against what the objective says of itself.
    pub(crate) fn plan(
        &self,
        population: Population,
        dimension: Option<usize>,
    ) -> Result<Plan, Error> {
        let (space, (schema, known)) = (self.space()?, self.schema()?);
        let space = space.under(&known)?;
        schema.require_small(&space)?;
        let variables = self.start.len();
        let budget = self.budget.unwrap_or(match self.max_time {
            Some(_) => u64::MAX,
            None => default_budget(variables),
        });
        let invalid = |message: String| Err(Error::Invalid(message));
        if let Some(dimension) = dimension.filter(|&dimension| dimension != variables) {
            return invalid(format!(
                "the start point has {variables} variables but the objective takes {dimension}"
            ));
        }
        if budget == 0 {
            return invalid("the budget must be at least 1 evaluation".into());
        }
        if self.max_seed == 0 {
            return invalid("the largest seed must be at least 1".into());
        }
        let is_narrowed = self.max_seed < DEFAULT_MAX_SEED;
        if is_narrowed && population != Population::Endless {
            return invalid(
                "the objective takes rows of a data set, so it has no largest seed".into(),
            );
        }
        // The paper's method takes the same steps whatever the budget.
        let plans_ahead = !matches!(self.method, Method::FixedStep(_));
        let batch_size = self.batch_size.unwrap_or(1);
        if !(1..=MAX_BATCH_SIZE).contains(&batch_size) {
            return invalid(format!(
                "the batch size must be from 1 to the limit of {MAX_BATCH_SIZE}, but is \
                 {batch_size}; give the number of evaluations that can run at once"
            ));
        }
        if batch_size > 1 && !plans_ahead {
            return invalid(
                "the fixed-step method takes no batch size, since its directions and samples decide \
                 its batches; leave the batch size out, or use the method auto"
                    .into(),
            );
        }
        let default = || final_samples_in_batches(budget, batch_size, !schema.limits().is_empty());
        let wanted = self.final_samples.unwrap_or_else(default).min(budget);
        let seeds = is_narrowed.then(|| SeedRange::new(self.max_seed, wanted, self.seed));
        let Self { seed, maximize, history_limit, final_samples, .. } = *self;
        let mut rules = Rules {
            budget,
            final_samples: 0,
            start_samples: 0,
            population,
            seed,
            seeds,
            maximize,
            // The paper's method never looks elsewhere, so the option makes no other run of it.
            is_local: self.is_local && plans_ahead,
            batch_size,
            schema,
        };
        rules.allot(budget, wanted);
        let is_paced = plans_ahead && self.budget.is_none() && self.max_time.is_some();
        Ok(Plan {
            space,
            method: self.method.clone(),
            rules,
            history_limit,
            is_paced,
            lacks_batch_size: plans_ahead && self.batch_size.is_none(),
            background: background::of_settings(self, budget),
            final_samples,
        })
    }
}

fn bounds_of(variables: &[Variable]) -> impl Iterator<Item = (f64, f64)> {
    variables.iter().map(|variable| (variable.low, variable.high))
}
