//! Regularised logistic regression on sparse rows.

mod bytes;
mod layout;
mod matrix;
mod memory;
mod newton;
mod paper;
mod points;
mod product;
mod series;
mod stencil;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::OnceLock;

use crnopt_core::{Batch, Objective, ObjectiveError, Population};

use crate::{DataError, Dataset, Problem, simd};
use bytes::ByteRows;
use matrix::{Storage, with_matrix};

/// Losses are summed in blocks of this many, which keeps the rounding of a long sum small.
const SUM_BLOCK: usize = 256;

/// Logistic regression with a ridge, in which a sample is one row of a data set:
///
/// f(x, i) = ln(1 + exp(−z_i xᵀy_i)) + ‖x‖² / 2n,
///
/// for n rows y_i with labels z_i = ±1. The start is x = 0.
///
/// It keeps its own copy of the data, so the [`Dataset`] can be dropped. The copy takes 3 bytes a
/// nonzero with at most 256 distinct values and 65,536 columns, 2 with only one such value, and
/// otherwise 12. If every value is a whole number from 0 to 255 and an eighth or more are nonzero,
/// there is also a dense copy, at a byte an entry.
///
/// In a batch, a stencil along coordinates costs one pass over each row's nonzeros, and one along N
/// dense directions N + 1 products. A move from a centre in one coordinate costs a loss only where
/// it meets a nonzero. Any other point costs a product of its own.
///
/// ```
/// use crnopt_problems::{Dataset, Logistic, Problem};
///
/// let data = Dataset::read_libsvm("+1 1:0.5 3:2\n-1 2:1\n".as_bytes())?;
/// let problem = Logistic::new("tiny", &data)?;
/// assert!((problem.expected(problem.start()) - 2f64.ln()).abs() < 1e-15);
/// assert!(problem.optimal_value().is_some_and(|least| least < 0.6));
/// # Ok::<(), crnopt_problems::DataError>(())
/// ```
#[derive(Clone)]
pub struct Logistic {
    name: String,
    /// The rows b_i = −z_i y_i, so that the loss of row i is softplus(b_i · x).
    storage: Storage,
    /// The same rows, if they are bytes and far from empty.
    bytes: Option<ByteRows>,
    start: Vec<f64>,
    fingerprint: OnceLock<u64>,
    optimal_value: OnceLock<Option<f64>>,
}

impl Logistic {
    /// The regression on `data`, which must have exactly two labels. The larger becomes +1.
    pub fn new(name: impl Into<String>, data: &Dataset) -> Result<Self, DataError> {
        let positive = larger_label(data.labels())?;
        if data.columns() == 0 {
            return Err(DataError::new("there are labels but no index:value entries other than 0"));
        }
        Ok(Self::build(name.into(), data, |label| label == positive, 1.0))
    }

    /// The regression on a LIBSVM file with two labels, named after the file.
    pub fn from_libsvm(path: impl AsRef<Path>) -> Result<Self, DataError> {
        let path = path.as_ref();
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        Self::new(name, &Dataset::from_libsvm(path)?).map_err(|error| error.in_file(path))
    }

    /// The number of rows, n.
    pub fn rows(&self) -> usize {
        with_matrix!(&self.storage, |matrix| matrix.rows())
    }

    /// The number of values in the data that are not zero.
    pub fn nonzeros(&self) -> usize {
        with_matrix!(&self.storage, |matrix| matrix.nonzeros())
    }

    /// The regression on the values of `data` over `unit`.
    fn build(name: String, data: &Dataset, is_positive: impl Fn(f64) -> bool, unit: f64) -> Self {
        let flipped: Vec<bool> = data.labels().iter().map(|&label| is_positive(label)).collect();
        Self {
            name,
            bytes: ByteRows::new(data, &flipped, unit),
            storage: Storage::new(data, flipped, unit),
            start: vec![0.0; data.columns()],
            fingerprint: OnceLock::new(),
            optimal_value: OnceLock::new(),
        }
    }

    fn check(&self, dimension: usize, samples: &[u64]) -> Result<(), ObjectiveError> {
        let (name, rows, columns) = (&self.name, self.rows(), self.start.len());
        if dimension != columns {
            return Err(format!("{name} has {columns} variables, but x has {dimension}").into());
        }
        match samples.iter().find(|&&sample| sample >= rows as u64) {
            Some(row) => Err(format!("{name} has {rows} rows, so it has no sample {row}").into()),
            None => Ok(()),
        }
    }
}

impl Objective for Logistic {
    fn value(&self, x: &[f64], sample: u64) -> Result<f64, ObjectiveError> {
        self.check(x.len(), &[sample])?;
        let margin = with_matrix!(&self.storage, |matrix| matrix.row(sample as usize).dot(x));
        Ok(margin.max(0.0) + (-margin.abs()).exp().ln_1p() + ridge(x, self.rows()))
    }

    fn batch(&self, batch: &Batch<'_>, values: &mut [f64]) -> Option<Result<(), ObjectiveError>> {
        let (points, samples) = (batch.points(), batch.samples());
        if let Err(error) = self.check(points.dimension(), samples) {
            return Some(Err(error));
        } else if values.len() != batch.len() {
            return Some(Err(format!("{batch:?} does not have {} values", values.len()).into()));
        } else if !batch.is_empty() {
            with_matrix!(&self.storage, |matrix| match points.as_stencil() {
                Some(probes) =>
                    stencil::evaluate(matrix, self.bytes.as_ref(), probes, samples, values),
                None => points::evaluate(matrix, points, samples, values),
            });
        }
        Some(Ok(()))
    }

    fn population(&self) -> Population {
        Population::Finite(self.rows())
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.start.len())
    }
}

impl Problem for Logistic {
    fn name(&self) -> &str {
        &self.name
    }

    fn start(&self) -> &[f64] {
        &self.start
    }

    /// The mean over all rows, or NaN if `x` has the wrong length.
    fn expected(&self, x: &[f64]) -> f64 {
        if x.len() != self.start.len() {
            return f64::NAN;
        }
        mean_loss(with_matrix!(&self.storage, |matrix| matrix.times(x))) + ridge(x, self.rows())
    }

    /// Found by Newton's method at the first call. It is `None` only if that fails to converge,
    /// as when the values of the data are so large that their squares overflow.
    fn optimal_value(&self) -> Option<f64> {
        *self.optimal_value.get_or_init(|| with_matrix!(&self.storage, |m| newton::minimum(m)))
    }

    fn identity(&self) -> String {
        let hash =
            self.fingerprint.get_or_init(|| with_matrix!(&self.storage, |m| m.fingerprint()));
        format!("logistic {}x{} {hash:016x}", self.rows(), self.start.len())
    }
}

impl std::fmt::Debug for Logistic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Logistic({:?}, {} × {})", self.name, self.rows(), self.start.len())
    }
}

/// ‖x‖² / 2n.
fn ridge(x: &[f64], rows: usize) -> f64 {
    simd::dot(x, x) / (2 * rows) as f64
}

fn mean_loss(mut margins: Vec<f64>) -> f64 {
    simd::softplus(&mut margins);
    let sums = margins.chunks(SUM_BLOCK).map(|losses| losses.iter().sum::<f64>());
    sums.sum::<f64>() / margins.len() as f64
}

/// The larger of exactly two distinct labels.
fn larger_label(labels: &[f64]) -> Result<f64, DataError> {
    const SHOWN: usize = 10;
    let mut distinct = Vec::new();
    for label in labels {
        if distinct.len() <= SHOWN && !distinct.contains(label) {
            distinct.push(*label);
        }
    }
    distinct.sort_by(f64::total_cmp);
    let list: Vec<String> = distinct.iter().take(SHOWN).map(|label| format!("{label:?}")).collect();
    let list = list.iter().map(|label| label.trim_end_matches(".0")).collect::<Vec<_>>().join(", ");
    let found = match distinct[..] {
        [_, larger] => return Ok(larger),
        [] => "there are no rows".to_owned(),
        [_] => format!("there is only one label ({list})"),
        _ if distinct.len() > SHOWN => format!("there are more than {SHOWN} labels ({list}, …)"),
        _ => format!("there are {} labels ({list})", distinct.len()),
    };
    Err(DataError::new(format!("{found}, but logistic regression needs exactly two labels")))
}
