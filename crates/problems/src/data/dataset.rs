//! Labelled rows in compressed sparse row form.

use std::fmt;

use super::DataError;

/// Sparse rows, each with a numeric label.
///
/// Every number is finite, no zero is stored, and a row's columns, counted from 0, ascend.
/// It takes 12 bytes for each nonzero, and 16 for each row.
///
/// ```
/// use crnopt_problems::Dataset;
///
/// let data = Dataset::read_libsvm("+1 1:0.5 3:2\n-1 2:1\n".as_bytes())?;
/// assert_eq!((data.rows(), data.columns(), data.nonzeros()), (2, 3, 3));
/// assert_eq!(data.row(0), Some((&[0, 2][..], &[0.5, 2.0][..])));
/// assert_eq!(data, Dataset::from_rows([(1.0, vec![(0, 0.5), (2, 2.0)]), (-1.0, vec![(1, 1.0)])])?);
/// # Ok::<(), crnopt_problems::DataError>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Dataset {
    pub(super) labels: Vec<f64>,
    /// Row i is `starts[i]..starts[i + 1]` of `indices` and `values`.
    pub(super) starts: Vec<usize>,
    pub(super) indices: Vec<u32>,
    pub(super) values: Vec<f64>,
    pub(super) columns: usize,
}

impl Dataset {
    /// The most columns that a data set may have.
    pub const MAX_COLUMNS: usize = 100_000_000;

    /// Collects rows, each a label and its (column, value) pairs in any order.
    ///
    /// Zeros are dropped, and the last column with a nonzero sets the width.
    pub fn from_rows<R: IntoIterator<Item = (usize, f64)>>(
        rows: impl IntoIterator<Item = (f64, R)>,
    ) -> Result<Self, DataError> {
        let mut data = Self::empty();
        for (row, (label, entries)) in rows.into_iter().enumerate() {
            let fault = |cause: &str| DataError::new(format!("row {row}: {cause}"));
            if !label.is_finite() {
                return Err(fault(&format!("the label is {label}")));
            }
            for (column, value) in entries {
                if column >= Self::MAX_COLUMNS {
                    return Err(fault(&too_wide(column)));
                } else if !value.is_finite() {
                    return Err(fault(&format!("the value at index {column} is {value}")));
                }
                data.indices.push(column as u32);
                data.values.push(value);
            }
            data.end_row(label).map_err(|cause| fault(&cause))?;
        }
        Ok(data)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.labels.len()
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of values that are not zero.
    pub fn nonzeros(&self) -> usize {
        self.values.len()
    }

    /// Each row's label.
    pub fn labels(&self) -> &[f64] {
        &self.labels
    }

    /// The columns and values of a row's nonzeros, or `None` past the last row.
    pub fn row(&self, row: usize) -> Option<(&[u32], &[f64])> {
        let span = *self.starts.get(row)?..*self.starts.get(row + 1)?;
        Some((&self.indices[span.clone()], &self.values[span]))
    }

    /// Each row's label, and the columns and values of its nonzeros.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (f64, &[u32], &[f64])> {
        self.labels.iter().zip(self.starts.windows(2)).map(|(&label, span)| {
            (label, &self.indices[span[0]..span[1]], &self.values[span[0]..span[1]])
        })
    }

    /// A copy of the given rows, in the order given, at the same width.
    pub fn select(&self, rows: impl IntoIterator<Item = usize>) -> Result<Self, DataError> {
        let mut data = Self { columns: self.columns, ..Self::empty() };
        for row in rows {
            let (indices, values) = self.row(row).ok_or_else(|| {
                DataError::new(format!("there is no row {row} among {} rows", self.rows()))
            })?;
            data.indices.extend_from_slice(indices);
            data.values.extend_from_slice(values);
            data.starts.push(data.values.len());
            data.labels.push(self.labels[row]);
        }
        Ok(data)
    }

    /// Appends columns of zeros until there are `columns`.
    ///
    /// A LIBSVM file does not record its width, so one whose last columns are empty reads narrow.
    pub fn widen(self, columns: usize) -> Result<Self, DataError> {
        if !(self.columns..=Self::MAX_COLUMNS).contains(&columns) {
            return Err(DataError::new(format!(
                "the width must be from {} to {} (MAX_COLUMNS), but is {columns}",
                self.columns,
                Self::MAX_COLUMNS
            )));
        }
        Ok(Self { columns, ..self })
    }

    pub(super) fn empty() -> Self {
        Self { labels: vec![], starts: vec![0], indices: vec![], values: vec![], columns: 0 }
    }

    /// Makes a row of the entries pushed since the last one, which may be unsorted or zero.
    pub(super) fn end_row(&mut self, label: f64) -> Result<(), String> {
        let start = self.starts[self.rows()];
        // Without early exits these two scans vectorise.
        let (indices, values) = (&self.indices[start..], &self.values[start..]);
        let pairs = indices.iter().zip(indices.iter().skip(1));
        let unsorted = pairs.fold(false, |unsorted, (a, b)| unsorted | (a >= b));
        if unsorted || values.iter().fold(false, |zero, &value| zero | (value == 0.0)) {
            let mut entries: Vec<(u32, f64)> =
                self.indices.drain(start..).zip(self.values.drain(start..)).collect();
            entries.sort_unstable_by_key(|&(index, _)| index);
            if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                return Err(format!("index {} appears twice", pair[0].0));
            }
            for (index, value) in entries.into_iter().filter(|&(_, value)| value != 0.0) {
                self.indices.push(index);
                self.values.push(value);
            }
        }
        if let Some(&last) = self.indices[start..].last() {
            self.columns = self.columns.max(last as usize + 1);
        }
        self.starts.push(self.values.len());
        self.labels.push(label);
        Ok(())
    }
}

pub(super) fn too_wide(index: impl fmt::Display) -> String {
    format!(
        "index {index} is past the limit of {} columns (MAX_COLUMNS); number the features consecutively",
        Dataset::MAX_COLUMNS
    )
}

impl fmt::Debug for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Dataset({} × {}, {} nonzeros)", self.rows(), self.columns, self.nonzeros())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_from_memory_are_sorted_and_checked() {
        let one = |label, entries: &[(usize, f64)]| Dataset::from_rows([(label, entries.to_vec())]);
        let data = one(1.0, &[(4, 2.0), (9, 0.0), (1, 3.0)]).unwrap();
        assert_eq!((data.columns(), data.row(0)), (5, Some((&[1, 4][..], &[3.0, 2.0][..]))));
        assert_eq!((data.row(1), data.row(usize::MAX)), (None, None));
        for (result, cause) in [
            (one(f64::NAN, &[]), "row 0: the label is NaN"),
            (one(1.0, &[(2, f64::INFINITY)]), "row 0: the value at index 2 is inf"),
            (one(1.0, &[(2, 0.0), (2, 1.0)]), "row 0: index 2 appears twice"),
            (one(1.0, &[(usize::MAX, 1.0)]), "MAX_COLUMNS"),
            (data.select([0, 1]), "there is no row 1"),
            (data.clone().widen(4), "from 5 to"),
        ] {
            let message = result.unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
