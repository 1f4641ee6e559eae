#![doc = include_str!("../README.md")]

mod auto;
mod brief;
mod checkpoint;
mod drift;
mod error;
mod fixed_step;
mod oracle;
mod problem;
mod report;
mod run;
mod tally;

pub use crnopt_core::{
    Batch, Batched, DirectionSet, Directions, Error as EstimatorError, Estimate, Estimator, Family,
    IntoObjective, IntoOutputs, IntoValue, Objective, ObjectiveError, Outputs, Points, Population,
    Scheme, Stencil, Stream, Vectors, WithOutputs,
};
pub use crnopt_sampling::{FixedSize, NormTest, SamplingRule};

#[doc(hidden)]
pub use auto::Rule;
pub use checkpoint::Request;
pub use error::{CheckpointFault, Error};
pub use fixed_step::FixedStep;
pub use problem::{
    Constraint, DEFAULT_HISTORY_LIMIT, DEFAULT_MAX_SEED, Kind, Variable, default_budget,
};
pub use report::{Fit, Noise, Output, Progress, Record, Solution, Stop};
pub use run::{AskTell, Method, Minimize, Optimizer, least_squares, minimize, minimize_over};
