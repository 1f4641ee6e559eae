//! A problem and a budget, on which methods are run and tuned.

use std::fmt;

use crnopt::Method;
use crnopt_problems::Problem;
use rayon::prelude::*;

use crate::panels::method_label;
use crate::runs::problem_label;
use crate::store::Group;
use crate::{Error, Run, Runs, Store};

/// A problem and a budget, on which methods are run and tuned.
///
/// Runs go side by side on the current `rayon` pool. No result depends on its number of threads.
#[derive(Clone, Copy)]
pub struct Study<'a> {
    problem: &'a dyn Problem,
    optimal_value: f64,
    budget: u64,
    seed: u64,
    store: Option<&'a Store>,
    on_run: Option<&'a (dyn Fn() + Sync)>,
}

impl<'a> Study<'a> {
    /// The most runs of one method that a study makes at once.
    pub const MAX_RUNS: usize = 100_000;

    /// A study in which each run may spend `budget` evaluations. The problem must know its F*.
    pub fn new(problem: &'a dyn Problem, budget: u64) -> Result<Self, Error> {
        let optimal_value = problem.optimal_value().filter(|value| value.is_finite());
        let optimal_value = optimal_value.ok_or_else(|| {
            Error::Invalid(format!(
                "the least value of {} is not known, so a study cannot measure gaps",
                problem.name()
            ))
        })?;
        if budget == 0 {
            return Err(Error::Invalid("the budget must be at least 1 evaluation".into()));
        }
        Ok(Self { problem, optimal_value, budget, seed: 0, store: None, on_run: None })
    }

    /// Chooses another series of seeds; 0 by default. Every method meets the same series.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Takes runs from `store` where it has them, and keeps new ones there.
    #[must_use]
    pub fn store(self, store: &'a Store) -> Self {
        Self { store: Some(store), ..self }
    }

    /// Calls `on_run` after each run, be it new or stored, on whichever thread had it.
    #[must_use]
    pub fn on_run(self, on_run: &'a (dyn Fn() + Sync)) -> Self {
        Self { on_run: Some(on_run), ..self }
    }

    /// Runs `method` under the first `count` seeds. Tuning uses the first three of the same seeds.
    pub fn runs(&self, method: impl Into<Method>, count: usize) -> Result<Runs, Error> {
        if !(1..=Self::MAX_RUNS).contains(&count) {
            return Err(Error::Invalid(format!(
                "the number of runs must be from 1 to the limit of {}, but is {count}",
                Self::MAX_RUNS
            )));
        }
        let runner = self.runner(method.into())?;
        let runs = (0..count).into_par_iter().with_max_len(1).map(|index| runner.run(index));
        let runs = runs.collect::<Result<_, _>>()?;
        let (problem, label) = (problem_label(self.problem), method_label(&runner.method));
        Ok(Runs { problem, label, budget: self.budget, runs })
    }

    pub(crate) fn runner(&self, method: Method) -> Result<Runner<'a>, Error> {
        let group = |store| Group::new(self.problem, &method, self.budget).map(|s| (store, s));
        let shelf = self.store.map(group).transpose()?;
        Ok(Runner { study: *self, method, shelf })
    }
}

impl fmt::Debug for Study<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Study")
            .field("problem", &self.problem.name())
            .field("budget", &self.budget)
            .field("seed", &self.seed)
            .field("store", &self.store)
            .finish_non_exhaustive()
    }
}

/// Makes or fetches the runs of one method.
pub(crate) struct Runner<'a> {
    study: Study<'a>,
    method: Method,
    /// The store, and what these runs are kept under.
    shelf: Option<(&'a Store, Group)>,
}

impl Runner<'_> {
    pub(crate) fn run(&self, index: usize) -> Result<Run, Error> {
        let Study { problem, optimal_value, budget, seed, on_run, .. } = self.study;
        // The rotation keeps the series of neighbouring seeds apart.
        let seed = seed.rotate_left(32) ^ index as u64;
        let make = || Run::make(problem, optimal_value, &self.method, budget, seed);
        let run = match &self.shelf {
            Some((store, group)) => store.get_or_make(group, seed, make)?,
            None => make()?,
        };
        tracing::debug!(problem = problem.name(), method = %self.method, seed, gap = run.final_gap());
        on_run.inspect(|on_run| on_run());
        Ok(run)
    }
}
