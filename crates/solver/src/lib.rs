#![doc = include_str!("../README.md")]

mod assessment;
mod auto;
mod brief;
mod checkpoint;
mod clock;
mod driver;
mod ending;
mod error;
mod fixed_step;
mod history;
mod method;
mod minimize;
mod optimizer;
mod oracle;
mod outcome;
mod run;
mod settings;
mod solution;
mod space;
mod spec;
mod stop;

pub use crnopt_core::{
    Batch, Batched, DirectionSet, Directions, Error as EstimatorError, Estimate, Estimator, Family,
    IntoObjective, IntoValue, Objective, ObjectiveError, Points, Population, Scheme, Stencil,
    Stream, Vectors,
};
pub use crnopt_sampling::{FixedSize, NormTest, SamplingRule};

pub use checkpoint::CheckpointFault;
pub use error::Error;
pub use fixed_step::FixedStep;
pub use history::{Progress, Record};
pub use method::Method;
pub use minimize::{Minimize, minimize};
pub use optimizer::{AskTell, Optimizer, Request};
pub use solution::{Noise, Solution};
pub use stop::Stop;
