//! The result of a run, and how it reads.

use std::fmt;

use crate::{Record, Stop};

/// The result of a run. It prints as a short report.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The point found.
    pub x: Vec<f64>,
    /// The mean value at `x` over fresh samples, which the search never saw.
    ///
    /// A run that was stopped from outside draws none. This is then the method's running
    /// estimate, or NaN if it has none yet.
    pub value: f64,
    /// The standard error of `value`; NaN if fewer than two fresh samples gave a value.
    pub std_error: f64,
    /// The evaluations spent, failed ones and those behind `value` included.
    pub evaluations: u64,
    /// The iterations finished.
    pub iterations: u64,
    /// The evaluations that were NaN or infinite.
    pub failures: u64,
    /// The number of samples per point, |S|, that the search ended with.
    pub sample_size: usize,
    /// What the method found out about the noise.
    pub noise: Noise,
    /// Why the run ended.
    pub stop: Stop,
    /// Why the run ended, in words, and what to do next. For people: the wording may change.
    pub message: String,
    /// The course of the run; see [`Minimize::history_limit`](crate::Minimize::history_limit).
    pub history: Vec<Record>,
}

/// How an objective's noise answers to its seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Noise {
    /// The method did not look, or had no budget to.
    Unknown,
    /// The value is the same under every seed.
    Absent,
    /// One seed gives nearby points the same noise: common random numbers work.
    Common,
    /// One seed gives nearby points only part of the same noise.
    PartlyCommon,
    /// The seed makes no difference: common random numbers are not working.
    Independent,
}

impl Noise {
    /// A name in snake case, such as `partly_common`, for other programs to read.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::Absent => "absent",
            Self::Common => "common",
            Self::PartlyCommon => "partly_common",
            Self::Independent => "independent",
        }
    }
}

/// How the search ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ending {
    pub(crate) stop: Stop,
    /// The budget that would have paid for the request that was refused, if one was.
    pub(crate) step_cost: u64,
}

impl Ending {
    pub(crate) fn describe(self, solution: &Solution, maximize: bool) -> String {
        let moving = if maximize { "rising" } else { "falling" };
        let spent = |what: &str, limit: &str| match late_change(solution, maximize) {
            Some((from, to)) => format!(
                "{what} while the value was still {moving} ({} → {} over the last fifth); raise the {limit} to go further",
                Short(from),
                Short(to)
            ),
            None => {
                format!("{what}, and the value has levelled off; a larger {limit} would refine x")
            }
        };
        let reason = match self.stop {
            Stop::Converged => "converged: no step improves the value any further".into(),
            Stop::Budget => spent("the budget is spent", "budget"),
            Stop::Time => spent("the time is up", "time limit"),
            Stop::BudgetTooSmall => format!(
                "the budget is too small for a step, so this is the start: the first step and the final estimate \
                 cost at least {} evaluations; raise the budget",
                self.step_cost
            ),
            Stop::Flat => "the function looks flat: no probe changed its value; check that it uses its variables, \
                           or give a larger scale"
                .into(),
            Stop::Unbounded => format!("the function looks unbounded: its value keeps {moving}; check its sign, or give bounds"),
            Stop::Diverged => "the run diverged: the values or the steps are no longer finite; try a smaller step size".into(),
            Stop::Callback => "the callback asked to stop; this is the result so far".into(),
            Stop::Interrupted => "interrupted; this is the result so far".into(),
        };
        reason
            + match solution.noise {
                Noise::Independent => {
                    ". Common random numbers are not working: the seed does not fix the noise; \
                     draw all randomness from the seed to need fewer evaluations"
                }
                Noise::PartlyCommon => {
                    ". Common random numbers work only in part: a seed gives nearby points some different noise; \
                     give each source of randomness its own stream from the seed"
                }
                _ => "",
            }
    }
}

/// The running value at the start and end of the run's last fifth, if it improved between them by
/// more than noise explains and by more than a thousandth of the whole run's gain.
fn late_change(solution: &Solution, maximize: bool) -> Option<(f64, f64)> {
    let (first, last) = (solution.history.first()?, solution.history.last()?);
    let before = solution
        .history
        .iter()
        .rfind(|record| record.evaluations <= last.evaluations / 5 * 4)
        .unwrap_or(first);
    let gain =
        |from: &Record| if maximize { last.value - from.value } else { from.value - last.value };
    let negligible =
        (1e-3 * gain(first).min(last.value.abs())).max(4.0 * solution.std_error).max(0.0);
    (gain(before) > negligible).then_some((before.value, last.value))
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "x            {}", Abridged(&self.x))?;
        write!(f, "value        {}", Short(self.value))?;
        if !self.std_error.is_nan() {
            write!(f, " ± {:.2}", Short(self.std_error))?;
        }
        write!(f, "\nevaluations  {} in {} iterations", self.evaluations, self.iterations)?;
        if self.failures > 0 {
            write!(f, " ({} failed)", self.failures)?;
        }
        write!(f, "\nstopped      {}", self.message)
    }
}

/// A number to six significant digits, or to as many as the precision asks for.
struct Short(f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = f.precision().unwrap_or(6).saturating_sub(1);
        let rounded: f64 = format!("{:.decimals$e}", self.0).parse().unwrap_or(self.0);
        if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
            write!(f, "{rounded}")
        } else {
            write!(f, "{rounded:e}")
        }
    }
}

/// A point, cut short if it is long.
pub(crate) struct Abridged<'a>(pub(crate) &'a [f64]);

impl fmt::Display for Abridged<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 12;
        let mut items: Vec<String> =
            self.0.iter().take(SHOWN).map(|&x| Short(x).to_string()).collect();
        if self.0.len() > SHOWN {
            items.push(format!("… {} more", self.0.len() - SHOWN));
        }
        write!(f, "[{}]", items.join(", "))
    }
}
