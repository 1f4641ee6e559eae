//! What the user described, and the map between their terms and the solver's coordinates.

mod space;

pub(crate) use space::{Space, UserPoints, unscaled};
