//! A program as an objective: started for each evaluation, or kept running.

mod failure;
mod folder;
mod form;
mod invocation;
mod notation;
mod replies;
mod stream;
pub(crate) mod wiring;

use std::process::{Command, Stdio};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anyhow::{Result, bail};

use crate::output::{Answer, Layout, Reading, Transcript};
use crate::process::{Event, Process};

pub(crate) use failure::Failure;
pub(crate) use form::MAX_PLACEHOLDER;
pub(crate) use invocation::Invocation;
pub(crate) use stream::Workers;

/// How an evaluation that ran to its end turned out. One that was interrupted is an error instead,
/// so that no checkpoint records it.
pub(crate) enum Outcome {
    Value(Answer),
    Failed(Failure),
}

pub(crate) struct Program<'a> {
    pub(crate) invocation: &'a Invocation,
    pub(crate) layout: Layout<'a>,
    pub(crate) timeout: Option<Duration>,
    /// Ends the evaluations that are under way.
    pub(crate) interrupt: &'a AtomicBool,
}

impl<'a> Program<'a> {
    /// Runs the program once, from start to end.
    pub(crate) fn run(&self, x: &[f64], seed: u64) -> Result<Outcome> {
        let (mut command, folder) = self.invocation.command(x, seed)?;
        let mut process = self.spawn(command.stdin(Stdio::null()))?;
        let mut transcript = Transcript::new(self.layout);
        process.begin(self.timeout);
        let (cause, last_line) = loop {
            match process.next()? {
                Event::Output(bytes) => transcript.push(bytes),
                Event::Exited(status) if status.success() => match transcript.read()? {
                    Reading::Value(answer) => return Ok(Outcome::Value(answer)),
                    Reading::Failed(cause) | Reading::Absent(cause) => break (cause, ""),
                },
                Event::Exited(status) => break (Failure::exit_cause(status), transcript.close()),
                Event::Overran(cause) => break (cause, transcript.close()),
                Event::Interrupted => bail!("interrupted"),
            }
        };
        Ok(Outcome::Failed(Failure {
            cause,
            request: format!("command: {}", failure::shell_line(&command)),
            errors: process.errors(),
            last_line: last_line.into(),
            folder,
            kept: None,
        }))
    }

    fn spawn(&self, command: &mut Command) -> Result<Process<'a>> {
        tracing::debug!(command = failure::shell_line(command), "starting");
        Process::spawn(command, self.interrupt).map_err(|error| self.invocation.explain(&error))
    }
}
