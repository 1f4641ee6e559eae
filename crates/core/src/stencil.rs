//! The probe points of a finite difference.

use crate::error::{require, require_positive};
use crate::{Batch, Directions, Error, Estimate, IntoObjective, Objective, Points, Reduction};

/// Which difference quotient is taken along a direction u.
///
/// There will be no further cases, so a batch path can match on these two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scheme {
    /// (f(x + νu) − f(x − νu)) / 2ν, with an error of order ν².
    Central,
    /// (f(x + νu) − f(x)) / ν, with an error of order ν.
    Forward,
}

impl Scheme {
    /// The evaluations that one sample costs with this many directions.
    pub fn cost(self, directions: usize) -> usize {
        match self {
            Self::Central => directions.saturating_mul(2),
            Self::Forward => directions.saturating_add(1),
        }
    }
}

/// The points at which one gradient estimate probes.
///
/// The first N are x + ν u_j. After them come the N points x − ν u_j under
/// [`Scheme::Central`], or x itself under [`Scheme::Forward`].
///
/// ```
/// use crnopt_core::{Directions, Scheme, Stencil};
///
/// // The two diagonals have Σ u uᵀ = 2I, so their weight is ½.
/// let diagonals = Directions::dense(2, vec![1.0, 1.0, 1.0, -1.0], 0.5)?;
/// let stencil = Stencil::new(&[1.0, 3.0], &diagonals, 0.25, Scheme::Central)?;
/// let estimate = stencil.estimate(|x: &[f64], seed: u64| x[0] * x[1] + seed as f64, 1..=10)?;
/// assert_eq!(estimate.gradient(), [3.0, 1.0]);
/// # Ok::<(), crnopt_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Stencil<'a> {
    center: &'a [f64],
    directions: &'a Directions,
    radius: f64,
    scheme: Scheme,
}

impl<'a> Stencil<'a> {
    /// Probes at `radius` (the paper's ν) from `center` along `directions`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the directions have another dimension than `center`, or the radius is
    /// not positive and finite.
    pub fn new(
        center: &'a [f64],
        directions: &'a Directions,
        radius: f64,
        scheme: Scheme,
    ) -> Result<Self, Error> {
        let (variables, dimension) = (center.len(), directions.dimension());
        require!(
            variables == dimension,
            "the point has {variables} variables but the directions have {dimension}"
        );
        require_positive("the radius", radius)?;
        Ok(Self { center, directions, radius, scheme })
    }

    /// Estimates the gradient at the centre, with each probe evaluated under all of `samples`.
    ///
    /// A sample that gives NaN or infinity at any probe is left out.
    ///
    /// # Errors
    ///
    /// - [`Error::Invalid`] if the objective takes another number of variables.
    /// - [`Error::Objective`] with the first error that the objective returns.
    /// - [`Error::NoUsableSample`] if no sample is left.
    pub fn estimate<Kind>(
        &self,
        objective: impl IntoObjective<Kind>,
        samples: impl IntoIterator<Item = u64>,
    ) -> Result<Estimate, Error> {
        self.accumulate(&objective.into_objective(), &mut samples.into_iter())
    }

    fn accumulate(
        &self,
        objective: &dyn Objective,
        samples: &mut dyn Iterator<Item = u64>,
    ) -> Result<Estimate, Error> {
        let variables = self.center.len();
        let expected = objective.dimension().unwrap_or(variables);
        require!(
            variables == expected,
            "the point has {variables} variables but the objective takes {expected}"
        );
        let reduction = Reduction::new(*self, samples.size_hint().0);
        let mut estimate = Estimate::empty();
        loop {
            let chunk: Vec<u64> = samples.take(reduction.chunk_size()).collect();
            if chunk.is_empty() {
                return (estimate.sample_size() > 0)
                    .then_some(estimate)
                    .ok_or(Error::NoUsableSample);
            }
            let values = Batch::new(self, &chunk).evaluate(objective).map_err(Error::Objective)?;
            estimate.merge(reduction.reduce(&values, chunk.len()));
        }
    }

    /// The point x.
    pub fn center(&self) -> &'a [f64] {
        self.center
    }

    /// The directions u_j.
    pub fn directions(&self) -> &'a Directions {
        self.directions
    }

    /// The radius ν.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Whether the differences are central or forward.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }
}

impl Points for Stencil<'_> {
    fn len(&self) -> usize {
        self.scheme.cost(self.directions.count())
    }

    fn dimension(&self) -> usize {
        self.center.len()
    }

    fn write(&self, index: usize, x: &mut [f64]) {
        match (index.checked_sub(self.directions.count()), self.scheme) {
            (None, _) => self.directions.offset(x, self.center, index, self.radius),
            (Some(j), Scheme::Central) => self.directions.offset(x, self.center, j, -self.radius),
            (Some(_), Scheme::Forward) => x.copy_from_slice(self.center),
        }
    }

    fn as_stencil(&self) -> Option<&Stencil<'_>> {
        Some(self)
    }
}
