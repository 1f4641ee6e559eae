//! `--stream`: programs that keep running, and answer a line with a line.

use std::io::Write;
use std::process::Stdio;
use std::sync::mpsc::{self, Sender};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use super::replies::{Listener, Reply};
use super::{Failure, Outcome, Program};
use crate::output::Transcript;
use crate::process::{Event, Process};
use crate::terminal::Quoted;

/// The user hears of a worker that is silent this long beyond ten times its slowest reply.
const PATIENCE: Duration = Duration::from_secs(10);
/// These stop Python and gfortran from holding an answer back in a buffer.
const UNBUFFERED: [(&str, &str); 2] =
    [("PYTHONUNBUFFERED", "1"), ("GFORTRAN_UNBUFFERED_PRECONNECTED", "y")];

/// The running copies of a program. There are never more than there are callers at once.
pub(crate) struct Workers<'a> {
    program: &'a Program<'a>,
    idle: Mutex<Vec<Worker<'a>>>,
    warn: &'a (dyn Fn(&str) + Sync),
    hinted: Once,
}

impl<'a> Workers<'a> {
    pub(crate) fn new(program: &'a Program<'a>, warn: &'a (dyn Fn(&str) + Sync)) -> Self {
        Self { program, idle: Mutex::default(), warn, hinted: Once::new() }
    }

    pub(crate) fn run(&self, x: &[f64], seed: u64) -> Result<Outcome> {
        let values = self.program.invocation.values(x);
        let request = values.fold(seed.to_string(), |line, value| line + " " + &value);
        let mut idle = self.idle().pop();
        loop {
            let mut worker = idle.take().map_or_else(|| Worker::start(self.program), Ok)?;
            let (cause, reusable) = match self.ask(&mut worker, &request)? {
                Reply::Value(answer) => {
                    self.idle().push(worker);
                    return Ok(Outcome::Value(answer));
                }
                Reply::Retired => continue,
                Reply::Failed(cause) => (cause, true),
                Reply::Lost(cause) => (cause, false),
            };
            let failure = Failure {
                cause,
                request: format!("input: {request}"),
                errors: worker.process.errors(),
                last_line: std::mem::take(&mut worker.listener.last_log),
                folder: None,
                kept: None,
            };
            if reusable {
                self.idle().push(worker);
            }
            return Ok(Outcome::Failed(failure));
        }
    }

    fn ask(&self, worker: &mut Worker<'_>, request: &str) -> Result<Reply> {
        let Worker { requests, process, listener, slowest } = worker;
        let started = Instant::now();
        process.begin(self.program.timeout);
        listener.begin();
        // If the worker has gone, its exit will say why.
        let _ = requests.send(format!("{request}\n"));
        loop {
            let reply = match process.next()? {
                Event::Output(bytes) => listener.hear(bytes)?,
                Event::Exited(status) => Some(match listener.hear_end()? {
                    Some(reply) => reply,
                    None if status.success() && listener.has_replied() => Reply::Retired,
                    None => Reply::Lost(Failure::exit_cause(status) + " before it answered"),
                }),
                Event::Overran(cause) => Some(Reply::Lost(cause)),
                Event::Interrupted => bail!("interrupted"),
            };
            let waited = started.elapsed();
            if let Some(reply) = reply {
                *slowest = waited.max(*slowest);
                return Ok(reply);
            } else if waited > PATIENCE + 10 * *slowest {
                self.hinted.call_once(|| (self.warn)(&silence_hint(waited, &listener.last_log)));
            }
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Worker<'a>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Workers<'_> {
    fn drop(&mut self) {
        let (workers, warn, warned) = (std::mem::take(&mut *self.idle()), self.warn, &Once::new());
        let layout = self.program.layout;
        thread::scope(|scope| {
            for Worker { requests, process, listener, .. } in workers {
                // This closes the worker's input, which tells it to exit.
                drop(requests);
                // With no thread to be had, the process is dropped, which ends it too.
                let _ = thread::Builder::new().spawn_scoped(scope, move || {
                    let mut rest = Transcript::new(layout);
                    process.retire(&mut |bytes| rest.push(bytes));
                    if let Some(warning) = listener.check_last_words(rest) {
                        warned.call_once(|| warn(&warning));
                    }
                });
            }
        });
    }
}

struct Worker<'a> {
    requests: Sender<String>,
    process: Process<'a>,
    listener: Listener<'a>,
    slowest: Duration,
}

impl<'a> Worker<'a> {
    fn start(program: &Program<'a>) -> Result<Self> {
        let (mut command, _) = program.invocation.command(&[], 0)?;
        command.envs(UNBUFFERED.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()));
        let mut process = program.spawn(command.stdin(Stdio::piped()))?;
        let mut input = process.take_input().context("the program has no standard input")?;
        // A write blocks if the program does not read, and must not hold up the time limit.
        let (requests, queue) = mpsc::channel::<String>();
        thread::Builder::new()
            .spawn(move || queue.iter().try_for_each(|line| input.write_all(line.as_bytes())))
            .context("could not start a thread")?;
        let listener = Listener::new(program.layout);
        Ok(Self { requests, process, listener, slowest: Duration::ZERO })
    }
}

fn silence_hint(waited: Duration, last_log: &str) -> String {
    let seen = match last_log {
        "" => String::new(),
        line => format!(" (its last line, {}, holds no value)", Quoted(line)),
    };
    format!(
        "the program has not answered in {} s{seen}; if it is not just slow, make it answer \
         every line with a line, NaN if it fails, and flush its output",
        waited.as_secs()
    )
}
