//! A running program: its output without deadlock, its time limit, and its end with its children.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "portable.rs")]
mod system;

use std::io;
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crate::output::Lines;

/// The longest wait between two looks at the interrupt flag.
const TICK: Duration = Duration::from_millis(50);
/// How long a program's children may keep its output open and silent after it has exited.
const LINGER: Duration = Duration::from_millis(250);
/// How long a program has to tidy up between being asked to end and being killed.
const GRACE: Duration = Duration::from_secs(2);
/// A program's pipes close a moment before it can be reaped: too short a moment to sleep for.
const MOMENT: Duration = Duration::from_micros(500);
/// The most bytes that a program may print in one evaluation, on both of its outputs together.
const MAX_OUTPUT: u64 = 2 << 30;
/// The bytes that are kept from the end of standard error.
const ERRORS_KEPT: usize = 1 << 13;
/// The bytes that are read at once, which is what a pipe holds.
const CHUNK: usize = 1 << 16;

/// Sets each of `flags` on Ctrl-C, or when the system or a scheduler asks this process to end.
pub(crate) fn catch_signals(flags: &[&Arc<AtomicBool>]) -> io::Result<()> {
    #[cfg(unix)]
    system::keep_exit_statuses();
    for signal in system::ending_signals() {
        for &flag in flags {
            signal_hook::flag::register(signal, Arc::clone(flag))?;
        }
    }
    Ok(())
}

/// Which of a program's outputs some bytes came from.
#[derive(Clone, Copy)]
enum Source {
    Output,
    Errors,
}

pub(crate) enum Event<'a> {
    /// Bytes from standard output; none if a moment passed without any.
    Output(&'a [u8]),
    /// The program has exited, and all of its output has been delivered.
    Exited(ExitStatus),
    /// The evaluation has passed a limit on its time or its output, as described.
    Overran(String),
    Interrupted,
}

/// A program that has been started. Dropping it before it has exited ends it and its children.
pub(crate) struct Process<'a> {
    child: Child,
    pipes: system::Pipes,
    interrupt: &'a AtomicBool,
    buffer: Vec<u8>,
    /// The bytes of standard output in `buffer` that [`Self::next`] has yet to deliver.
    undelivered: usize,
    errors: Vec<u8>,
    exit: Option<(ExitStatus, Instant)>,
    closed_at: Option<Instant>,
    timeout: Duration,
    began: Instant,
    overdue: bool,
    printed: u64,
}

impl<'a> Process<'a> {
    pub(crate) fn spawn(command: &mut Command, interrupt: &'a AtomicBool) -> io::Result<Self> {
        system::isolate(command.stdout(Stdio::piped()).stderr(Stdio::piped()));
        let started = Instant::now();
        let mut child = loop {
            match command.spawn() {
                // A script that was just written is briefly held open by another thread's child.
                Err(error)
                    if error.kind() == io::ErrorKind::ExecutableFileBusy
                        && started.elapsed() < GRACE =>
                {
                    thread::sleep(MOMENT);
                }
                outcome => break outcome?,
            }
        };
        Ok(Self {
            pipes: system::Pipes::new(&mut child),
            child,
            interrupt,
            buffer: vec![0; CHUNK],
            undelivered: 0,
            errors: Vec::new(),
            exit: None,
            closed_at: None,
            timeout: Duration::MAX,
            began: started,
            overdue: false,
            printed: 0,
        })
    }

    pub(crate) fn take_input(&mut self) -> Option<ChildStdin> {
        self.child.stdin.take()
    }

    /// Starts an evaluation, which may last for `timeout`.
    pub(crate) fn begin(&mut self, timeout: Option<Duration>) {
        (self.timeout, self.began) = (timeout.unwrap_or(Duration::MAX), Instant::now());
        (self.overdue, self.printed) = (false, 0);
        self.errors.clear();
    }

    /// Waits, for no longer than a tick, for something to happen.
    pub(crate) fn next(&mut self) -> io::Result<Event<'_>> {
        if self.interrupt.load(Relaxed) {
            return Ok(Event::Interrupted);
        }
        if self.undelivered > 0 {
            return Ok(Event::Output(&self.buffer[..std::mem::take(&mut self.undelivered)]));
        }
        if self.printed > MAX_OUTPUT {
            return Ok(Event::Overran(format!(
                "it printed more than the limit of {MAX_OUTPUT} bytes; have it log to a file"
            )));
        }
        if self.overdue && self.exit.is_none() {
            return Ok(Event::Overran(format!("timed out after {} s", self.timeout.as_secs_f64())));
        }
        // One more look follows the deadline, in case it was this process that was held up.
        let left = self.timeout.saturating_sub(self.began.elapsed());
        self.overdue = left.is_zero();
        let length = self.advance(if self.exit.is_some() { TICK } else { left.min(TICK) })?;
        Ok(match self.exit {
            Some((status, _)) if length == 0 && self.pipes.are_closed() => self.exited(status),
            Some((status, at)) if at.elapsed() > if length == 0 { LINGER } else { GRACE } => {
                self.end();
                self.exited(status)
            }
            _ => Event::Output(&self.buffer[..length]),
        })
    }

    /// The end of what the program has printed on standard error in this evaluation.
    pub(crate) fn errors(&mut self) -> String {
        // A worker that is still running may have printed its complaint just before its answer.
        self.undelivered = self.advance(Duration::ZERO).unwrap_or(0);
        let mut lines = Lines::default();
        lines.push(&self.errors) + &lines.finish()
    }

    /// Gives a program whose input has closed the time to exit, and then ends whatever is left.
    pub(crate) fn retire(mut self, on_output: &mut dyn FnMut(&[u8])) {
        if !self.interrupt.load(Relaxed) {
            self.wait_briefly(on_output);
        }
        self.end();
    }

    /// A scheduler signals all of a job's processes, and may reach the program first. That is an
    /// interruption, and must not be recorded as the program's failure.
    fn exited(&self, status: ExitStatus) -> Event<'static> {
        if system::was_asked_to_end(status) {
            thread::sleep(LINGER);
        }
        if self.interrupt.load(Relaxed) { Event::Interrupted } else { Event::Exited(status) }
    }

    /// Reads or waits once, and returns how many bytes of standard output are in the buffer.
    fn advance(&mut self, wait: Duration) -> io::Result<usize> {
        let mut length = 0;
        if self.pipes.are_closed() {
            match self.closed_at.get_or_insert_with(Instant::now).elapsed() {
                waited if waited < MOMENT => thread::yield_now(),
                waited => thread::sleep(wait.min(waited / 8)),
            }
        } else if let Some((source, read)) = self.pipes.read(&mut self.buffer, wait)? {
            self.printed += read as u64;
            match source {
                Source::Output => length = read,
                Source::Errors => {
                    self.errors.extend_from_slice(&self.buffer[..read]);
                    // An even cut keeps UTF-16 aligned.
                    self.errors.drain(..self.errors.len().saturating_sub(ERRORS_KEPT) / 2 * 2);
                }
            }
        }
        if self.exit.is_none() {
            self.exit = self.child.try_wait()?.map(|status| (status, Instant::now()));
        }
        Ok(length)
    }

    fn is_over(&self) -> bool {
        self.exit.is_some() && self.pipes.are_closed()
    }

    fn wait_briefly(&mut self, on_output: &mut dyn FnMut(&[u8])) {
        let started = Instant::now();
        while !self.is_over()
            && started.elapsed() < GRACE
            && let Ok(length) = self.advance(TICK)
        {
            on_output(&self.buffer[..length]);
        }
    }

    /// Asks the program and its children to end, so that a launcher such as `srun` can pass that
    /// on, and then kills them.
    fn end(&mut self) {
        let family = system::Family::of(&self.child);
        family.ask_to_end();
        self.wait_briefly(&mut |_| {});
        family.kill();
        let _ = self.child.kill();
        if let Ok(status) = self.child.wait() {
            self.exit = Some((status, Instant::now()));
        }
        self.pipes = system::Pipes::default();
    }
}

impl Drop for Process<'_> {
    fn drop(&mut self) {
        if !self.is_over() || self.interrupt.load(Relaxed) {
            self.end();
        }
    }
}
