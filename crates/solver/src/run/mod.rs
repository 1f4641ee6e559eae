//! The one loop, and its two fronts: [`minimize()`] and the [`Optimizer`].

mod assessment;
mod background;
mod clock;
mod driver;
mod guard;
mod method;
mod minimize;
mod optimizer;
mod outcome;
mod resume;
mod settings;
mod spec;
mod state;

pub use method::Method;
pub use minimize::{Minimize, least_squares, minimize, minimize_over};
pub use optimizer::{AskTell, Optimizer};
