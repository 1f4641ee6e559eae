#![doc = include_str!("../README.md")]

mod data;
mod least_squares;
mod logistic;
mod problem;
mod simd;
mod simulator;

pub use crnopt_core::{Error, Objective, ObjectiveError, Population};

pub use data::{DataError, Dataset};
pub use least_squares::{LeastSquares, NoiseModel};
pub use logistic::Logistic;
pub use problem::Problem;
pub use simulator::Simulator;
