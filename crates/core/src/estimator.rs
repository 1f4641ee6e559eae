//! The paper's gradient estimators, by name.

use std::fmt;

use crate::error::require;
use crate::{
    DirectionSet, Directions, Error, Estimate, Family, IntoObjective, Scheme, Stencil, Stream,
};

/// The most numbers that dense directions may take: 2 GiB.
const MAX_DENSE_NUMBERS: usize = 1 << 28;

/// A finite-difference gradient estimator: a [`Scheme`], a [`Family`] and a number of directions.
///
/// It prints as the paper names it: `cSS` is central on the sphere, and `SS` is forward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Estimator {
    scheme: Scheme,
    family: Family,
    directions: usize,
}

impl Estimator {
    /// Central differences along this many directions (the paper's N).
    pub fn central(family: Family, directions: usize) -> Self {
        Self { scheme: Scheme::Central, family, directions }
    }

    /// Forward differences along this many directions.
    pub fn forward(family: Family, directions: usize) -> Self {
        Self { scheme: Scheme::Forward, family, directions }
    }

    /// The estimator that prints as `name`, such as `cFD` or `GS`, in any letter case.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if there is none; the message lists the names.
    pub fn named(name: &str, directions: usize) -> Result<Self, Error> {
        Family::ALL
            .iter()
            .flat_map(|&family| [Self::central(family, directions), Self::forward(family, directions)])
            .find(|estimator| estimator.to_string().eq_ignore_ascii_case(name))
            .ok_or_else(|| {
                Error::Invalid(format!(
                    "there is no estimator {name:?}: the central ones are cFD, cGS, cSS, cRC and cRS, \
                     and the forward ones FD, GS, SS, RC and RS"
                ))
            })
    }

    /// Whether the differences are central or forward.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// How the directions are drawn.
    pub fn family(&self) -> Family {
        self.family
    }

    /// The number of directions, N.
    pub fn directions(&self) -> usize {
        self.directions
    }

    /// Checks that the number of directions suits a problem in `dimension` variables.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if there are no variables or no directions, if [`Family::Coordinates`]
    /// lacks one direction for each variable, if another orthogonal family has more directions than
    /// variables, or if dense directions would take more than 2²⁸ numbers.
    pub fn check(&self, dimension: usize) -> Result<(), Error> {
        let n = self.directions;
        match self.family {
            Family::Coordinates => {
                require!(
                    n == dimension,
                    "{self} uses every coordinate, so it needs {dimension} directions here, not {n}"
                );
            }
            Family::RandomCoordinates | Family::RandomSubspace => {
                require!(
                    n <= dimension,
                    "{self} can have at most {dimension} directions in {dimension} variables, not {n}"
                );
            }
            Family::Gaussian | Family::Sphere => {}
        }
        self.check_size(dimension)
    }

    fn check_size(&self, dimension: usize) -> Result<(), Error> {
        let n = self.directions;
        let dense = !matches!(self.family, Family::Coordinates | Family::RandomCoordinates);
        require!(dimension > 0, "there are no variables");
        require!(n > 0, "{self} needs at least one direction");
        require!(
            !dense || n.saturating_mul(dimension) <= MAX_DENSE_NUMBERS,
            "{n} directions in {dimension} variables pass the limit of {MAX_DENSE_NUMBERS} numbers for {self}; \
             use fewer, or cRC, which stores only indices"
        );
        Ok(())
    }

    /// Estimates the gradient at `x` on one draw of directions from `stream`, with probes at
    /// `radius` (the paper's ν), each evaluated under all of `samples`.
    ///
    /// Samples are taken a chunk at a time, so memory does not grow with their number.
    ///
    /// # Errors
    ///
    /// Those of [`check`](Self::check), [`Stencil::new`] and [`Stencil::estimate`].
    pub fn estimate<Kind>(
        &self,
        objective: impl IntoObjective<Kind>,
        x: &[f64],
        radius: f64,
        samples: impl IntoIterator<Item = u64>,
        stream: &mut Stream,
    ) -> Result<Estimate, Error> {
        self.check(x.len())?;
        let directions = self.draw(x.len(), stream)?;
        Stencil::new(x, &directions, radius, self.scheme)?.estimate(objective, samples)
    }
}

impl DirectionSet for Estimator {
    /// An orthogonal family draws no more directions than `dimension`, so an estimator that suits
    /// a problem still suits it when some variables are held fixed.
    fn draw(&self, dimension: usize, stream: &mut Stream) -> Result<Directions, Error> {
        self.check_size(dimension)?;
        Ok(self.family.draw(dimension, self.directions, stream))
    }
}

impl fmt::Display for Estimator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = if self.scheme == Scheme::Central { "c" } else { "" };
        f.pad(&format!("{prefix}{}", self.family.abbreviation()))
    }
}
