//! What the user described, and the map between their terms and the solver's coordinates.

mod axis;
mod constraint;
mod defaults;
mod region;
mod schema;
mod seeds;
mod space;
mod variable;

pub(crate) use axis::{Coordinate, unscaled};
pub use constraint::Constraint;
pub(crate) use constraint::{Limit, separate};
pub use defaults::{DEFAULT_HISTORY_LIMIT, DEFAULT_MAX_SEED, default_budget};
pub(crate) use defaults::{MAX_BATCH_SIZE, final_samples_in_batches};
pub(crate) use region::{Margin, Slab, nearest_within};
pub(crate) use schema::{MAX_RESIDUALS, Schema};
pub(crate) use seeds::SeedRange;
pub(crate) use space::{Space, UserPoints};
pub use variable::{Kind, Variable};
pub(crate) use variable::{Named, name_of};
