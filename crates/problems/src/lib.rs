//! Noisy test problems: least squares, logistic regression and simulations.

mod problem;
mod simulator;

pub use problem::Problem;
pub use simulator::Simulator;
