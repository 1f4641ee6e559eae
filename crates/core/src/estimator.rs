//! The paper's gradient estimators, by name.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::{
    Batch, DirectionSet, Directions, Error, Estimate, Family, IntoObjective, Objective, Reduction,
    Scheme, Stencil, Stream,
};

/// The most numbers that dense directions may take: 2 GB.
const MAX_DENSE_NUMBERS: usize = 1 << 28;

/// A finite-difference gradient estimator: a [`Scheme`], a [`Family`] and a number of directions.
///
/// It prints as the paper names it: `cSS` is central on the sphere, and `SS` is forward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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
    pub fn estimate<Kind>(
        &self,
        objective: impl IntoObjective<Kind>,
        x: &[f64],
        radius: f64,
        samples: impl IntoIterator<Item = u64>,
        stream: &mut Stream,
    ) -> Result<Estimate, Error> {
        let (objective, variables) = (objective.into_objective(), x.len());
        let expected = objective.dimension().unwrap_or(variables);
        require!(
            variables == expected,
            "the point has {variables} variables but the objective takes {expected}"
        );
        self.check(variables)?;
        let directions = self.draw(variables, stream)?;
        let stencil = Stencil::new(x, &directions, radius, self.scheme)?;
        accumulate(&objective, stencil, &mut samples.into_iter())
    }
}

fn accumulate(
    objective: &dyn Objective,
    stencil: Stencil<'_>,
    samples: &mut dyn Iterator<Item = u64>,
) -> Result<Estimate, Error> {
    let reduction = Reduction::new(stencil, samples.size_hint().0);
    let mut estimate = Estimate::empty();
    loop {
        let chunk: Vec<u64> = samples.take(reduction.chunk_size()).collect();
        if chunk.is_empty() {
            return (estimate.sample_size() > 0).then_some(estimate).ok_or(Error::NoUsableSample);
        }
        let values = Batch::new(&stencil, &chunk).evaluate(objective).map_err(Error::Objective)?;
        estimate.merge(reduction.reduce(&values, chunk.len()));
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
