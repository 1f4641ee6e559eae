//! The front door: [`minimize`] and its options.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crnopt_core::{IntoObjective, IntoOutputs, Objective, WithOutputs};

use super::driver::{Callback, Driver};
use super::settings::Settings;
use crate::oracle::{Cancel, Threads, Workers, thread_pool};
use crate::report::Occupancy;
use crate::{Constraint, Error, Method, Progress, Solution, Variable};

/// Sets up the minimisation of the mean of `objective` from `start`; [`Minimize::run`] does it.
///
/// The objective is a closure `|x: &[f64], seed: u64|` that returns `f64` or `Result<f64, E>`, or
/// any [`Objective`]. It should draw all of its randomness from the seed. A value that is NaN or
/// infinite is a failed evaluation, which the run counts and works around; an `Err` ends the run.
/// After each batch with a failure, the run repeats an evaluation that worked. If that keeps failing
/// too, it ends with [`Error::Outage`].
///
/// ```
/// let cost = |x: &[f64], seed: u64| (x[0] - (seed % 10) as f64).powi(2) + x[1];
///
/// let solution = crnopt::minimize(cost, &[0.0, 1.0])
///     .bounds(&[(f64::NEG_INFINITY, f64::INFINITY), (0.5, 2.0)])
///     .budget(5_000)
///     .threads(2)
///     .run()?;
/// assert!((solution.x[0] - 4.5).abs() < 0.5 && solution.x[1] == 0.5);
/// # Ok::<(), crnopt::Error>(())
/// ```
pub fn minimize<'a, Kind, F: IntoObjective<Kind>>(
    objective: F,
    start: &[f64],
) -> Minimize<'a, F::Objective> {
    Minimize::new(objective.into_objective(), Settings::new(start))
}

/// [`minimize`] over named variables, which may be integers, choices or on a log scale.
///
/// The objective gets their values in this order, and each in its own units.
///
/// ```
/// use crnopt::Variable;
///
/// let cost = |x: &[f64], _seed: u64| (x[0] - 5.0).powi(2) + (x[1].log10() + 4.0).powi(2);
/// let variables =
///     [Variable::integer("tills", 8).bounds(1, 12), Variable::log("dose", 0.1).bounds(1e-7, 1)];
///
/// let solution = crnopt::minimize_over(cost, &variables).run()?;
/// assert_eq!(solution.param("tills"), Some(5.0));
/// # Ok::<(), crnopt::Error>(())
/// ```
pub fn minimize_over<'a, Kind, F: IntoObjective<Kind>>(
    objective: F,
    variables: &[Variable],
) -> Minimize<'a, F::Objective> {
    Minimize::new(objective.into_objective(), Settings::over(variables))
}

/// Sets up a fit: the minimisation of Σ (E rⱼ)², the sum of the squared means of `residuals`.
///
/// The mean of their squares would also count their noise, and be drawn to where that is small.
/// The result has a [`Fit`](crate::Fit). For named variables, see [`Minimize::least_squares`].
///
/// ```
/// let moments = |x: &[f64], seed: u64| {
///     let draw = x[0] + x[1] * if seed % 2 == 0 { 1.0 } else { -1.0 };
///     [draw - 3.0, draw * draw - 13.0]
/// };
///
/// let solution = crnopt::least_squares(moments, &[1.0, 1.0]).run()?;
/// assert_eq!(solution.fit.map(|fit| fit.residuals.len()), Some(2));
/// # Ok::<(), crnopt::Error>(())
/// ```
pub fn least_squares<'a, F: Fn(&[f64], u64) -> R, R: IntoOutputs>(
    residuals: F,
    start: &[f64],
) -> Minimize<'a, WithOutputs<F>> {
    Minimize::new(WithOutputs::new(residuals), Settings::new(start)).least_squares(true)
}

/// Views an objective as one that threads may share. Holding this as a function lets
/// [`Minimize::threads`] alone ask for `Sync`.
type Share<O> = for<'o> fn(&'o O) -> &'o (dyn Objective + Sync + 'o);

/// A run that is being set up, by [`minimize`] or by [`Optimizer::builder`](crate::Optimizer::builder).
///
/// All options are checked when it starts, before any evaluation.
#[must_use = "nothing happens until `run` or `build` is called"]
pub struct Minimize<'a, O> {
    objective: O,
    pub(crate) settings: Settings,
    threads: Option<(usize, Share<O>)>,
    interrupt: Option<&'a AtomicBool>,
    callback: Option<Box<Callback<'a>>>,
}

impl<O> Minimize<'_, O> {
    pub(crate) fn new(objective: O, settings: Settings) -> Self {
        Self { objective, settings, threads: None, interrupt: None, callback: None }
    }

    /// The most evaluations to spend; one evaluation is one point under one sample.
    ///
    /// The default is [`default_budget`](crate::default_budget), or no limit if there is a
    /// [`max_time`](Self::max_time).
    pub fn budget(mut self, evaluations: u64) -> Self {
        self.settings.budget = Some(evaluations);
        self
    }

    /// The way to search; [`Method::Auto`] by default.
    pub fn method(mut self, method: impl Into<Method>) -> Self {
        self.settings.method = method.into();
        self
    }

    /// The seed that fixes the whole run; 0 by default.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// The largest seed that the objective accepts; 2³¹ − 1 by default, and a larger one changes nothing.
    ///
    /// Seeds then lie in 1 to `max_seed`. The final estimate has its own, up to half of them. The
    /// search draws none twice until it has used all the others, and [`Solution::warnings`] says so
    /// if that happens.
    pub fn max_seed(mut self, max_seed: u64) -> Self {
        self.settings.max_seed = max_seed;
        self
    }

    /// A lower and an upper bound for each variable, infinite where there is none.
    ///
    /// No evaluation lies outside them. A variable whose bounds are equal stays fixed. A [`Variable`]
    /// has [its own](Variable::bounds), which this cannot change.
    pub fn bounds(mut self, bounds: &[(f64, f64)]) -> Self {
        self.settings.bounds = Some(bounds.to_vec());
        self
    }

    /// Adds a [`Constraint`], which then holds at every evaluation and at the result, up to rounding.
    ///
    /// A start that breaks one is moved to the nearest point that breaks none, and one of
    /// [`Solution::warnings`] says so. [`FixedStep`](crate::FixedStep) refuses constraints.
    ///
    /// A text that names an [output](Self::objective) holds instead for that output's mean, at the
    /// result; [`Solution::feasible`] says whether that was achieved.
    ///
    /// ```
    /// let risk = |x: &[f64], _seed: u64| x[0].powi(2) + 3.0 * x[1].powi(2);
    ///
    /// let solution = crnopt::minimize(risk, &[0.5, 0.5]).constraint("x[0] + x[1] == 1").run()?;
    /// assert!((solution.x[0] - 0.75).abs() < 1e-3);
    /// # Ok::<(), crnopt::Error>(())
    /// ```
    pub fn constraint(mut self, constraint: impl Into<Constraint>) -> Self {
        self.settings.constraints.push(constraint.into());
        self
    }

    /// Names the output to minimise, for a function [with several](WithOutputs).
    ///
    /// A [`constraint`](Self::constraint) may then name outputs, and [`Solution::outputs`] has them
    /// all. An evaluation fails if the objective or a constrained output is not finite.
    ///
    /// ```
    /// let shop = crnopt::WithOutputs::new(|x, seed| {
    ///     [("cost", 3.0 * x[0]), ("wait", (1 + seed % 9) as f64 / x[0])]
    /// });
    ///
    /// let run = crnopt::minimize(shop, &[8.0]).bounds(&[(1.0, 20.0)]);
    /// let solution = run.objective("cost").constraint("wait <= 1").run()?;
    /// println!("{:?}, feasible: {}", solution.output("wait"), solution.feasible);
    /// # Ok::<(), crnopt::Error>(())
    /// ```
    pub fn objective(mut self, output: impl Into<String>) -> Self {
        self.settings.objective = Some(output.into());
        self
    }

    /// The outputs that each evaluation must give, the objective first.
    #[doc(hidden)]
    pub fn needed_outputs(&self) -> Result<Vec<String>, Error> {
        let (schema, _) = self.settings.schema()?;
        let limited = schema.limits().iter().flat_map(|limit| &limit.outputs);
        Ok(self.settings.objective.iter().chain(limited.map(|it| &it.0)).cloned().collect())
    }

    /// Whether the [outputs](WithOutputs) are residuals, as in [`least_squares`].
    pub fn least_squares(mut self, is_fit: bool) -> Self {
        self.settings.is_fit = is_fit;
        self
    }

    /// For each variable, the size of a change that matters. The method works in these units.
    ///
    /// On a log scale it is a change in the natural logarithm, so 0.1 is about 10%. That of an
    /// integer counts as at least 1, and that of a choice is not used.
    pub fn scale(mut self, scale: &[f64]) -> Self {
        self.settings.scale = Some(scale.to_vec());
        self
    }

    /// Whether to seek the greatest mean instead. Values are reported with the objective's own sign.
    pub fn maximize(mut self, maximize: bool) -> Self {
        self.settings.maximize = maximize;
        self
    }

    /// Whether to stay in the start's basin. By default [`Method::Auto`] may look in others, within
    /// finite [`bounds`](Self::bounds). [`FixedStep`](crate::FixedStep) never does.
    pub fn local(mut self, local: bool) -> Self {
        self.settings.is_local = local;
        self
    }

    /// Plans batches to fill this many workers, from 1 (the default) to 65,536.
    ///
    /// This changes the path, which the number of workers itself never does. The default
    /// [`final_samples`](Self::final_samples) are rounded up to whole batches, if those and the
    /// start's take no more than a tenth of the budget. [`FixedStep`](crate::FixedStep) refuses any
    /// size but 1.
    pub fn batch_size(mut self, evaluations: usize) -> Self {
        self.settings.batch_size = Some(evaluations);
        self
    }

    /// How much of the budget to keep for [`Solution::value`] and its standard error.
    ///
    /// As much again, but no more than an eighth of the rest, is kept to evaluate the start for
    /// [`Solution::improvement`]. With 0 the search has the whole budget.
    ///
    /// The default is 0.6 √budget, from 2 to 1,000. With a constraint on an output it is at least a
    /// twentieth of the budget, up to 10,000.
    pub fn final_samples(mut self, samples: u64) -> Self {
        self.settings.final_samples = Some(samples);
        self
    }

    /// The most records to keep in [`Solution::history`]:
    /// [`DEFAULT_HISTORY_LIMIT`](crate::DEFAULT_HISTORY_LIMIT) by default, and fewer if their
    /// points would take over 8 MiB. A longer run keeps evenly spaced iterations and its last.
    pub fn history_limit(mut self, records: usize) -> Self {
        self.settings.history_limit = records;
        self
    }

    /// Ends the search after 95% of this time, and fits the final estimate into the rest. An
    /// evaluation that is under way is waited for.
    ///
    /// With no [`budget`](Self::budget), [`Method::Auto`] plans for the evaluations that its pace
    /// will allow, so its path depends on the clock. With one, it plans for that.
    pub fn max_time(mut self, limit: Duration) -> Self {
        self.settings.max_time = Some(limit);
        self
    }

    /// Saves each evaluation in this file as it finishes, and continues from the file if it exists.
    ///
    /// However a run is broken off, the same options then give the same bits as an unbroken run,
    /// and repeat only the evaluations that were under way, and the failures just before the break.
    /// A larger budget, which counts the evaluations of all the runs, continues a finished one.
    ///
    /// The variables, start, bounds, objective, constraints, scale, seed, method, [`max_seed`](Self::max_seed), [`local`](Self::local),
    /// [`batch_size`](Self::batch_size), [`maximize`](Self::maximize) and [`label`](Self::label) must
    /// stay the same. A file that is from another problem, damaged or in use is refused and left as it is.
    /// Of a constraint's function only the limits are known, so change the label with it. A
    /// [`DirectionSet`](crate::DirectionSet) or [`SamplingRule`](crate::SamplingRule) of your own is
    /// known by its `Debug` text, and must depend only on its arguments.
    ///
    /// | Before the rerun | The rerun |
    /// |---|---|
    /// | a kill, an interrupt, a callback's stop, or an error in the objective | repeats at most one evaluation for each thread, or one batch of a batch path, and the failures that awaited their [check](Error::Outage) |
    /// | the time ran out | continues, and does not count the stopped run's final estimate |
    /// | the run finished | evaluates nothing but failures that the budget had no room to check |
    /// | the budget was raised | counts the earlier final estimate as spent. Methods plan by their budget, so the path can differ from that of one longer run |
    /// | the budget was lowered below what is spent | returns the result so far, and leaves the file as it is |
    /// | no evaluation gave a finite value | starts afresh |
    /// | the disk was full, or the file was cut short | continues from the last whole record |
    ///
    /// Each finite value reaches the operating system before its thread starts another evaluation.
    /// The file is synced with any write that comes a second or more after the last sync, and at the
    /// end. Its lock is advisory on Unix, and so stops only other runs.
    ///
    /// The same bits are promised only within one release on one kind of processor. A release that
    /// cannot read the method's state, or finds it altered, logs a warning and restarts the method
    /// from the saved point, with the counts and the history.
    ///
    /// The checksums guard against accidents, and anyone can forge them. So a restored method is
    /// watched: if it panics, loses its point or stops evaluating, the run ends with
    /// [`Unsound`](crate::CheckpointFault::Unsound). To keep that panic from being printed, the first
    /// restored run wraps the process's panic hook, which still gets every other panic.
    pub fn checkpoint(mut self, path: impl AsRef<Path>) -> Self {
        self.settings.checkpoint = Some(path.as_ref().into());
        self
    }

    /// Names the objective, which a checkpoint cannot see, so that one from another is refused.
    /// Any text or bytes serve, such as a model's version or its input file; only a digest is kept.
    pub fn label(mut self, label: impl AsRef<[u8]>) -> Self {
        self.settings.label = label.as_ref().into();
        self
    }
}

impl<'a, O: Objective> Minimize<'a, O> {
    /// Evaluates on this many threads. The result has the same bits for any number. By default
    /// everything runs on the caller's thread.
    ///
    /// If the batches leave the threads idle more than half the time, and no
    /// [`batch_size`](Self::batch_size) is set, one of [`Solution::warnings`] says so.
    ///
    /// The threads are a `rayon` pool of the run's own, so 0 means one per core, or as many as
    /// `RAYON_NUM_THREADS` says. An objective that uses `rayon` itself shares that pool, and so must
    /// not hold a lock across its parallel work.
    ///
    /// An objective with a batch path gets its batches whole, at times on several threads at once.
    pub fn threads(mut self, threads: usize) -> Self
    where
        O: Sync,
    {
        self.threads = (threads != 1).then_some((threads, |objective| objective));
        self
    }

    /// Ends the run with [`Stop::Interrupted`](crate::Stop::Interrupted) once `flag` is set, as a
    /// Ctrl-C handler would set it. An error or a failed evaluation that comes after that is taken
    /// to be part of the interruption, and a [`checkpoint`](Self::checkpoint) does not keep a failure
    /// that came just before.
    pub fn interrupt(mut self, flag: &'a AtomicBool) -> Self {
        self.interrupt = Some(flag);
        self
    }

    /// Calls `callback` after each iteration. `ControlFlow::Break` ends the run with
    /// [`Stop::Callback`](crate::Stop::Callback). It runs on the caller's thread.
    pub fn callback(mut self, callback: impl FnMut(&Progress<'_>) -> ControlFlow<()> + 'a) -> Self {
        self.callback = Some(Box::new(callback));
        self
    }

    /// Runs to the end. [`Solution::stop`] says whether that end is a good one.
    ///
    /// # Errors
    ///
    /// - [`Error::Invalid`] or [`Error::Variable`] if an option makes no sense, or no point
    ///   satisfies the constraints.
    /// - [`Error::FailedAtStart`] if no evaluation gave a finite value.
    /// - [`Error::Outage`] if the objective stopped working, even where it had worked.
    /// - [`Error::Objective`] or [`Error::Panicked`] if the objective returned an error or panicked.
    /// - [`Error::Constraint`] if a constraint's function did.
    /// - [`Error::Outputs`] if an output is missing, or the number of residuals changes.
    /// - [`Error::Checkpoint`] if the checkpoint is refused, cannot be written, or proves unsound.
    pub fn run(self) -> Result<Solution, Error> {
        let plan = self.settings.plan(self.objective.population(), self.objective.dimension())?;
        let variables = self.settings.start.len();
        let _span =
            tracing::info_span!("run", method = %plan.method, variables, plan.budget = plan.rules.budget).entered();
        let pool = self.threads.map(|(count, _)| thread_pool(count)).transpose()?;
        let mut driver = Driver::new(&self.settings, plan, None)?;
        let (threads, occupancy) = (pool.as_ref().zip(self.threads), &Occupancy::default());
        let workers = Workers {
            objective: &self.objective,
            threads: threads.map(|(pool, (_, share))| Threads {
                pool,
                objective: share(&self.objective),
                occupancy,
            }),
            cancel: Cancel { interrupt: self.interrupt, deadline: None },
        };
        let mut callback = self.callback.unwrap_or_else(|| Box::new(|_| ControlFlow::Continue(())));
        let outcome = driver.drive(Some(workers), &mut callback)?;
        let solution = driver.report(&outcome, occupancy);
        let Solution { stop, evaluations, value, .. } = solution;
        tracing::info!(stop = stop.name(), evaluations, value, "finished");
        Ok(solution)
    }
}

impl<O> std::fmt::Debug for Minimize<'_, O> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Minimize").field("settings", &self.settings).finish_non_exhaustive()
    }
}
