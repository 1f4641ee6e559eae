//! What the user gets: the solution, the stops, the history, and their wording.

mod ending;
mod history;
mod ledger;
mod occupancy;
mod solution;
mod status;
mod stop;
pub(crate) mod warning;

pub(crate) use ending::{Ending, Shortfall, infeasible};
pub(crate) use history::History;
pub use history::{Progress, Record};
pub(crate) use ledger::Ledger;
pub(crate) use occupancy::Occupancy;
pub use solution::{Fit, Noise, Output, Solution};
pub(crate) use status::{Findings, Slopes, Status};
pub use stop::Stop;
