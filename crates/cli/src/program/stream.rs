//! `--stream`: programs that keep running, and answer a line with a line.

use std::io::Write;
use std::process::Stdio;
use std::sync::mpsc::{self, Sender};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use super::{Failure, Outcome, Program, decimal};
use crate::output::{Answer, Lines, Quoted, Reading, read_line, trim};
use crate::process::{Event, Process};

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
        let request = x.iter().fold(seed.to_string(), |line, &x| line + " " + &decimal(x));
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
                last_line: std::mem::take(&mut worker.last_log),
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
        let Program { pattern, timeout, .. } = *self.program;
        let started = Instant::now();
        worker.process.begin(timeout);
        worker.last_log.clear();
        // If the worker has gone, its exit will say why.
        let _ = worker.requests.send(format!("{request}\n"));
        loop {
            let (text, exit) = match worker.process.next()? {
                Event::Output(bytes) => (worker.lines.push(bytes), None),
                Event::Exited(status) => (std::mem::take(&mut worker.lines).finish(), Some(status)),
                Event::TimedOut => return Ok(Reply::Lost(Failure::timeout_cause(timeout))),
                Event::Interrupted => bail!("interrupted"),
            };
            let mut reply = None;
            for line in text.lines().map(trim).filter(|line| !line.is_empty()) {
                match (read_line(line, pattern)?, &reply) {
                    // Whether a value will still follow is not known, so the worker cannot stay.
                    (Reading::Absent(_), None) if pattern.is_none() && is_complaint(line) => {
                        return Ok(Reply::Lost(format!("it printed {}", Quoted(line))));
                    }
                    (Reading::Absent(_), _) => line.clone_into(&mut worker.last_log),
                    (_, Some(_)) => bail!(
                        "the program answered one line with several values, the second in {}; {ADVICE}",
                        Quoted(line)
                    ),
                    (Reading::Failed(cause), None) => reply = Some(Reply::Failed(cause)),
                    (Reading::Value(answer), None) => {
                        worker.check_wording(&answer)?;
                        reply = Some(Reply::Value(answer));
                    }
                }
            }
            match (reply, exit) {
                (Some(reply), _) => {
                    worker.replies += 1;
                    worker.slowest = worker.slowest.max(started.elapsed());
                    return Ok(reply);
                }
                (None, Some(status)) if status.success() && worker.replies > 0 => {
                    return Ok(Reply::Retired);
                }
                (None, Some(status)) => {
                    return Ok(Reply::Lost(Failure::exit_cause(status) + " before it answered"));
                }
                (None, None) if started.elapsed() > PATIENCE + 10 * worker.slowest => {
                    let hint = || silence_hint(started.elapsed(), &worker.last_log);
                    self.hinted.call_once(|| (self.warn)(&hint()));
                }
                (None, None) => {}
            }
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Worker<'a>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Workers<'_> {
    fn drop(&mut self) {
        // Dropping the rest of a worker closes its input, which tells it to exit.
        let processes: Vec<_> = self.idle().drain(..).map(|worker| worker.process).collect();
        thread::scope(|scope| {
            for process in processes {
                // With no thread to be had, the process is dropped, which ends it too.
                let _ = thread::Builder::new().spawn_scoped(scope, || process.retire());
            }
        });
    }
}

const ADVICE: &str =
    "print everything else on standard error, or pick out the answers with --pattern";

enum Reply {
    Value(Answer),
    /// The worker answered with a failure, and can go on.
    Failed(String),
    /// The evaluation failed, and the worker with it.
    Lost(String),
    /// The worker had finished its work and exited; another must answer.
    Retired,
}

struct Worker<'a> {
    requests: Sender<String>,
    process: Process<'a>,
    lines: Lines,
    replies: u64,
    slowest: Duration,
    first_answer: Option<Answer>,
    /// The last line of this evaluation that was no answer.
    last_log: String,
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
        Ok(Self {
            requests,
            process,
            lines: Lines::default(),
            replies: 0,
            slowest: Duration::ZERO,
            first_answer: None,
            last_log: String::new(),
        })
    }

    /// A banner with a number in it would pass for the first answer, and put every later answer
    /// with the wrong point. The second answer gives it away.
    fn check_wording(&mut self, answer: &Answer) -> Result<()> {
        match (self.replies, &self.first_answer) {
            (0, _) => self.first_answer = Some(answer.clone()),
            (1, Some(first)) if first.words != answer.words => bail!(
                "the program's lines {} and {} cannot both be answers; {ADVICE}",
                Quoted(&first.line),
                Quoted(&answer.line)
            ),
            _ => {}
        }
        Ok(())
    }
}

fn is_complaint(line: &str) -> bool {
    let line = line.to_lowercase();
    ["error", "fail", "fatal"].iter().any(|word| line.starts_with(word))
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
