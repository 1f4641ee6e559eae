#![doc = include_str!("../README.md")]

mod rule;
mod sample_set;

pub use rule::{FixedSize, NormTest, SamplingRule};
pub use sample_set::{SampleSet, Samples};
