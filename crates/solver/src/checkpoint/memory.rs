//! What the door has learnt of the objective, and carries from one step to the next.

use std::sync::Arc;

/// Learning the same thing twice changes nothing, so a step may be replayed on top of this.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Memory {
    /// Whether the search has used every seed that the objective accepts, and begun again.
    pub(crate) seeds_ran_out: bool,
    pub(crate) witness: Option<Witness>,
    /// The most checks in a row that have failed while the objective still worked.
    pub(crate) longest_streak: u64,
    /// How many residuals a fit has; 0 until an evaluation has worked.
    pub(crate) residuals: usize,
    /// The outputs that have ranged from 0 to 1 in one step, as the flag of an event does.
    pub(crate) flags: Vec<String>,
}

/// An evaluation that gave a value, as the objective saw it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Witness {
    pub(crate) x: Arc<[f64]>,
    pub(crate) sample: u64,
}
