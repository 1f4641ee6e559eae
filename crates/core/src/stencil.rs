//! The probe points of a finite difference.

use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::{Directions, Error, Points};

/// Which difference quotient is taken along a direction u.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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
            Self::Central => 2 * directions,
            Self::Forward => directions + 1,
        }
    }
}

/// The points at which one gradient estimate probes.
///
/// The first N are x + ν u_j. After them come the N points x − ν u_j under
/// [`Scheme::Central`], or x itself under [`Scheme::Forward`].
#[derive(Clone, Copy, Debug)]
pub struct Stencil<'a> {
    center: &'a [f64],
    directions: &'a Directions,
    radius: f64,
    scheme: Scheme,
}

impl<'a> Stencil<'a> {
    /// Probes at `radius` (the paper's ν) from `center` along `directions`.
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
        require!(
            radius > 0.0 && radius.is_finite(),
            "the radius must be positive and finite, but is {radius}"
        );
        Ok(Self { center, directions, radius, scheme })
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
