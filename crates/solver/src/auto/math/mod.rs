//! Arithmetic that knows nothing of a run.

pub(super) mod bowl;
pub(super) mod cholesky;
pub(super) mod coordinates;
pub(super) mod eigen;
pub(super) mod matrix;
pub(super) mod parabola;
pub(super) mod programme;
pub(super) mod ray;
pub(super) mod vector;
