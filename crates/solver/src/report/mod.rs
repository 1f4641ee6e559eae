//! What the user gets: the solution, the stops, the history, the page, and their wording.

mod background;
mod ending;
mod history;
mod ledger;
mod occupancy;
mod page;
mod phase;
mod solution;
mod status;
mod stop;
pub(crate) mod warning;

pub(crate) use background::{Background, Condition, Fresh};
pub(crate) use ending::{Ending, Shortfall, infeasible};
pub(crate) use history::History;
pub use history::{Progress, Record};
pub(crate) use ledger::Ledger;
pub(crate) use occupancy::Occupancy;
pub(crate) use phase::{Phase, Spell};
pub use solution::{Fit, Noise, Output, Solution};
pub(crate) use status::{Findings, Slopes, Status};
pub use stop::Stop;
