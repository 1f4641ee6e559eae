//! What the user asked for, and its checked form.

use std::path::PathBuf;
use std::time::Duration;

use crnopt_core::Population;

use super::assessment;
use crate::checkpoint::Identity;
use crate::problem::Space;
use crate::report::History;
use crate::{Error, Method};

/// Without a budget or a time limit, a run gets this many evaluations times d + 1.
const DEFAULT_BUDGET_PER_VARIABLE: u64 = 1_000;
/// The most records in a history, unless the user sets another limit.
const DEFAULT_HISTORY_LIMIT: usize = 10_000;

/// The options that a run has whether it calls the objective or is told its values.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) start: Vec<f64>,
    pub(crate) bounds: Option<Vec<(f64, f64)>>,
    pub(crate) scale: Option<Vec<f64>>,
    pub(crate) method: Method,
    pub(crate) budget: Option<u64>,
    pub(crate) final_samples: Option<u64>,
    pub(crate) seed: u64,
    pub(crate) maximize: bool,
    pub(crate) history_limit: usize,
    pub(crate) max_time: Option<Duration>,
    pub(crate) checkpoint: Option<PathBuf>,
    pub(crate) label: Vec<u8>,
}

/// [`Settings`] that have been checked, with every default filled in.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) space: Space,
    pub(crate) population: Population,
    pub(crate) method: Method,
    pub(crate) budget: u64,
    /// The part of the budget that is kept for the assessment.
    pub(crate) final_samples: u64,
    pub(crate) seed: u64,
    pub(crate) maximize: bool,
    pub(crate) history_limit: usize,
}

impl Plan {
    /// An empty history.
    pub(crate) fn history(&self) -> History {
        History::new(self.history_limit, self.space.user_start().len())
    }

    /// Gives a method's value the objective's own sign.
    pub(crate) fn user_value(&self, value: f64) -> f64 {
        if self.maximize && !value.is_nan() { -value } else { value }
    }
}

impl Settings {
    pub(crate) fn new(start: &[f64]) -> Self {
        Self {
            start: start.to_vec(),
            bounds: None,
            scale: None,
            method: Method::default(),
            budget: None,
            final_samples: None,
            seed: 0,
            maximize: false,
            history_limit: DEFAULT_HISTORY_LIMIT,
            max_time: None,
            checkpoint: None,
            label: Vec::new(),
        }
    }

    /// What a checkpoint knows the run by.
    pub(crate) fn identity(&self, plan: &Plan) -> Identity<'_> {
        let mut method = plan.method.to_string();
        if let Method::FixedStep(fixed) = &plan.method {
            method += &fixed.departures();
        }
        Identity {
            start: &self.start,
            bounds: self.bounds.as_deref(),
            scale: self.scale.as_deref(),
            seed: plan.seed,
            method,
            maximize: plan.maximize,
            population: plan.population,
            label: &self.label,
        }
    }

    /// Checks the settings against what the objective says of itself.
    pub(crate) fn plan(
        &self,
        population: Population,
        dimension: Option<usize>,
    ) -> Result<Plan, Error> {
        let space = Space::new(&self.start, self.bounds.as_deref(), self.scale.as_deref())?;
        let variables = self.start.len();
        let budget = self.budget.unwrap_or(match self.max_time {
            Some(_) => u64::MAX,
            None => DEFAULT_BUDGET_PER_VARIABLE * (variables as u64 + 1),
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
        let final_samples = self.final_samples.unwrap_or_else(|| assessment::default_size(budget));
        Ok(Plan {
            space,
            population,
            method: self.method.clone(),
            budget,
            final_samples: final_samples.min(budget),
            seed: self.seed,
            maximize: self.maximize,
            history_limit: self.history_limit,
        })
    }
}
