//! What standard error shows during a study: a live line on a terminal, and log lines elsewhere.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::terminal::{FRAME, tell};

const TUNING: &str = "{spinner} {msg}: {pos} runs in {elapsed}";
const RUNNING: &str = "{spinner} {msg}: {pos}/{len} runs, about {eta} left";

#[derive(Clone)]
pub(super) struct Progress {
    line: ProgressBar,
    logs: bool,
}

impl Progress {
    pub(super) fn new(quiet: bool) -> Self {
        let target =
            if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        let line = ProgressBar::with_draw_target(None, target);
        Self { logs: !quiet && line.is_hidden(), line }
    }

    /// Begins a part of the study. Tuning does not know beforehand how many `runs` it needs.
    pub(super) fn stage(&self, message: String, runs: Option<u64>) {
        if self.logs {
            tell(&message);
        }
        let style = ProgressStyle::with_template(if runs.is_some() { RUNNING } else { TUNING });
        self.line.set_style(style.expect("the templates are valid"));
        self.line.set_message(message);
        self.line.set_length(runs.unwrap_or(0));
        self.line.reset();
        self.line.enable_steady_tick(FRAME);
    }

    pub(super) fn count_run(&self) {
        self.line.inc(1);
    }

    /// Clears the line for good, even if runs are still being counted.
    pub(super) fn end(&self) {
        self.line.finish_and_clear();
        self.line.set_draw_target(ProgressDrawTarget::hidden());
    }
}
