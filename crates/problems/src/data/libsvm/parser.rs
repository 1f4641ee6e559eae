//! From lines of text to the rows of a data set.

use super::diagnosis::{self, quote};
use super::number::{self, split_field};
use super::{DataError, Dataset, Limits};
use crate::data::dataset::too_wide;

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

pub(super) struct Parser {
    data: Dataset,
    limits: Limits,
    /// The number of lines that have been read.
    line: u64,
    /// Whether the last line ended in CR, so that an LF now ends no line of its own.
    after_return: bool,
}

impl Parser {
    pub(super) fn new(limits: Limits) -> Self {
        Self { data: Dataset::empty(), limits, line: 0, after_return: false }
    }

    /// Reads whole lines: `text` ends with CR or LF.
    pub(super) fn lines(&mut self, mut text: &[u8]) -> Result<(), DataError> {
        self.reserve(text.len())?;
        while let [first, rest @ ..] = text {
            if std::mem::take(&mut self.after_return) && *first == b'\n' {
                text = rest;
                continue;
            }
            // Files that were joined end to end have a mark at the start of each part.
            let line = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
            let comment = self.row(line).map_err(|cause| {
                let first_row = (self.data.rows() == 0).then(|| &line[..line_length(line)]);
                let other = first_row.and_then(diagnosis::other_format);
                self.on_next_line(other.map_or(cause, String::from))
            })?;
            let end = &comment[line_length(comment)..];
            self.after_return = end.first() == Some(&b'\r');
            self.line += 1;
            text = end.get(1..).unwrap_or_default();
        }
        Ok(())
    }

    pub(super) fn on_next_line(&self, cause: String) -> DataError {
        DataError::new(cause).on_line(self.line + 1)
    }

    pub(super) fn finish(self) -> Result<Dataset, DataError> {
        let mut data = self.data;
        if data.rows() == 0 {
            return Err(DataError::new("the file is empty: it has no rows"));
        }
        if data.nonzeros() > 0 && !data.iter().any(|(_, indices, _)| indices.first() == Some(&0)) {
            data.indices.iter_mut().for_each(|index| *index -= 1);
            data.columns -= 1;
        } else if data.columns > Dataset::MAX_COLUMNS {
            return Err(DataError::new(too_wide(data.columns - 1)));
        }
        data.labels.shrink_to_fit();
        data.starts.shrink_to_fit();
        data.indices.shrink_to_fit();
        data.values.shrink_to_fit();
        Ok(data)
    }

    /// Makes room for all that `bytes` of text could hold, so that lack of memory is an error
    /// and not an abort. A row takes two bytes or more, and an entry four.
    fn reserve(&mut self, bytes: usize) -> Result<(), DataError> {
        let Dataset { labels, starts, indices, values, .. } = &mut self.data;
        let room = labels.try_reserve(bytes / 2).and(starts.try_reserve(bytes / 2));
        room.and(indices.try_reserve(bytes / 4)).and(values.try_reserve(bytes / 4)).map_err(|_| {
            self.on_next_line(format!("out of memory after {} nonzeros", self.data.nonzeros()))
        })
    }

    /// Reads the row that `text` starts with, if any, and returns the text from its comment or end.
    fn row<'a>(&mut self, text: &'a [u8]) -> Result<&'a [u8], String> {
        let (label, mut text) = split_field(skip_blanks(text));
        if label.is_empty() {
            return Ok(text);
        }
        let label = number::finite(label).ok_or_else(|| diagnosis::label(label))?;
        loop {
            text = skip_blanks(text);
            if let Some((index, value, rest)) = number::entry(text) {
                self.data.indices.push(index);
                self.data.values.push(value);
                text = rest;
            } else {
                let field;
                (field, text) = split_field(text);
                if field.is_empty() {
                    break;
                }
                self.unusual_field(field)?;
            }
        }
        let Limits { rows, nonzeros, .. } = self.limits;
        self.data.end_row(label)?;
        if self.data.rows() > rows {
            Err(format!("there are more rows than the limit of {rows} (MAX_ROWS)"))
        } else if self.data.nonzeros() > nonzeros {
            Err(format!("there are more nonzeros than the limit of {nonzeros} (MAX_NONZEROS)"))
        } else {
            Ok(text)
        }
    }

    /// A query number, an entry with a long index, or a fault.
    #[cold]
    fn unusual_field(&mut self, field: &[u8]) -> Result<(), String> {
        let Some(colon) = field.iter().position(|&byte| byte == b':') else {
            return Err(format!("expected index:value, but found {}", quote(field)));
        };
        let (index, value) = (&field[..colon], &field[colon + 1..]);
        let is_whole = |text: &[u8]| !text.is_empty() && text.iter().all(u8::is_ascii_digit);
        if index == b"qid" && is_whole(value.strip_prefix(b"-").unwrap_or(value)) {
            return Ok(());
        } else if !is_whole(index) {
            return Err(diagnosis::index(field, index));
        }
        let value = number::finite(value).ok_or_else(|| diagnosis::value(field, value))?;
        let number = String::from_utf8_lossy(index).parse().ok();
        let number = number.filter(|&number: &u32| number as usize <= Dataset::MAX_COLUMNS);
        self.data.indices.push(number.ok_or_else(|| too_wide(diagnosis::excerpt(index)))?);
        self.data.values.push(value);
        Ok(())
    }
}

#[inline(always)]
fn skip_blanks(mut text: &[u8]) -> &[u8] {
    while let [b' ' | b'\t', rest @ ..] = text {
        text = rest;
    }
    text
}

fn line_length(text: &[u8]) -> usize {
    text.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(text.len())
}
