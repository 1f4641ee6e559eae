//! The directions u₁ … u_N along which one iteration probes.

use crate::error::{require, require_positive};
use crate::linear::{combine, vectorized, zeros};
use crate::{Error, Stream};

/// A way to draw directions. [`Estimator`](crate::Estimator) has the paper's five; implement
/// this to try another.
///
/// The estimate is unbiased, as the radius goes to 0, when E[γ Σ u_j u_jᵀ] is the identity.
pub trait DirectionSet: std::fmt::Debug + Send + Sync {
    /// Draws directions in `dimension` variables, using no randomness but `stream`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the set cannot be drawn in that many variables. It ends a run.
    fn draw(&self, dimension: usize, stream: &mut Stream) -> Result<Directions, Error>;
}

/// N directions, and the weight γ of their sum in the estimate.
#[derive(Clone, Debug, PartialEq)]
pub struct Directions {
    storage: Storage,
    count: usize,
    dimension: usize,
    weight: f64,
}

#[derive(Clone, Debug, PartialEq)]
enum Storage {
    Axes(Vec<usize>),
    Dense { vectors: Vec<f64>, orthonormal: bool },
}

/// A view of [`Directions`] as they are stored.
///
/// There will be no further cases, so a batch path can match on these two.
#[derive(Clone, Copy, Debug)]
pub enum Vectors<'a> {
    /// Distinct coordinate vectors, by index.
    Axes(&'a [usize]),
    /// Vectors laid end to end: a column-major d × N matrix.
    Dense(&'a [f64]),
}

impl Directions {
    /// The coordinate vectors with these indices, which must be distinct.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if there is no index, if one is repeated or not below `dimension`, or if
    /// the weight is not positive and finite.
    pub fn axes(dimension: usize, indices: Vec<usize>, weight: f64) -> Result<Self, Error> {
        let mut sorted = indices.clone();
        sorted.sort_unstable();
        require!(
            sorted.last().is_some_and(|&last| last < dimension)
                && sorted.is_sorted_by(|a, b| a < b),
            "coordinate directions need one or more distinct indices below the dimension, {dimension}"
        );
        require_positive("the directions' weight", weight)?;
        Ok(Self::from_axes(dimension, indices, weight))
    }

    /// Any vectors, laid end to end.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless they are one or more whole, finite vectors and the weight is
    /// positive and finite.
    pub fn dense(dimension: usize, vectors: Vec<f64>, weight: f64) -> Result<Self, Error> {
        let len = vectors.len();
        require!(
            len > 0 && len.is_multiple_of(dimension),
            "{len} numbers do not make one or more directions of dimension {dimension}"
        );
        require!(vectors.iter().all(|u| u.is_finite()), "a direction is not finite");
        require_positive("the directions' weight", weight)?;
        Ok(Self::from_vectors(dimension, vectors, false, weight))
    }

    pub(crate) fn from_axes(dimension: usize, indices: Vec<usize>, weight: f64) -> Self {
        Self { count: indices.len(), storage: Storage::Axes(indices), dimension, weight }
    }

    pub(crate) fn from_vectors(
        dimension: usize,
        vectors: Vec<f64>,
        orthonormal: bool,
        weight: f64,
    ) -> Self {
        let count = vectors.len() / dimension;
        Self { storage: Storage::Dense { vectors, orthonormal }, count, dimension, weight }
    }

    /// The number of directions, N.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of variables, d.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The weight γ.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The directions themselves.
    pub fn vectors(&self) -> Vectors<'_> {
        match &self.storage {
            Storage::Axes(indices) => Vectors::Axes(indices),
            Storage::Dense { vectors, .. } => Vectors::Dense(vectors),
        }
    }

    /// The vectors, unless they are known to be orthonormal.
    pub(crate) fn oblique(&self) -> Option<&[f64]> {
        match &self.storage {
            Storage::Dense { vectors, orthonormal: false } => Some(vectors),
            _ => None,
        }
    }

    /// x ← from + length · u_j.
    #[inline]
    pub(crate) fn offset(&self, x: &mut [f64], from: &[f64], j: usize, length: f64) {
        match self.vectors() {
            Vectors::Axes(indices) => {
                x.copy_from_slice(from);
                x[indices[j]] += length;
            }
            Vectors::Dense(vectors) => vectorized(
                #[inline(always)]
                || {
                    for ((x, from), u) in x.iter_mut().zip(from).zip(&vectors[j * self.dimension..])
                    {
                        *x = from + length * u;
                    }
                },
            ),
        }
    }

    /// scale · Σ c_j u_j.
    #[inline(always)]
    pub(crate) fn combine(&self, scale: f64, coefficients: &[f64]) -> Vec<f64> {
        let mut sum = zeros(self.dimension);
        match self.vectors() {
            Vectors::Axes(indices) => {
                indices.iter().zip(coefficients).for_each(|(&j, c)| sum[j] += scale * c);
            }
            Vectors::Dense(vectors) => combine(&mut sum, scale, coefficients, vectors),
        }
        sum
    }
}
