//! The paper's five ways to draw directions.

use crate::linear::{normalize, orthonormalize, vectorized, zeros};
use crate::{Directions, Stream};

/// How an [`Estimator`](crate::Estimator) draws its N directions in d variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Family {
    /// FD: every coordinate vector, so N = d; γ = 1.
    Coordinates,
    /// GS: independent standard normal vectors; γ = 1/N.
    Gaussian,
    /// SS: independent vectors, uniform on the unit sphere; γ = d/N.
    Sphere,
    /// RC: N distinct coordinate vectors, uniformly chosen; γ = d/N.
    RandomCoordinates,
    /// RS: N orthonormal vectors, uniformly (Haar) distributed; γ = d/N.
    RandomSubspace,
}

impl Family {
    /// All five, in the paper's order.
    pub const ALL: &[Self] = &[
        Self::Coordinates,
        Self::Gaussian,
        Self::Sphere,
        Self::RandomCoordinates,
        Self::RandomSubspace,
    ];

    /// The paper's two letters: `FD`, `GS`, `SS`, `RC` or `RS`.
    pub fn abbreviation(self) -> &'static str {
        match self {
            Self::Coordinates => "FD",
            Self::Gaussian => "GS",
            Self::Sphere => "SS",
            Self::RandomCoordinates => "RC",
            Self::RandomSubspace => "RS",
        }
    }

    /// Draws `count` directions, or as many as the dimension allows an orthogonal family.
    pub(crate) fn draw(self, dimension: usize, count: usize, stream: &mut Stream) -> Directions {
        let count = match self {
            Self::Gaussian | Self::Sphere => count,
            _ => count.min(dimension),
        };
        let coverage = dimension as f64 / count as f64;
        let mut gaussian = || {
            let mut vectors = zeros(dimension * count);
            stream.fill_normal(&mut vectors);
            vectors
        };
        match self {
            Self::Coordinates => Directions::from_axes(dimension, (0..dimension).collect(), 1.0),
            Self::Gaussian => {
                Directions::from_vectors(dimension, gaussian(), false, 1.0 / count as f64)
            }
            Self::Sphere => {
                let mut vectors = gaussian();
                vectorized(
                    #[inline(always)]
                    || {
                        for vector in vectors.chunks_exact_mut(dimension) {
                            normalize(vector);
                        }
                    },
                );
                Directions::from_vectors(dimension, vectors, count == 1, coverage)
            }
            Self::RandomCoordinates => {
                let indices = rand::seq::index::sample(stream, dimension, count).into_vec();
                Directions::from_axes(dimension, indices, coverage)
            }
            Self::RandomSubspace => {
                let mut vectors = gaussian();
                orthonormalize(&mut vectors, dimension);
                Directions::from_vectors(dimension, vectors, true, coverage)
            }
        }
    }
}
