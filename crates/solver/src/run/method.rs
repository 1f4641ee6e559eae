//! The methods, and the little that the loop knows about them.

use crnopt_core::Population;
use serde::{Deserialize, Serialize};

use crate::oracle::{Halt, Oracle};
use crate::problem::Space;
use crate::report::{Findings, Status};
use crate::{Error, FixedStep, auto, fixed_step};

/// A way to search. It parses from text in the form of the paper's legends: `cSS,5,1e-6,2^-11`
/// is [`FixedStep`] with the estimator cSS, 5 directions, radius 10⁻⁶ and step size 2⁻¹¹.
///
/// ```
/// use crnopt::Method;
///
/// assert!(matches!("auto".parse()?, Method::Auto));
/// assert_eq!("(css, 5, 10^-6, 0.25)".parse::<Method>()?.to_string(), "cSS,5,1e-6,2^-2");
/// # Ok::<(), crnopt::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Method {
    /// The default, which needs no tuning: it finds its own scaling, radius, step and sample size,
    /// and whether common random numbers work. As text it is `auto`.
    #[default]
    Auto,
    /// The paper's method.
    FixedStep(FixedStep),
    /// `Auto` with some of its rules switched off, to see what they earn.
    #[doc(hidden)]
    AutoWithout(Vec<auto::Rule>),
}

impl From<FixedStep> for Method {
    fn from(method: FixedStep) -> Self {
        Self::FixedStep(method)
    }
}

/// Everything that a method carries from one step to the next.
///
/// A step depends on nothing but this state, the method's settings and the oracle's answers. One
/// that is cut short leaves a state whose status is valid, but which must not be stepped again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum State {
    FixedStep(fixed_step::State),
    Auto(Box<auto::State>),
}

impl Method {
    pub(crate) fn start(
        &self,
        space: &Space,
        population: Population,
        seed: u64,
    ) -> Result<State, Error> {
        match self {
            Self::Auto | Self::AutoWithout(_) => {
                Ok(State::Auto(auto::State::new(space, population, seed)?.into()))
            }
            Self::FixedStep(method) => method.start(space, population, seed).map(State::FixedStep),
        }
    }

    pub(crate) fn step(&self, state: &mut State, oracle: &mut Oracle<'_>) -> Result<(), Halt> {
        match (self, state) {
            (Self::FixedStep(method), State::FixedStep(state)) => state.step(method, oracle),
            (Self::Auto, State::Auto(state)) => state.step(&[], oracle),
            (Self::AutoWithout(rules), State::Auto(state)) => state.step(rules, oracle),
            _ => Err(Error::Invalid("the saved state is that of another method".into()).into()),
        }
    }
}

impl State {
    /// Whether this state, which was read from a file, suits the run that starts with `fresh`.
    pub(crate) fn fits(&self, fresh: &Self) -> bool {
        match (self, fresh) {
            (Self::FixedStep(state), Self::FixedStep(fresh)) => state.fits(fresh),
            (Self::Auto(_), Self::Auto(_)) => self.status().x.len() == fresh.status().x.len(),
            _ => false,
        }
    }

    /// The first version of the stored states that this one's method still reads.
    pub(crate) fn oldest_version(&self) -> u32 {
        match self {
            Self::FixedStep(_) => 1,
            Self::Auto(_) => 2,
        }
    }

    pub(crate) fn findings(&self) -> Findings {
        match self {
            Self::FixedStep(_) => Findings::default(),
            Self::Auto(state) => state.findings(),
        }
    }

    pub(crate) fn status(&self) -> Status<'_> {
        match self {
            Self::FixedStep(state) => state.status(),
            Self::Auto(state) => state.status(),
        }
    }
}
