//! Why a run ended.

/// Why a run ended. [`Solution::message`](crate::Solution::message) says it in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// No step can improve the point any further.
    Converged,
    /// The budget cannot pay for another step.
    Budget,
    /// The budget cannot pay for the first step, so the result is the start.
    BudgetTooSmall,
    /// The time is up.
    Time,
    /// The function did not change at any distance tried.
    Flat,
    /// The value falls without end.
    Unbounded,
    /// The steps led to where the function or its gradient is not finite, or cannot be measured.
    Diverged,
    /// The callback asked to stop, or [`Optimizer::stop`](crate::Optimizer::stop) was called.
    Callback,
    /// The interrupt flag was set, or an [`Optimizer`](crate::Optimizer) has not finished yet.
    Interrupted,
    /// The search ran its course, but every evaluation of the final estimate failed.
    NoValue,
}

impl Stop {
    /// A name in snake case, such as `budget_too_small`, for other programs to read.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::Budget => "budget",
            Self::BudgetTooSmall => "budget_too_small",
            Self::Time => "time",
            Self::Flat => "flat",
            Self::Unbounded => "unbounded",
            Self::Diverged => "diverged",
            Self::Callback => "callback",
            Self::Interrupted => "interrupted",
            Self::NoValue => "no_value",
        }
    }

    /// Whether the search ran its course: it converged, or used the budget or time that it had.
    pub fn is_success(self) -> bool {
        matches!(self, Self::Converged | Self::Budget | Self::Time)
    }
}
