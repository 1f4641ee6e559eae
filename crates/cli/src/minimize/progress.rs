//! What standard error shows during a run: a live line on a terminal, and log lines elsewhere.

use std::fmt::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crnopt::{Progress, Solution};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};

use crate::numbers::significant;
use crate::terminal::{FRAME, tell};

/// The least time between two log lines.
const LOG_GAP: Duration = Duration::from_secs(10);

pub(super) struct Monitor {
    status: Arc<Mutex<Status>>,
    display: Display,
}

enum Display {
    Live(ProgressBar),
    Log,
    Quiet,
}

impl Monitor {
    pub(super) fn new(budget: Option<u64>, max_time: Option<Duration>, quiet: bool) -> Self {
        let status = Arc::new(Mutex::new(Status::new(budget, max_time)));
        let display = if quiet {
            Display::Quiet
        } else if ProgressDrawTarget::stderr().is_hidden() {
            Display::Log
        } else {
            Display::Live(live_line(Arc::clone(&status)))
        };
        Self { status, display }
    }

    /// Takes up the counts of a run that continues from its checkpoint.
    pub(super) fn resumed(&self, saved: &Solution) {
        if !matches!(self.display, Display::Quiet) {
            self.say(format_args!("note: the checkpoint holds {} evaluations", saved.evaluations));
        }
        let mut status = lock(&self.status);
        status.step = saved.history.last().map(|last| (last.value, last.sample_size));
        (status.evaluations, status.failed) = (saved.evaluations, saved.failures);
    }

    /// Counts an evaluation that has just ended.
    pub(super) fn evaluated(&self, failed: bool) {
        let mut status = lock(&self.status);
        status.evaluations += 1;
        status.made += 1;
        status.failed += u64::from(failed);
        status.busy = status.started.elapsed();
        self.log(&mut status, false);
    }

    pub(super) fn stepped(&self, progress: &Progress<'_>) {
        let mut status = lock(&self.status);
        let first = status.step.replace((progress.value, progress.sample_size)).is_none();
        self.log(&mut status, first);
    }

    /// Prints a message without garbling the live line.
    pub(super) fn say(&self, message: impl fmt::Display) {
        match &self.display {
            Display::Live(line) => line.suspend(|| tell(message)),
            Display::Log | Display::Quiet => tell(message),
        }
    }

    fn log(&self, status: &mut Status, now: bool) {
        let elapsed = status.started.elapsed();
        if matches!(self.display, Display::Log) && (now || elapsed >= status.logged + LOG_GAP) {
            status.logged = elapsed;
            tell(format_args!("[{}] {}", clock(elapsed), status.describe(elapsed)));
        }
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        if let Display::Live(line) = &self.display {
            line.finish_and_clear();
        }
    }
}

fn live_line(status: Arc<Mutex<Status>>) -> ProgressBar {
    let describe = move |state: &ProgressState, line: &mut dyn Write| {
        let _ = line.write_str(&lock(&status).describe(state.elapsed()));
    };
    let style = ProgressStyle::with_template("{spinner} {status}").expect("the template is valid");
    let line = ProgressBar::new_spinner().with_style(style.with_key("status", describe));
    line.enable_steady_tick(FRAME);
    line
}

pub(super) fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Status {
    budget: Option<u64>,
    max_time: Option<Duration>,
    started: Instant,
    logged: Duration,
    /// The value and sample size of the last iteration.
    step: Option<(f64, usize)>,
    evaluations: u64,
    failed: u64,
    /// The evaluations that this process has made itself, and the time that they took.
    made: u64,
    busy: Duration,
}

impl Status {
    fn new(budget: Option<u64>, max_time: Option<Duration>) -> Self {
        Self {
            budget,
            max_time,
            started: Instant::now(),
            logged: Duration::ZERO,
            step: None,
            evaluations: 0,
            failed: 0,
            made: 0,
            busy: Duration::ZERO,
        }
    }

    fn describe(&self, elapsed: Duration) -> String {
        let step = self
            .step
            .map(|(value, size)| format!("value {}, sample size {size}, ", significant(value, 6)));
        let parts = [
            step,
            Some(format!("evaluations {}", self.evaluations)),
            self.budget.map(|budget| format!("/{budget}")),
            (self.failed > 0).then(|| format!(" ({} failed)", self.failed)),
            self.time_left(elapsed).map(|left| format!(", {} left", clock(left))),
        ];
        parts.into_iter().flatten().collect()
    }

    /// The time until the first limit is reached, at the pace so far.
    fn time_left(&self, elapsed: Duration) -> Option<Duration> {
        let whole = self.budget.and_then(|budget| {
            let to_make = self.made as f64 + budget.saturating_sub(self.evaluations) as f64;
            Duration::try_from_secs_f64(self.busy.as_secs_f64() * to_make / self.made as f64).ok()
        });
        Some(whole.into_iter().chain(self.max_time).min()?.saturating_sub(elapsed))
    }
}

fn clock(time: Duration) -> String {
    let seconds = time.as_secs();
    format!("{}:{:02}:{:02}", seconds / 3_600, seconds / 60 % 60, seconds % 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_this_process_and_the_nearer_limit() {
        let minute = Duration::from_secs(60);
        let fresh = Status::new(Some(1_000), None);
        assert_eq!(fresh.describe(minute), "evaluations 0/1000");
        // 390 of the evaluations came from a checkpoint, and took no time.
        let resumed =
            Status { step: Some((1.5, 4)), evaluations: 400, made: 10, busy: minute, ..fresh };
        assert_eq!(
            resumed.describe(minute),
            "value 1.5, sample size 4, evaluations 400/1000, 1:00:00 left"
        );
        let timed = Status { max_time: Some(3 * minute), failed: 2, ..resumed };
        assert!(timed.describe(minute).ends_with("400/1000 (2 failed), 0:02:00 left"));
    }
}
