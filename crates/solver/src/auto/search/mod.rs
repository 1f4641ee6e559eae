//! The searches. Each knows how to get from a point to a better one on one kind of landscape, and
//! none judges its own result or ends the run.

mod descent;
mod model;
mod population;
mod smoothing;
mod subspace;

use std::ops::{Deref, DerefMut};

use serde::{Deserialize, Serialize};

use super::Rule;
use super::diagnosis::Diagnosis;
use super::evaluator::Evaluator;
use super::parts::generation::Focus;
use crate::oracle::Halt;
use crate::report::Phase;
use descent::Descent;
pub(super) use model::MAX_VARIABLES as FEW_VARIABLES;
use model::Model;
use population::Population;
use smoothing::Smoothing;
use subspace::Subspace;

pub(super) trait Search {
    /// Whether it looks widely at first, and so may leave the basin that it starts in.
    fn roams() -> bool
    where
        Self: Sized,
    {
        false
    }

    /// Whether the function, as far as it is known, is of the kind that this search is for.
    fn suits(diagnosis: &Diagnosis) -> bool
    where
        Self: Sized;

    /// A search from `z`, which starts from what the diagnosis knows.
    fn new(z: &[f64], evaluator: &Evaluator<'_, '_>) -> Self
    where
        Self: Sized;

    /// Takes one step.
    fn advance(&mut self, evaluator: &mut Evaluator<'_, '_>) -> Result<Advance, Halt>;

    /// How far it has closed in, if it roams.
    fn focus(&self) -> Focus {
        Focus::Open
    }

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
            /// The first search of the list that suits the function, and roams if it `must_roam`.
            fn choose(must_roam: bool, evaluator: &Evaluator<'_, '_>) -> Rule {
                // Slopes mean nothing to an integer or a choice.
                let must_roam = must_roam || evaluator.space().discrete_count() > 0;
                $(if $search::suits(evaluator.diagnosis) && evaluator.uses(Rule::$search) && ($search::roams() || !must_roam) {
                    return Rule::$search;
                })*
                Rule::Population
            }

            /// Whether it should go on. One that roams may, as long as ranks can be trusted.
            pub(super) fn is_suited(&self, evaluator: &Evaluator<'_, '_>) -> bool {
                (self.roams() && !evaluator.diagnosis.misleads_ranks()) || Self::choose(false, evaluator) == match self {
                    $(Self::$search(_) => Rule::$search,)*
                }
            }

            pub(super) fn roams(&self) -> bool {
                match self {
                    $(Self::$search(_) => $search::roams(),)*
                }
            }

            pub(super) fn phase(&self) -> Phase {
                match self {
                    $(Self::$search(_) => Phase::$search,)*
                }
            }

            /// Starts the search that suits the function best, from `z`.
            pub(super) fn best_suited(z: &[f64], must_roam: bool, evaluator: &Evaluator<'_, '_>) -> Self {
                let name = Self::choose(must_roam, evaluator);
                tracing::debug!(search = ?name, evaluations = evaluator.spent(), "a search starts");
                match name {
                    $(Rule::$search => Self::$search($search::new(z, evaluator).into()),)*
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

// In the order of preference. Each has a `Rule` and a `Phase` of its name.
searches!(Descent, Smoothing, Subspace, Model, Population);
