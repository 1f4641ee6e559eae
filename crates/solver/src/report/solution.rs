//! The result of a run, and how it reads.

use std::fmt;

use crate::brief::Measured;
use crate::problem::Named;
use crate::{Record, Stop, Variable};

/// The result of a run. It prints as a short report.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The point found.
    pub x: Vec<f64>,
    /// The variables that `x` has the values of; empty if the start was a bare point.
    pub variables: Vec<Variable>,
    /// The mean value at `x` over fresh samples, which the search never saw.
    ///
    /// A run that was stopped from outside, or has no time left, draws none. This is then the method's running
    /// estimate, or NaN if it has none yet. It is also NaN with [`Stop::NoValue`].
    pub value: f64,
    /// The standard error of `value`, widened for few samples and for rare events, so that two of it
    /// to either side hold the truth about 95% of the time. NaN with fewer than two fresh values.
    pub std_error: f64,
    /// How much better `x` is than the start, on the same fresh samples. It is positive for a gain,
    /// when maximising too, and NaN if there are no such samples.
    pub improvement: f64,
    /// The standard error of `improvement`, widened likewise.
    pub improvement_error: f64,
    /// The mean and the standard error of each of the objective's further outputs.
    #[doc(hidden)]
    pub further_outputs: Vec<(f64, f64)>,
    /// The evaluations spent, failed ones, the checks on them and those behind `value` included.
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
    /// What else the user should know, a sentence each: what was seen, and what to do. For people:
    /// the wording may change.
    pub warnings: Vec<String>,
    /// The course of the run; see [`Minimize::history_limit`](crate::Minimize::history_limit).
    pub history: Vec<Record>,
}

impl Solution {
    /// The value in `x` of the variable called `name`, if there is one. That of a choice is the
    /// index of its [option](Variable::option).
    pub fn get(&self, name: &str) -> Option<f64> {
        let mut values = self.variables.iter().zip(&self.x);
        values.find(|(variable, _)| variable.name == name).map(|(_, &value)| value)
    }

    /// Whether the search [ran its course](Stop::is_success), and `x` has a finite `value`.
    pub fn is_success(&self) -> bool {
        self.stop.is_success() && self.value.is_finite()
    }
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

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "x            {}", Named(&self.variables, &self.x))?;
        write!(f, "value        {}", Measured(self.value, self.std_error))?;
        if !self.improvement.is_nan() {
            write!(f, "\nimprovement  {}", Measured(self.improvement, self.improvement_error))?;
        }
        write!(f, "\nevaluations  {} in {} iterations", self.evaluations, self.iterations)?;
        if self.failures > 0 {
            write!(f, " ({} failed)", self.failures)?;
        }
        write!(f, "\nstopped      {}", self.message)?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\nwarning      {warning}"))
    }
}
