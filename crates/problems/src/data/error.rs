//! Why a data set could not be read or used.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// A fault in a data set. It prints as `train.svm, line 812: index 7 appears twice`.
#[derive(Debug)]
pub struct DataError {
    file: Option<PathBuf>,
    line: Option<u64>,
    cause: String,
    io_kind: Option<io::ErrorKind>,
}

impl DataError {
    /// The file, if the data came from one.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The line, counted from 1, if the fault lies in one.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// What the operating system said, if the fault lies in reading and not in the content.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io_kind
    }

    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { file: None, line: None, cause: cause.into(), io_kind: None }
    }

    pub(crate) fn in_file(self, file: &Path) -> Self {
        Self { file: Some(file.into()), ..self }
    }

    pub(super) fn on_line(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    /// Unwraps a fault that a decoder passed up through [`io::Read`], or describes the system's.
    pub(super) fn from_io(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self {
            io_kind: Some(error.kind()),
            ..Self::new(format!("cannot be read: {error}"))
        })
    }
}

impl fmt::Display for DataError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}, line {line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for DataError {}
