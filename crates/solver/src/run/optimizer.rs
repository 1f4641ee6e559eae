//! Ask and tell: the same run as [`minimize`](crate::minimize), with the caller in charge.

use std::ops::ControlFlow;

use crnopt_core::{IntoOutputs, Outputs, Population};

use super::driver::Driver;
use super::outcome::Outcome;
use super::settings::Settings;
use crate::problem::Schema;
use crate::report::{Ending, Occupancy};
use crate::{Error, Minimize, Progress, Record, Request, Solution, Stop, Variable};

/// Stands in for the objective while an [`Optimizer`] is set up.
#[derive(Debug)]
#[non_exhaustive]
pub struct AskTell;

/// A run that asks for evaluations and is told their values, by whatever means the caller has.
///
/// It starts no threads, and gives the same bits as [`minimize`](crate::minimize) whatever order
/// the answers come in.
///
/// ```
/// use crnopt::{FixedStep, Optimizer};
///
/// let method: FixedStep = "cFD,1,1e-6,2^-2".parse()?;
/// let mut optimizer = Optimizer::builder(&[0.0]).method(method).budget(200).build()?;
/// while !optimizer.is_finished() {
///     for request in optimizer.ask()? {
///         optimizer.tell(request.id, (request.x[0] - 3.0).powi(2))?;
///     }
/// }
/// assert!((optimizer.solution().x[0] - 3.0).abs() < 1e-6);
/// # Ok::<(), crnopt::Error>(())
/// ```
#[derive(Debug)]
pub struct Optimizer {
    driver: Driver,
    /// How the run would end if nothing more were told.
    outcome: Outcome,
    /// The point after the last iteration.
    x: Vec<f64>,
    occupancy: Occupancy,
}

impl Minimize<'_, AskTell> {
    /// Whether a run that is continued asks again for the failures that it was told just before it
    /// was broken off, and had not yet [checked](Optimizer::tell). By default they stand, since a
    /// caller may save and restore between any two values.
    ///
    /// Set it if you drive the whole run in one process, as [`minimize`](crate::minimize) does:
    /// whatever ended that process may have caused those failures.
    pub fn retry_unchecked_failures(mut self, retry: bool) -> Self {
        self.settings.retries_unchecked_failures = retry;
        self
    }

    /// Checks the options and starts the run, or continues it from its
    /// [`checkpoint`](Self::checkpoint).
    ///
    /// # Errors
    ///
    /// Those of [`run`](Minimize::run), but for the objective's own.
    pub fn build(self) -> Result<Optimizer, Error> {
        self.restore(&[])
    }

    /// Continues from what [`Optimizer::to_bytes`] gave, as from a [`checkpoint`](Self::checkpoint)
    /// and in place of one. Requests that were open then are open again, under the same ids.
    /// Empty bytes start a new run.
    ///
    /// # Errors
    ///
    /// Those of [`build`](Self::build), and [`Error::Invalid`] if a checkpoint is set as well.
    pub fn restore(self, bytes: &[u8]) -> Result<Optimizer, Error> {
        let plan = self.settings.plan(Population::Endless, None)?;
        let mut driver = Driver::new(&self.settings, plan, Some(bytes))?;
        let outcome = replay(&mut driver)?;
        let x = driver.start.point(&driver.plan).into_owned();
        Ok(Optimizer { driver, outcome, x, occupancy: Occupancy::default() })
    }
}

impl Optimizer {
    /// Sets up a run from `start`. It takes the options of [`minimize`](crate::minimize), but for
    /// threads, interrupt and callback, and ends with [`build`](Minimize::build) or
    /// [`restore`](Minimize::restore).
    pub fn builder(start: &[f64]) -> Minimize<'static, AskTell> {
        Minimize::new(AskTell, Settings::new(start)).retry_unchecked_failures(false)
    }

    /// [`builder`](Self::builder) for named variables, as in [`minimize_over`](crate::minimize_over).
    pub fn builder_over(variables: &[Variable]) -> Minimize<'static, AskTell> {
        Minimize::new(AskTell, Settings::over(variables)).retry_unchecked_failures(false)
    }

    /// The requests that have no answer yet, those of earlier calls included; none once the run is
    /// finished. They can all be evaluated at once, and new ones come when all are answered.
    ///
    /// This is also where a [`max_time`](Minimize::max_time) takes effect: when the search's
    /// time is up, its open requests give way to those for the final estimate. At the limit those
    /// are withdrawn too, and the run ends with the values that it has.
    /// The time counts from [`build`](Minimize::build) or [`restore`](Minimize::restore).
    ///
    /// # Errors
    ///
    /// [`Error::FailedAtStart`] once the run has given up because every value failed, and
    /// [`Error::Checkpoint`] if the checkpoint cannot be written, or its state proves unsound.
    pub fn ask(&mut self) -> Result<Vec<Request>, Error> {
        if self.is_finished() {
            return Ok(Vec::new());
        }
        if self.driver.requests().len() == 0 || self.driver.is_overdue() {
            self.advance()?;
        }
        Ok(self.driver.requests().cloned().collect())
    }

    /// Gives the value for the request `id`; NaN or infinity marks a failed evaluation.
    ///
    /// After a batch with a failure comes a check: a request for an evaluation that has worked
    /// before. If that keeps failing too, the fault is not the function's.
    ///
    /// With a checkpoint, the value is in the file when this returns.
    ///
    /// # Errors
    ///
    /// - [`Error::UnknownRequest`] or [`Error::ClosedRequest`] if `id` is not open. Nothing changes.
    /// - [`Error::Checkpoint`] if the file cannot be written. [`ask`](Self::ask) shows whether the
    ///   request is still open.
    /// - [`Error::Outage`] if this value shows that the objective has stopped working. The batch's
    ///   failures are forgotten, and their requests are open again under the same ids.
    /// - [`Error::FailedAtStart`] if this value ends the run, and none was finite.
    pub fn tell(&mut self, id: u64, value: f64) -> Result<(), Error> {
        if !self.driver.plan.rules.schema.is_value() {
            return self.tell_outputs(id, [value]);
        }
        self.driver.answer(id, value, None)?;
        self.count(value)
    }

    /// [`tell`](Self::tell) for a run with an [`objective`](Minimize::objective), or for a
    /// [fit](Minimize::least_squares).
    ///
    /// # Errors
    ///
    /// Those of `tell`; [`Error::Outputs`] if an output is missing or the number of residuals has
    /// changed, and [`Error::Objective`] if `outputs` is an `Err`. After these two, nothing has changed.
    pub fn tell_outputs(&mut self, id: u64, outputs: impl IntoOutputs) -> Result<(), Error> {
        let outputs: Outputs = outputs.into_outputs().map_err(Error::Objective)?;
        let schema = &self.driver.plan.rules.schema;
        let unlearnt = matches!(schema, Schema::Residuals(_)).then(|| schema.clone());
        let (value, behind) = (schema.read(&outputs)?, (!schema.is_value()).then_some(&outputs));
        if let Err(error) = self.driver.answer(id, value, behind) {
            // Residuals that were refused do not settle their number.
            unlearnt.into_iter().for_each(|schema| self.driver.plan.rules.schema = schema);
            return Err(error);
        }
        self.count(value)
    }

    /// Counts a value that was told, and goes on if it was the last one open.
    fn count(&mut self, value: f64) -> Result<(), Error> {
        self.outcome.run.ledger.count(value);
        if self.driver.requests().len() == 0 && !self.is_finished() {
            self.advance()?;
        }
        Ok(())
    }

    /// Notes that the open requests go to this many `workers`, so that the solution can warn if
    /// those are mostly idle.
    #[doc(hidden)]
    pub fn note_workers(&mut self, workers: usize) {
        self.occupancy.record(self.driver.requests().len(), workers);
    }

    /// Ends the run with [`Stop::Callback`], as a callback of [`minimize`](crate::minimize) can.
    /// What is saved can still be continued.
    pub fn stop(&mut self) {
        if !self.is_finished() {
            self.outcome.ending = Ending { stop: Stop::Callback, step_cost: 0 };
            self.driver.sync();
        }
    }

    /// Whether the run has ended, so that [`solution`](Self::solution) is final.
    pub fn is_finished(&self) -> bool {
        self.outcome.ending.stop != Stop::Interrupted
    }

    /// Whether the open requests have used their share of [`max_time`](Minimize::max_time), so that
    /// the next [`ask`](Self::ask) will withdraw them. Stop handing them out when they have.
    pub fn is_overdue(&self) -> bool {
        !self.is_finished() && self.driver.is_overdue()
    }

    /// Where the run stood after its last iteration, if it has finished one. Look after each
    /// [`tell`](Self::tell) for a new [`iteration`](Progress::iteration).
    pub fn progress(&self) -> Option<Progress<'_>> {
        let Driver { start, plan, .. } = &self.driver;
        (start.iterations > 0).then(|| start.progress(&self.x, plan))
    }

    /// The iterations so far, as far as [`history_limit`](Minimize::history_limit) keeps them.
    pub fn history(&self) -> &[Record] {
        self.driver.history.records()
    }

    /// The result. Until the run is finished it is the result so far, with [`Stop::Interrupted`].
    pub fn solution(&self) -> Solution {
        self.driver.report(&self.outcome, &self.occupancy)
    }

    /// The run so far, with every value told, for [`Minimize::restore`]. Written to a file, the
    /// bytes are a checkpoint.
    ///
    /// # Errors
    ///
    /// [`Error::Checkpoint`] if the method's state is too large for the format.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        self.driver.to_bytes()
    }

    fn advance(&mut self) -> Result<(), Error> {
        let iterations = self.driver.start.iterations;
        let outcome = replay(&mut self.driver);
        if let Err(Error::Outage { .. }) = outcome {
            // Without the failures, the run stands where it asks for them.
            self.outcome = replay(&mut self.driver)?;
        }
        if self.driver.start.iterations != iterations {
            self.x = self.driver.start.point(&self.driver.plan).into_owned();
        }
        self.outcome = outcome?;
        Ok(())
    }
}

/// Runs on the answers so far. The first batch that lacks some becomes the next requests.
fn replay(driver: &mut Driver) -> Result<Outcome, Error> {
    driver.drive(None, &mut |_| ControlFlow::Continue(()))
}
