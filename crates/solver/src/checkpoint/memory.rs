//! What the door has learnt of the objective, and carries from one step to the next.

/// Learning the same thing twice changes nothing, so a step may be replayed on top of this.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Memory {
    /// Whether the search has used every seed that the objective accepts, and begun again.
    pub(crate) seeds_ran_out: bool,
}
