//! The LIBSVM text format: a row a line, as `label index:value index:value …`.
//!
//! Bytes pass through [`archive`] and [`encoding`], and reach [`parser`] a block of whole lines at
//! a time, so the text is never in memory all at once.

mod archive;
mod diagnosis;
mod encoding;
mod number;
mod parser;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::{DataError, Dataset};
use parser::Parser;

/// Text is read in blocks of this size, which stay in a core's own cache.
const BLOCK_BYTES: usize = 1 << 17;

/// The limits on a file, as values so that tests can reach them with small inputs.
#[derive(Clone, Copy)]
struct Limits {
    rows: usize,
    nonzeros: usize,
    line_bytes: usize,
    text_bytes: u64,
}

const LIMITS: Limits = Limits {
    rows: Dataset::MAX_ROWS,
    nonzeros: Dataset::MAX_NONZEROS,
    line_bytes: Dataset::MAX_LINE_BYTES,
    text_bytes: Dataset::MAX_TEXT_BYTES,
};

impl Dataset {
    /// The most rows that a LIBSVM file may have.
    pub(crate) const MAX_ROWS: usize = 200_000_000;
    /// The most nonzeros that a LIBSVM file may have. Each takes 12 bytes.
    pub(crate) const MAX_NONZEROS: usize = 1_000_000_000;
    /// The longest line that a LIBSVM file may have.
    pub(crate) const MAX_LINE_BYTES: usize = 64 << 20;
    /// The most text that a LIBSVM file may hold, once unpacked.
    pub(crate) const MAX_TEXT_BYTES: u64 = 64 << 30;

    /// Reads a LIBSVM file, as [`read_libsvm`](Self::read_libsvm) does. Errors name the file.
    pub fn from_libsvm(path: impl AsRef<Path>) -> Result<Self, DataError> {
        let path = path.as_ref();
        let file = File::open(path).map_err(DataError::from_io);
        file.and_then(Self::read_libsvm).map_err(|error| error.in_file(path))
    }

    /// Reads LIBSVM text in UTF-8 or UTF-16. The reader needs no buffer.
    ///
    /// With the feature `compression`, gzip, bzip2 and xz are recognised by their content.
    /// Indices count from 1, unless some nonzero has the index 0. They may come in any order.
    /// Zeros, `qid:` fields, `# comments` and blank lines are ignored.
    /// A label alone is a row of zeros, and the last column with a nonzero sets the width. Tabs,
    /// any line ends, a byte-order mark and archives of several streams are all accepted.
    ///
    /// Anything else is an error with the line and the cause: an index that is negative or comes
    /// twice, a value that is not finite, several labels, or a file of another kind, such as CSV or
    /// zip. Plain text that is cut short cannot be told from a shorter file.
    pub fn read_libsvm(mut reader: impl Read) -> Result<Self, DataError> {
        read(&mut reader, LIMITS)
    }
}

fn read(reader: &mut dyn Read, limits: Limits) -> Result<Dataset, DataError> {
    let text = archive::unpacked(Box::new(reader)).and_then(encoding::as_utf8);
    let mut text = text.map_err(DataError::from_io)?;
    let mut parser = Parser::new(limits);
    // The unfinished line from the blocks before, and then the new block.
    let (mut buffer, mut total) = (Vec::new(), 0);
    loop {
        let unfinished = buffer.len();
        let count = text.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut buffer);
        total += count.map_err(DataError::from_io)? as u64;
        let block = &buffer[unfinished..];
        let is_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
        if total > limits.text_bytes {
            return Err(DataError::new(format!(
                "the text is longer than the limit of {} bytes (MAX_TEXT_BYTES)",
                limits.text_bytes
            )));
        } else if unfinished + block.iter().take_while(|b| !is_end(b)).count() > limits.line_bytes {
            return Err(parser.on_next_line(format!(
                "the line is longer than the limit of {} bytes (MAX_LINE_BYTES)",
                limits.line_bytes
            )));
        } else if block.is_empty() {
            buffer.push(b'\n');
            parser.lines(&buffer)?;
            return parser.finish();
        } else if let Some(last) = block.iter().rposition(is_end) {
            parser.lines(&buffer[..=unfinished + last])?;
            buffer.drain(..=unfinished + last);
        }
    }
}

type Source<'a> = Box<dyn Read + 'a>;

/// The first `count` bytes, or all if there are fewer, and a reader that still yields them.
fn peek(mut source: Source<'_>, count: u64) -> io::Result<(Vec<u8>, Source<'_>)> {
    let mut head = Vec::new();
    source.by_ref().take(count).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// A fault in the content, in a form that passes through [`Read`].
fn fault(cause: impl Into<String>) -> io::Error {
    io::Error::other(DataError::new(cause))
}
