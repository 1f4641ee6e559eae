//! What a solution's page needs beyond its public fields.

use std::fmt;

use super::{Output, Spell};

/// The problem as it was posed, and how the run went about it. Values have the objective's own sign.
#[derive(Clone, Default)]
pub(crate) struct Background {
    /// The start, once it has been moved to satisfy the constraints.
    pub(crate) start: Vec<f64>,
    /// Empty if there are none.
    pub(crate) bounds: Vec<(f64, f64)>,
    pub(crate) objective: Option<String>,
    pub(crate) maximize: bool,
    /// `None` if the run ended without a final estimate.
    pub(crate) fresh: Option<Fresh>,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) spells: Vec<Spell>,
    /// The evaluations before the final estimate.
    pub(crate) searched: u64,
    /// The name and the value of each option that decides the path.
    pub(crate) options: Vec<(&'static str, String)>,
    /// Whether a time limit may have decided the path too.
    pub(crate) is_timed: bool,
    pub(crate) has_checkpoint: bool,
}

/// Solutions are equal if their public fields are.
impl PartialEq for Background {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Background {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Background").finish_non_exhaustive()
    }
}

/// What the final estimate found at the start.
#[derive(Clone, Debug)]
pub(crate) struct Fresh {
    /// The samples that gave a value at the result, and those of them that gave one at the start.
    pub(crate) samples: (usize, usize),
    /// The mean value there, and its error.
    pub(crate) start: (f64, f64),
    pub(crate) start_outputs: Vec<Output>,
}

/// One comparison of a constraint. Its room is how far inside a point lies, and is negative outside.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub(crate) name: String,
    pub(crate) is_equation: bool,
    /// The room at the start and at the result, each with its error.
    pub(crate) start: (f64, f64),
    pub(crate) result: (f64, f64),
    /// The size of its terms, by which rounding is judged.
    pub(crate) size: f64,
    /// Whether it keeps the result from being called feasible.
    pub(crate) is_blamed: bool,
    /// The output and the level that it is held to, if the constraint names nothing else.
    pub(crate) level: Option<(String, f64)>,
}
