//! What the searches are built from. These deal with the bounds, the end of the budget and failed
//! evaluations, so that no search has to.

pub(super) mod archive;
pub(super) mod central;
pub(super) mod choices;
pub(super) mod forward;
pub(super) mod gaussian;
pub(super) mod generation;
pub(super) mod integers;
pub(super) mod kept_set;
pub(super) mod line_search;
pub(super) mod paid;
pub(super) mod pairs;
pub(super) mod quasi_newton;
pub(super) mod regression;
pub(super) mod roughness;
pub(super) mod sweep;
