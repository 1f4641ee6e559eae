//! What the default solver is tried on besides least squares: small [`models`] of real work,
//! [`grounds`] on which gradients are of little use, [`forms`] with integers, choices and
//! constraints, [`goals`] with several outputs, and [`traps`] that lead a solver to report a wrong
//! answer with confidence.
//!
//! `cargo xtask scoreboard` scores them all, and the tests here hold the solver to them.

mod forms;
mod goals;
mod grounds;
mod models;
mod random;
mod studies;
mod task;
mod traps;

pub use forms::{Form, forms, picks_the_best};
pub use goals::{Attainment, Goal, goals};
pub use grounds::{Disturbance, Ground, grounds};
pub use models::{Score, models, valley};
pub use studies::{Finding, Study, studies};
pub use task::Task;
pub use traps::{Trap, traps};
