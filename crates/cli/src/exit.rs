//! How the command ends: its error message and its exit status.

use std::fmt;
use std::process::ExitCode;

use crate::terminal::tell;

pub(crate) const FAILED: u8 = 1;
pub(crate) const BAD_USAGE: u8 = 2;
/// What a shell reports for a command that Ctrl-C ended.
pub(crate) const INTERRUPTED: u8 = 130;

/// An error in the command line itself. Every other error means that the run failed.
#[derive(Debug)]
pub(crate) struct Usage(pub(crate) String);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// Prints `error` with its causes, and gives the status to exit with.
pub(crate) fn report(error: &anyhow::Error) -> ExitCode {
    tell(format_args!("error: {error:#}"));
    ExitCode::from(if error.is::<Usage>() { BAD_USAGE } else { FAILED })
}
