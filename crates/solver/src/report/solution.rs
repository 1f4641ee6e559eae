//! The result of a run, and how it reads.

use std::fmt;

use super::Background;
use crate::brief::{Abridged, Measured};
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
    ///
    /// In a fit it is an unbiased estimate of the sum of squared means, so noise can take it below 0.
    pub value: f64,
    /// The standard error of `value`, widened for few samples and for rare events, so that two of it
    /// to either side hold the truth about 95% of the time. NaN with fewer than two fresh values.
    pub std_error: f64,
    /// How much better `x` is than the start, on the same fresh samples. It is positive for a gain,
    /// when maximising too, and NaN if there are no such samples.
    pub improvement: f64,
    /// The standard error of `improvement`, widened likewise.
    pub improvement_error: f64,
    /// Each named output at `x`, the objective included, on the same samples as `value`.
    pub outputs: Vec<Output>,
    /// Whether `x` was shown to meet the constraints on outputs, which it does if there are none.
    /// The evidence is that of the fresh samples and the search together. If not, `message` says
    /// which is missed, and by how much.
    pub feasible: bool,
    /// What a run of [`least_squares`](crate::least_squares) adds.
    pub fit: Option<Fit>,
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
    pub(crate) background: Box<Background>,
}

impl Solution {
    /// The value in `x` of the variable called `name`, if there is one. That of a choice is the
    /// index of its [option](Variable::option).
    pub fn param(&self, name: &str) -> Option<f64> {
        let mut values = self.variables.iter().zip(&self.x);
        values.find(|(variable, _)| variable.name == name).map(|(_, &value)| value)
    }

    /// The output called `name`, if there is one.
    pub fn output(&self, name: &str) -> Option<&Output> {
        self.outputs.iter().find(|output| output.name == name)
    }

    /// Whether the search [ran its course](Stop::is_success), and `x` is feasible and has a finite
    /// `value`.
    pub fn is_success(&self) -> bool {
        self.stop.is_success() && self.feasible && self.value.is_finite()
    }
}

/// One named output, at the result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// Its name.
    pub name: String,
    /// Its mean, over the fresh samples in which it was finite. Without any fresh samples it is
    /// the [running mean](crate::Progress::outputs).
    pub mean: f64,
    /// The standard error of that, widened as [`Solution::std_error`] is.
    pub std_error: f64,
}

/// The residuals of a fit, and how well they fix its point. What the run could not estimate is empty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The mean of each residual at `x`, on the same samples as [`Solution::value`].
    pub residuals: Vec<f64>,
    /// A row for each residual: the derivatives of its mean, in the variables' own units. Those by a
    /// fixed variable are NaN.
    pub jacobian: Vec<Vec<f64>>,
    /// The uncertainty that the simulation's noise leaves in `x`: how `x` would vary over runs with
    /// other seeds. It says nothing of errors in the data that the model is fitted to.
    ///
    /// What a bound or a constraint holds has no variance, nor has an integer or a choice. Few final
    /// samples widen it, as they do [`Solution::std_error`]. It is infinite for a variable whose
    /// effect cannot be seen. A warning names the variables that can move together and change the
    /// residuals by under 1% of what one does alone, or by no more than the Jacobian's own error.
    pub covariance: Vec<Vec<f64>>,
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
        for (index, Output { name, mean, std_error }) in self.outputs.iter().enumerate() {
            let (heading, name) = (if index == 0 { "outputs" } else { "" }, name.escape_debug());
            write!(f, "\n{heading:13}{name} = {}", Measured(*mean, *std_error))?;
        }
        if let Some(fit) = &self.fit {
            let errors = fit.covariance.iter().enumerate().map(|(j, row)| row[j].sqrt());
            for (heading, numbers) in
                [("residuals", &fit.residuals), ("error in x", &errors.collect())]
            {
                if !numbers.is_empty() {
                    write!(f, "\n{heading:13}{:.2}", Abridged(numbers))?;
                }
            }
        }
        write!(f, "\nevaluations  {} in {} iterations", self.evaluations, self.iterations)?;
        if self.failures > 0 {
            write!(f, " ({} failed)", self.failures)?;
        }
        write!(f, "\nstopped      {}", self.message)?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\nwarning      {warning}"))
    }
}
