//! Noisy test problems: least squares, logistic regression and simulations.

mod least_squares;
mod problem;
mod simd;
mod simulator;

pub use least_squares::{LeastSquares, NoiseModel};
pub use problem::Problem;
pub use simulator::Simulator;
