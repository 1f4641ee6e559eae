//! What the default solver is tried on besides least squares: small [`models`] of real work, and
//! [`traps`] that lead a solver to report a wrong answer with confidence.
//!
//! `cargo xtask scoreboard` scores both, and the tests here hold the solver to them.

mod models;
mod random;
mod task;
mod traps;

pub use models::{Score, models, valley};
pub use task::Task;
pub use traps::{Trap, traps};
