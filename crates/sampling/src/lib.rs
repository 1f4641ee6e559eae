#![doc = include_str!("../README.md")]

mod rule;
mod sample_set;

pub use crnopt_core::{Error, Estimate, Estimator, Family, Population, Stream};

pub use rule::{FixedSize, NormTest, SamplingRule};
pub use sample_set::{SampleSet, Samples};
