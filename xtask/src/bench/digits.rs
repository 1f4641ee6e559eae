//! MNIST at its full size: the real file if there is one, or else the built-in rows repeated.

use std::path::{Path, PathBuf};

use anyhow::Context;
use crnopt_problems::{Dataset, Logistic};

const ROWS: usize = 60_000;
pub(super) const PIXELS: usize = 784;
pub(super) const WHITE: f64 = 255.0;

pub(super) struct Digits {
    file: Option<PathBuf>,
}

impl Digits {
    pub(super) fn find(folder: Option<&Path>) -> anyhow::Result<Self> {
        let find = |folder: &Path| {
            crate::data::find(folder).with_context(|| {
                format!(
                    "{} has no mnist.bz2; leave out --data to use the built-in rows",
                    folder.display()
                )
            })
        };
        Ok(Self { file: folder.map(find).transpose()? })
    }

    pub(super) fn is_real(&self) -> bool {
        self.file.is_some()
    }

    pub(super) fn name(&self) -> &'static str {
        if self.is_real() { "MNIST" } else { "MNIST's first 2,000 rows × 30" }
    }

    /// Pixels from 0 to 255, labelled with the digit.
    pub(super) fn dataset(&self) -> anyhow::Result<Dataset> {
        Ok(match &self.file {
            Some(file) => Dataset::from_libsvm(file)?.widen(PIXELS)?,
            None => {
                let first = Dataset::mnist_2000();
                first.select((0..first.rows()).cycle().take(ROWS))?
            }
        })
    }

    pub(super) fn problem(&self) -> anyhow::Result<Logistic> {
        self.file.as_ref().map_or_else(|| repeated(ROWS), |file| Ok(Logistic::mnist(file)?))
    }
}

pub(super) fn is_even(digit: f64) -> bool {
    digit % 2.0 == 0.0
}

/// Even digits against odd, on the built-in rows repeated until there are `rows`.
pub(super) fn repeated(rows: usize) -> anyhow::Result<Logistic> {
    let first = Dataset::mnist_2000();
    let rows = std::iter::repeat_with(|| first.iter()).flatten().take(rows);
    let data = Dataset::from_rows(rows.map(|(digit, columns, pixels)| {
        let entries =
            columns.iter().zip(pixels).map(|(&column, pixel)| (column as usize, pixel / WHITE));
        (f64::from(is_even(digit)), entries)
    }))?;
    Ok(Logistic::new("mnist", &data.widen(PIXELS)?)?)
}
