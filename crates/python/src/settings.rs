//! The options that every way of running shares.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crnopt::{AskTell, Kind, Method, Minimize, Optimizer, Variable};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::constraint::Constraint;
use crate::error::exception;
use crate::interrupt::Interrupt;
use crate::objective::Function;

/// An instance of `crnopt._settings.Settings`.
#[derive(FromPyObject)]
pub(crate) struct Settings {
    x0: Vec<f64>,
    budget: Option<u64>,
    bounds: Option<Vec<(f64, f64)>>,
    scale: Option<Vec<f64>>,
    method: String,
    seed: u64,
    maximize: bool,
    max_time: Option<f64>,
    checkpoint: Option<PathBuf>,
    label: Vec<u8>,
    max_seed: Option<u64>,
    final_samples: Option<u64>,
    history_limit: Option<u64>,
    local: bool,
    batch_size: Option<u64>,
    /// The name, kind and options of each.
    variables: Option<Vec<(String, String, Vec<String>)>>,
    bound_constraints: Vec<Constraint>,
    objective: Option<String>,
    least_squares: bool,
}

impl Settings {
    pub(crate) fn minimize<'a, 'py>(
        self,
        function: &'a Function<'py>,
    ) -> PyResult<Minimize<'a, &'a Function<'py>>> {
        let run = match self.variables()? {
            Some(variables) => crnopt::minimize_over(function, &variables),
            None => crnopt::minimize(function, &self.x0),
        };
        self.apply(run.interrupt(&function.interrupt.flag), &function.interrupt)
    }

    pub(crate) fn ask_and_tell(self) -> PyResult<Minimize<'static, AskTell>> {
        let run = match self.variables()? {
            Some(variables) => Optimizer::builder_over(&variables),
            None => Optimizer::builder(&self.x0),
        };
        // Ctrl-C in a constraint is for whoever asks and tells to deal with.
        self.apply(run, &Arc::default())
    }

    fn variables(&self) -> PyResult<Option<Vec<Variable>>> {
        let Some(described) = &self.variables else { return Ok(None) };
        let mut variables = Vec::new();
        for (index, ((name, kind, options), &start)) in described.iter().zip(&self.x0).enumerate() {
            let mut variable = Variable::real(name, start);
            variable.kind = match kind.as_str() {
                "real" => Kind::Real,
                "log" => Kind::Log,
                "integer" => Kind::Integer,
                "choice" => Kind::Choice(options.clone()),
                _ => return Err(PyValueError::new_err(format!("{name}: no such kind as {kind}"))),
            };
            variables.push(match self.bounds.as_ref().and_then(|bounds| bounds.get(index)) {
                Some(&(low, high)) => variable.bounds(low, high),
                None => variable,
            });
        }
        Ok(Some(variables))
    }

    fn apply<'a, O>(
        self,
        mut run: Minimize<'a, O>,
        interrupt: &Arc<Interrupt>,
    ) -> PyResult<Minimize<'a, O>> {
        for constraint in self.bound_constraints {
            run = run.constraint(constraint.build(interrupt));
        }
        if let Some(objective) = self.objective {
            run = run.objective(objective);
        }
        if let Some(budget) = self.budget {
            run = run.budget(budget);
        }
        if let Some(bounds) = &self.bounds {
            run = run.bounds(bounds);
        }
        if let Some(scale) = &self.scale {
            run = run.scale(scale);
        }
        if let Some(seconds) = self.max_time {
            run = run.max_time(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        }
        if let Some(path) = &self.checkpoint {
            run = run.checkpoint(path);
        }
        if let Some(max_seed) = self.max_seed {
            run = run.max_seed(max_seed);
        }
        if let Some(samples) = self.final_samples {
            run = run.final_samples(samples);
        }
        if let Some(records) = self.history_limit {
            run = run.history_limit(records.try_into().unwrap_or(usize::MAX));
        }
        if let Some(size) = self.batch_size {
            run = run.batch_size(size.try_into().unwrap_or(usize::MAX));
        }
        let method: Method = self.method.parse().map_err(exception)?;
        let run = run.method(method).local(self.local).least_squares(self.least_squares);
        Ok(run.seed(self.seed).maximize(self.maximize).label(&self.label))
    }
}
