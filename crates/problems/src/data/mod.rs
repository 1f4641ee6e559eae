//! Sparse labelled data, and the files that it comes from.

mod dataset;
#[cfg(feature = "datasets")]
mod embedded;
mod error;
mod libsvm;

pub use dataset::Dataset;
pub use error::DataError;
