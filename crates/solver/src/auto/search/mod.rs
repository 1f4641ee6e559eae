//! The searches. Each knows how to get from a point to a better one on one kind of landscape, and
//! none judges its own result or ends the run.

mod descent;
mod smoothing;

use std::ops::{Deref, DerefMut};

use serde::{Deserialize, Serialize};

use super::Rule;
use super::diagnosis::Diagnosis;
use super::evaluator::Evaluator;
use crate::oracle::Halt;
use descent::Descent;
use smoothing::Smoothing;

pub(super) trait Search {
    /// Whether the function, as far as it is known, is of the kind that this search is for.
    fn suits(diagnosis: &Diagnosis) -> bool
    where
        Self: Sized;

    /// A search from `z`, which starts from what the diagnosis knows.
    fn new(z: &[f64], diagnosis: &Diagnosis) -> Self
    where
        Self: Sized;

    /// Takes one step.
    fn advance(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<Advance, Halt>;

    /// Hears that its point is now the champion, and so the place that it may have to go back to.
    fn consolidate(&mut self) {}

    /// Goes back to `z`, which has proved better than its own point.
    fn retreat_to(&mut self, z: &[f64]);

    fn proposal(&self) -> Proposal<'_>;
}

/// What a step came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Advance {
    /// It saw a slope stand clear of the noise.
    Sure,
    /// It worked in the noise, or did not move.
    Unsure,
    /// It can find nothing better, and knows of no noise.
    Stalled,
    /// It can find nothing better, with every row of a data set.
    Exact,
}

/// Where a search stands.
pub(super) struct Proposal<'a> {
    pub(super) z: &'a [f64],
    /// The mean there over the search's own samples.
    pub(super) value: f64,
    pub(super) sample_size: usize,
}

impl Proposal<'_> {
    /// The value and the sample size, once there is a value.
    pub(super) fn estimate(&self) -> Option<(f64, usize)> {
        (!self.value.is_nan()).then_some((self.value, self.sample_size))
    }
}

macro_rules! searches {
    ($($search:ident),*) => {
        /// One of the searches, in a form that a checkpoint can hold.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        pub(super) enum AnySearch {
            $($search(Box<$search>),)*
        }

        impl AnySearch {
            /// The first search of the list that suits the function, or else the last.
            fn choose(evaluator: &Evaluator<'_, '_>) -> Rule {
                let list = [$((Rule::$search, $search::suits(evaluator.diagnosis)),)*];
                let open = || list.iter().filter(|(name, _)| evaluator.uses(*name));
                open().find(|(_, suits)| *suits).or(open().next_back()).unwrap_or(&list[0]).0
            }

            pub(super) fn is_best_suited(&self, evaluator: &Evaluator<'_, '_>) -> bool {
                Self::choose(evaluator) == match self {
                    $(Self::$search(_) => Rule::$search,)*
                }
            }

            /// Starts the search that suits the function best, from `z`.
            pub(super) fn best_suited(z: &[f64], evaluator: &Evaluator<'_, '_>) -> Self {
                let name = Self::choose(evaluator);
                tracing::debug!(search = ?name, evaluations = evaluator.spent(), "a search takes over");
                match name {
                    $(Rule::$search => Self::$search($search::new(z, evaluator.diagnosis).into()),)*
                    _ => unreachable!("only a search is chosen"),
                }
            }
        }

        impl Deref for AnySearch {
            type Target = dyn Search;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$search(search) => search.as_ref(),)*
                }
            }
        }

        impl DerefMut for AnySearch {
            fn deref_mut(&mut self) -> &mut Self::Target {
                match self {
                    $(Self::$search(search) => search.as_mut(),)*
                }
            }
        }
    };
}

// In the order of preference. Each has a `Rule` of its name.
searches!(Descent, Smoothing);
