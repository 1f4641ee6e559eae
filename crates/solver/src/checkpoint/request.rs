//! An evaluation that the journal lacks, as the caller is asked for it.

/// One evaluation that an [`Optimizer`](crate::Optimizer) wants.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// Names the request in [`Optimizer::tell`](crate::Optimizer::tell), also after
    /// a run is saved and restored.
    pub id: u64,
    /// The point.
    pub x: Vec<f64>,
    /// The seed to evaluate it under.
    pub seed: u64,
}
