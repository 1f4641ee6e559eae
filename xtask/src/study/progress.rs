//! A progress bar with the time left, or a line at each tenth when there is no terminal.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

const TEMPLATE: &str = "{msg} {wide_bar} {percent:>3}%  {elapsed} gone, about {eta} left";

/// Progress through an amount of work, in units that each take about the same time.
pub(super) struct Progress {
    bar: ProgressBar,
    tenths_logged: AtomicU64,
}

impl Progress {
    pub(super) fn new(message: &'static str, work: u64) -> Self {
        let style = ProgressStyle::with_template(TEMPLATE).expect("the template is valid");
        let bar = ProgressBar::new(work).with_style(style).with_message(message);
        bar.enable_steady_tick(Duration::from_millis(500));
        Self { bar: bar.with_finish(ProgressFinish::AndClear), tenths_logged: AtomicU64::new(0) }
    }

    /// A part of the work, which is expected to be `runs` runs of `cost` units each.
    pub(super) fn part(&self, runs: u64, cost: u64) -> Part<'_> {
        Part { progress: self, runs_left: AtomicU64::new(runs), cost }
    }

    fn advance(&self, work: u64) {
        let bar = &self.bar;
        bar.inc(work);
        let tenths = 10 * bar.position() / bar.length().unwrap_or(0).max(1);
        let is_news = bar.elapsed().as_secs() > 0 && (1..10).contains(&tenths);
        if bar.is_hidden() && is_news && self.tenths_logged.fetch_max(tenths, Relaxed) < tenths {
            let left = bar.elapsed().mul_f64((10 - tenths) as f64 / tenths as f64);
            eprintln!("{}: {tenths}0%, about {} left", bar.message(), HumanDuration(left));
        }
    }
}

/// A part of the work. It counts for what was expected, however many runs it turns out to need.
pub(super) struct Part<'a> {
    progress: &'a Progress,
    runs_left: AtomicU64,
    cost: u64,
}

impl Part<'_> {
    pub(super) fn count_run(&self) {
        if self.runs_left.fetch_update(Relaxed, Relaxed, |runs| runs.checked_sub(1)).is_ok() {
            self.progress.advance(self.cost);
        }
    }

    pub(super) fn finish(self) {
        self.progress.advance(self.runs_left.into_inner() * self.cost);
    }
}
