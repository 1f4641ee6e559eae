//! What to look for in a program's output.

use anyhow::{Result, ensure};

use super::Pattern;

#[derive(Clone, Copy)]
pub(crate) enum Layout<'a> {
    /// One number, on the last line or where the pattern says.
    Value(Option<&'a Pattern>),
    /// Outputs under the names that the program prints. The run needs these, the objective first.
    Pairs(&'a [String]),
    /// Outputs that a pattern finds each, of which the run needs these.
    Patterns(&'a [NamedPattern], &'a [String]),
    /// A list of numbers, on a line of its own or where the pattern says.
    Residuals(Option<&'a Pattern>),
}

impl<'a> Layout<'a> {
    pub(crate) fn patterns(self) -> Vec<&'a Pattern> {
        match self {
            Self::Value(pattern) | Self::Residuals(pattern) => Vec::from_iter(pattern),
            Self::Pairs(_) => Vec::new(),
            Self::Patterns(outputs, _) => outputs.iter().map(|output| &output.pattern).collect(),
        }
    }

    /// Whether brackets may carry what it looks for over several lines.
    pub(crate) fn joins_lines(self) -> bool {
        matches!(self, Self::Pairs(_) | Self::Residuals(None))
    }
}

/// The argument of `--output`.
#[derive(Clone, Debug)]
pub(crate) struct NamedPattern {
    pub(crate) name: String,
    pub(crate) pattern: Pattern,
}

impl NamedPattern {
    pub(crate) fn new(argument: &str) -> Result<Self> {
        let (name, pattern) = argument.split_once('=').unwrap_or_default();
        ensure!(
            !name.trim().is_empty() && !pattern.is_empty(),
            "give NAME=REGEX, as in 'wait=mean wait: (\\S+)'"
        );
        Ok(Self { name: name.trim().into(), pattern: Pattern::new(pattern)? })
    }
}
