//! How far the budget goes, for the number of variables and the width of a batch.

use serde::{Deserialize, Serialize};

/// Fewer steps than this, of d + 1 evaluations or of one batch, leave gradients no time to pay.
const FEW: f64 = 60.0;
/// With fewer batches than this, an evaluation surely costs more than fitting a model does.
const MODEST: f64 = 5_000.0;

/// From the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Means {
    FewEvaluations,
    FewBatches,
    Modest,
    Ample,
}

impl Means {
    pub(crate) fn of(budget: f64, dimension: usize, batch_size: usize) -> Self {
        match budget / batch_size as f64 {
            _ if budget < FEW * (dimension + 1) as f64 => Self::FewEvaluations,
            ..FEW => Self::FewBatches,
            ..MODEST => Self::Modest,
            _ => Self::Ample,
        }
    }
}
