//! A failed evaluation, and what the user needs in order to repeat it.

use std::ffi::OsStr;
use std::fmt;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};

use tempfile::TempDir;

use crate::output::trim;
use crate::terminal::{Quoted, shortened};

/// The lines shown from each end of standard error. Fortran puts its message before a backtrace,
/// and Python after.
const LINES_SHOWN: usize = 10;

pub(crate) struct Failure {
    pub(super) cause: String,
    /// The command, or the line that a worker was sent.
    pub(super) request: String,
    /// The end of standard error.
    pub(super) errors: String,
    /// The last line of standard output, unless the cause has dealt with it.
    pub(super) last_line: String,
    pub(super) folder: Option<TempDir>,
    pub(super) kept: Option<PathBuf>,
}

impl Failure {
    pub(super) fn exit_cause(status: ExitStatus) -> String {
        match status.code() {
            Some(code) => format!("exit status {code}"),
            None => format!("ended by {}", status.to_string().replace(':', "")),
        }
    }

    /// Leaves the evaluation's working folder in place, for the user to look into.
    pub(crate) fn keep_folder(&mut self) {
        self.kept = self.folder.take().map(TempDir::keep);
    }

    /// The cause in brackets, and the program's own words if they are few.
    pub(crate) fn summary(&self) -> String {
        let cause = &self.cause;
        match self.error_lines()[..] {
            [] if self.last_line.is_empty() => format!("({cause})"),
            [] => format!("({cause}): {}", Quoted(trim(&self.last_line))),
            [line] => format!("({cause}): {}", Quoted(trim(line))),
            _ => format!("({cause}); its standard error is shown above"),
        }
    }

    fn error_lines(&self) -> Vec<&str> {
        self.errors.lines().filter(|line| !trim(line).is_empty()).collect()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  {}", self.cause, self.request)?;
        if let Some(folder) = &self.kept {
            write!(f, "\n  in the folder {}, which is kept", folder.display())?;
        } else if self.folder.is_some() {
            f.write_str(
                "\n  in a fresh folder with only the templates and the files that arguments \
                 name; --work-dir would keep it",
            )?;
        }
        if !self.last_line.is_empty() {
            write!(f, "\n  last line of standard output: {}", Quoted(trim(&self.last_line)))?;
        }
        let mut lines = self.error_lines();
        if lines.len() > 2 * LINES_SHOWN + 1 {
            lines.splice(LINES_SHOWN..lines.len() - LINES_SHOWN, ["…"]);
        }
        if !lines.is_empty() {
            write!(f, "\n  standard error:")?;
        }
        lines.iter().try_for_each(|line| write!(f, "\n    {}", shortened(line)))
    }
}

/// A command as a user could type it into a POSIX shell.
pub(super) fn shell_line(command: &Command) -> String {
    let quote = |word: &OsStr| {
        let word = word.to_string_lossy();
        let is_plain = |c: char| c.is_alphanumeric() || "-+_.,/:=@%".contains(c);
        if !word.is_empty() && word.chars().all(is_plain) {
            word.into_owned()
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    };
    let words = [command.get_program()].into_iter().chain(command.get_args());
    words.map(quote).collect::<Vec<_>>().join(" ")
}
