//! The one loop: stepping, stopping, callbacks, history and checkpoints, for every method.
//!
//! With workers it runs to the end. Without them it replays the journal, and stops as if
//! interrupted at the first batch that lacks a value: that is ask and tell.

use std::ops::ControlFlow;
use std::time::Instant;

use crnopt_core::Outputs;

use super::assessment::{self, Assessment};
use super::clock::Clock;
use super::guard::Guard;
use super::outcome::Outcome;
use super::resume::Outset;
use super::settings::{Plan, Settings};
use super::state::Run;
use crate::checkpoint::Journal;
use crate::oracle::{Halt, Supply, Workers, reserve_for_checks};
use crate::report::{History, Ledger, Occupancy};
use crate::{CheckpointFault, Error, Progress, Request, Solution, Stop};

pub(crate) type Callback<'a> = dyn FnMut(&Progress<'_>) -> ControlFlow<()> + 'a;

#[derive(Debug)]
pub(crate) struct Driver {
    pub(crate) plan: Plan,
    pub(crate) history: History,
    /// The run where the journal begins: at the start of the step that is under way.
    pub(crate) start: Run,
    journal: Option<Journal>,
    /// Set if the method's state may have come from a file.
    guard: Option<Guard>,
    clock: Option<Clock>,
    hurried: Option<Hurried>,
    /// Whether the search is over, so that any open requests are the assessment's.
    is_assessing: bool,
}

/// An assessment whose point or size the clock decided. It stays out of the run's journal, so
/// that a rerun goes on as if the time had never run out.
#[derive(Debug)]
struct Hurried {
    samples: u64,
    journal: Option<Journal>,
}

impl Driver {
    /// Starts a run, or continues it from its checkpoint. Given `bytes`, even none, it continues
    /// from those, and keeps a journal although it has no file.
    pub(crate) fn new(
        settings: &Settings,
        plan: Plan,
        bytes: Option<&[u8]>,
    ) -> Result<Self, Error> {
        let Outset { start, history, journal, guard } = Outset::new(settings, &plan, bytes)?;
        let journalled = journal.as_ref().map_or(0, |journal| journal.spent().evaluations);
        let inherited = start.ledger.evaluations + journalled;
        let clock = settings.max_time.map(|limit| Clock::start(limit, inherited));
        Ok(Self { plan, history, start, journal, guard, clock, hurried: None, is_assessing: false })
    }

    /// Steps until something stops the run, then assesses the point that it reached.
    pub(crate) fn drive(
        &mut self,
        workers: Option<Workers<'_>>,
        callback: &mut Callback<'_>,
    ) -> Result<Outcome, Error> {
        let outcome = self.settle(workers, callback).and_then(|outcome| outcome.check(&self.plan));
        if let Some(journal) = &mut self.journal {
            // Whoever mends an objective that never worked must not find its failures replayed,
            // whether the run gave up or they did.
            let is_blamed = match &outcome {
                Ok(outcome) => workers.is_some() && outcome.ending.stop == Stop::Interrupted,
                Err(error) => !matches!(error, Error::Checkpoint { .. }),
            };
            if is_blamed && self.start.ledger.successes() + journal.spent().successes() == 0 {
                journal.abandon_file();
            }
        }
        if workers.is_none() && matches!(outcome, Err(Error::Outage { .. })) {
            let aside = self.hurried.iter_mut().flat_map(|hurried| &mut hurried.journal);
            self.journal.iter_mut().chain(aside).try_for_each(Journal::withdraw_failures)?;
        }
        let is_waiting =
            matches!(&outcome, Ok(outcome) if outcome.ending.stop == Stop::Interrupted);
        if workers.is_some() || !is_waiting {
            self.sync();
        }
        outcome
    }

    /// Sees that the checkpoint is on the disk, so that a [`report`](Self::report) can say if it is not.
    pub(crate) fn sync(&mut self) {
        self.journal.iter_mut().for_each(Journal::sync);
    }

    pub(crate) fn report(&self, outcome: &Outcome, occupancy: &Occupancy) -> Solution {
        let mut solution = outcome.report(&self.plan, &self.history);
        solution.warnings.extend(self.journal.iter().flat_map(Journal::warnings));
        solution.warnings.extend(occupancy.warning().filter(|_| self.plan.lacks_batch_size));
        solution
    }

    /// Runs from the start of the step under way. If it leaves journalled batches unasked for, as
    /// it may under a new budget, they are written off as spent, and it runs again knowing that.
    fn settle(
        &mut self,
        workers: Option<Workers<'_>>,
        callback: &mut Callback<'_>,
    ) -> Result<Outcome, Error> {
        loop {
            self.journal.iter_mut().for_each(Journal::rewind);
            let mut run = self.start.clone();
            let halt = self.search(&mut run, workers, callback);
            let outcome = self.conclude(run, halt, workers)?;
            match &mut self.journal {
                Some(journal) if journal.upcoming().is_some() => {
                    self.start.ledger.add(journal.write_off()?);
                }
                _ => return Ok(outcome),
            }
        }
    }

    fn search(
        &mut self,
        run: &mut Run,
        workers: Option<Workers<'_>>,
        callback: &mut Callback<'_>,
    ) -> Halt {
        self.is_assessing = false;
        let (deadline, mut guard) = (self.deadline(), self.guard);
        loop {
            let supply = Supply { workers, journal: self.journal.as_mut(), deadline };
            let stepped = match &mut guard {
                None => run.step(&self.plan, supply),
                Some(guard) => guard
                    .step(run, &self.plan, supply)
                    .unwrap_or_else(|fault| Err(self.fault(fault).into())),
            };
            if let Err(halt) = stepped.and_then(|()| self.commit(run, workers, callback)) {
                return halt;
            }
        }
    }

    fn fault(&self, fault: CheckpointFault) -> Error {
        Error::Checkpoint { path: self.journal.as_ref().and_then(Journal::path), fault }
    }

    /// Makes a finished step known to the history, the checkpoint and the callback.
    fn commit(
        &mut self,
        run: &Run,
        workers: Option<Workers<'_>>,
        callback: &mut Callback<'_>,
    ) -> Result<(), Halt> {
        let x = run.point(&self.plan);
        Supply { workers, journal: None, deadline: None }.screen(self.plan.space.check())?;
        let progress = run.progress(&x, &self.plan);
        if let Some(journal) = &mut self.journal {
            if journal.upcoming().is_some() {
                return Err(Stop::Interrupted.into());
            }
            journal.begin_step(&run.milestone(progress))?;
            self.start.clone_from(run);
        }
        self.history.observe(progress);
        if let Some(journal) = &mut self.journal {
            journal.compact(&run.milestone(progress), &self.history);
        }
        if let Some(clock) = self.clock.filter(|_| self.plan.is_paced) {
            self.plan.pace(clock.budgets(run.ledger.evaluations));
        }
        tracing::debug!(progress.evaluations, progress.value, progress.sample_size);
        match callback(&progress) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Stop::Callback.into()),
        }
    }

    fn conclude(
        &mut self,
        mut run: Run,
        halt: Halt,
        workers: Option<Workers<'_>>,
    ) -> Result<Outcome, Error> {
        let ending = run.ending(halt, &self.plan)?;
        let Ledger { evaluations: searched, failures } = run.ledger;
        let assessed = match ending.stop {
            // Whoever stops a run wants its result now.
            Stop::Callback | Stop::Interrupted => Ok(None),
            stop => self.assess(&mut run, stop, workers),
        };
        let (mut ending, assessment) = match assessed {
            Ok(assessment) => (ending, assessment),
            Err(halt) => (run.ending(halt, &self.plan)?, None),
        };
        if ending.stop.is_success() && assessment.is_none() && run.ledger.failures > failures {
            ending.stop = Stop::NoValue;
        }
        Ok(Outcome { run, ending, searched, assessment })
    }

    fn assess(
        &mut self,
        run: &mut Run,
        stop: Stop,
        workers: Option<Workers<'_>>,
    ) -> Result<Option<Assessment>, Halt> {
        self.is_assessing = true;
        let remaining = self.plan.rules.budget.saturating_sub(run.ledger.evaluations);
        let remaining = remaining - reserve_for_checks(run.ledger, remaining);
        let earlier = self.journal.as_ref().and_then(Journal::upcoming);
        let chunk = assessment::chunk(&self.plan.rules.schema, &run.memory);
        let samples = assessment::size(run.final_samples(&self.plan), remaining, earlier, chunk);

        // Each sample is evaluated at the start too.
        let room = self.clock.and_then(|clock| clock.room(run.ledger.evaluations));
        let room = room.map(|room| room.div_ceil(2));
        let is_hurried = stop == Stop::Time || room.is_some_and(|room| room < samples);
        if is_hurried && earlier.is_none() && self.hurried.is_none() {
            let journal = self.journal.as_ref().filter(|_| workers.is_none()).map(Journal::aside);
            self.hurried = Some(Hurried { samples: samples.min(room.unwrap_or(0)), journal });
        }
        // The pace may be unknown, or may drop.
        let deadline = self.deadline();
        let (samples, journal) = match &mut self.hurried {
            Some(Hurried { samples, journal }) => {
                journal.iter_mut().for_each(Journal::rewind);
                (*samples, journal.as_mut())
            }
            None => (samples, self.journal.as_mut()),
        };
        run.assess(&self.plan, Supply { workers, journal, deadline }, samples)
    }

    /// When the part of the run that is under way must end.
    fn deadline(&self) -> Option<Instant> {
        if self.is_assessing { self.clock?.end() } else { self.clock?.deadline() }
    }

    /// Whether the time for the open requests is up.
    pub(crate) fn is_overdue(&self) -> bool {
        self.deadline().is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// The evaluations that a run without workers waits for.
    pub(crate) fn requests(&self) -> impl ExactSizeIterator<Item = &Request> {
        let journal = self.hurried.as_ref().map_or(&self.journal, |hurried| &hurried.journal);
        journal.as_ref().map(Journal::requests).unwrap_or_default()
    }

    pub(crate) fn answer(
        &mut self,
        id: u64,
        value: f64,
        outputs: Option<&Outputs>,
    ) -> Result<(), Error> {
        if let Some(journal) = &mut self.journal
            && journal.answer_late(id, value)?
        {
            // The method has no use for it, but it was paid for.
            self.start.ledger.count(value);
            return Ok(());
        }
        let journal =
            self.hurried.as_mut().map_or(&mut self.journal, |hurried| &mut hurried.journal);
        journal.as_mut().ok_or(Error::UnknownRequest(id))?.answer(id, value, outputs)
    }

    pub(crate) fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let x = self.start.point(&self.plan);
        let start = self.start.milestone(self.start.progress(&x, &self.plan));
        let image = |journal: &Journal| journal.image(&start, &self.history);
        self.journal.as_ref().map_or(Ok(Vec::new()), image)
    }
}
