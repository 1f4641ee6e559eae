//! Noisy test problems: least squares, logistic regression and simulations.

mod problem;

pub use problem::Problem;
