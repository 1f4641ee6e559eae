//! The objective that the solver sees, and what is noted of each evaluation on the way.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::thread;
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use crnopt::{Objective, ObjectiveError, Outputs};

use super::progress::{Monitor, lock};
use super::settling::Settling;
use crate::output::Answer;
use crate::program::{Failure, Outcome, Program, Workers};
use crate::terminal::Quoted;

/// What the evaluations of a run have shown.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) first_answer: OnceLock<Answer>,
    pub(super) first_failure: OnceLock<Failure>,
    /// The latest failure after the first.
    pub(super) last_failure: Mutex<Option<Failure>>,
    /// The error that ended the run.
    pub(super) fatal: OnceLock<anyhow::Error>,
    /// The doubts about the program's answers, as sentences.
    pub(super) warnings: Mutex<Vec<String>>,
    odd_answer: OnceLock<()>,
}

impl Findings {
    /// Shows a warning now, and keeps it for the result.
    pub(super) fn warn(&self, monitor: &Monitor, warning: &str) {
        monitor.say(format_args!("warning: {warning}"));
        let mut letters = warning.chars();
        let capital = letters.next().map(|first| first.to_ascii_uppercase());
        let sentence = capital.into_iter().chain(letters).chain(['.']).collect();
        lock(&self.warnings).push(sentence);
    }
}

pub(super) struct Evaluator<'a> {
    pub(super) program: &'a Program<'a>,
    pub(super) workers: Option<Workers<'a>>,
    pub(super) monitor: &'a Monitor,
    pub(super) findings: &'a Findings,
    pub(super) keep_failed_folder: bool,
    /// Present if outcomes are saved.
    pub(super) settling: Option<Settling>,
    /// Stops the solver, but lets the evaluations that are under way finish.
    pub(super) stop: &'a AtomicBool,
}

impl Objective for Evaluator<'_> {
    fn value(&self, x: &[f64], seed: u64) -> Result<f64, ObjectiveError> {
        let value = self.answer(x, seed)?.map_or(f64::NAN, |answer| answer.value);
        tracing::debug!(?x, seed, value, "evaluated");
        Ok(value)
    }

    fn outputs(&self, x: &[f64], seed: u64) -> Result<Outputs, ObjectiveError> {
        let outputs = self.answer(x, seed)?.map_or(vec![f64::NAN].into(), |answer| answer.outputs);
        tracing::debug!(?x, seed, ?outputs, "evaluated");
        Ok(outputs)
    }
}

impl Evaluator<'_> {
    /// What the program gave, or `None` if the evaluation failed.
    fn answer(&self, x: &[f64], seed: u64) -> Result<Option<Answer>> {
        let outcome = self.outcome(x, seed).map_err(|error| self.abort(error))?;
        self.monitor.evaluated(matches!(outcome, Outcome::Failed(_)));
        match outcome {
            Outcome::Value(answer) => {
                self.note_answer(&answer);
                return Ok(Some(answer));
            }
            Outcome::Failed(failure) => self.note_failure(failure),
        }
        Ok(None)
    }

    fn outcome(&self, x: &[f64], seed: u64) -> Result<Outcome> {
        let started = Instant::now();
        let outcome = match &self.workers {
            Some(workers) => workers.run(x, seed),
            None => self.program.run(x, seed),
        };
        if let Some(settling) = &self.settling {
            let failed = !matches!(outcome, Ok(Outcome::Value(_)));
            thread::sleep(settling.wait(started.elapsed(), failed));
            ensure!(!self.program.interrupt.load(Relaxed), "interrupted");
        }
        outcome
    }

    /// Once the program has worked, this ends the run as an interruption would, so that the solver
    /// still gives its result so far.
    fn abort(&self, error: anyhow::Error) -> anyhow::Error {
        let interrupted = self.program.interrupt.load(Relaxed);
        if !interrupted {
            self.findings.fatal.get_or_init(|| error);
        }
        if interrupted || self.findings.first_answer.get().is_some() {
            self.stop.store(true, Relaxed);
        }
        anyhow!("the evaluation was abandoned")
    }

    /// A program that exits with 0 after `gave up at step 40` has printed one number too.
    fn note_answer(&self, answer: &Answer) {
        let first = self.findings.first_answer.get_or_init(|| answer.clone());
        if first.words != answer.words && self.findings.odd_answer.set(()).is_ok() {
            self.findings.warn(
                self.monitor,
                &format!(
                    "values were read from both {} and {}; if one of these is not the value, \
                     say where it is with --pattern",
                    Quoted(&first.line),
                    Quoted(&answer.line)
                ),
            );
        }
    }

    fn note_failure(&self, mut failure: Failure) {
        if self.findings.first_failure.get().is_some() {
            *lock(&self.findings.last_failure) = Some(failure);
            return;
        }
        self.findings.first_failure.get_or_init(|| {
            if self.keep_failed_folder {
                failure.keep_folder();
            }
            self.monitor.say(format_args!(
                "warning: an evaluation failed (later failures are only counted): {failure}"
            ));
            failure
        });
    }
}
