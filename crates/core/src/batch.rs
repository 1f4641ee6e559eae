//! A grid of points and samples, to be evaluated together.

use crate::error::require;
use crate::{Error, Objective, ObjectiveError, Stencil};

/// Points that are written out on demand, so that 2d probes need not take d² numbers.
pub trait Points: Sync {
    /// How many points there are.
    fn len(&self) -> usize;

    /// Whether there are none.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of coordinates of each.
    fn dimension(&self) -> usize;

    /// Writes the point numbered `index` into `x`, which has [`dimension`](Self::dimension) places.
    ///
    /// # Panics
    ///
    /// It may, as indexing does, if `index` is out of range or `x` has another length.
    fn write(&self, index: usize, x: &mut [f64]);

    /// The points as a finite-difference stencil, if they are one, for batch paths to exploit.
    fn as_stencil(&self) -> Option<&Stencil<'_>> {
        None
    }
}

/// Points given by their coordinates.
#[derive(Clone, Copy, Debug)]
pub struct PointList<'a> {
    coordinates: &'a [f64],
    dimension: usize,
}

impl<'a> PointList<'a> {
    /// Points that lie one after another in `coordinates`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if `dimension` is 0, or does not divide the number of coordinates.
    pub fn new(coordinates: &'a [f64], dimension: usize) -> Result<Self, Error> {
        let len = coordinates.len();
        require!(
            dimension > 0 && len.is_multiple_of(dimension),
            "{len} coordinates do not make whole points of dimension {dimension}"
        );
        Ok(Self { coordinates, dimension })
    }

    /// The point `x` alone.
    pub fn one(x: &'a [f64]) -> Self {
        Self { coordinates: x, dimension: x.len() }
    }
}

impl Points for PointList<'_> {
    fn len(&self) -> usize {
        self.coordinates.len().checked_div(self.dimension).unwrap_or(1)
    }

    fn dimension(&self) -> usize {
        self.dimension
    }

    fn write(&self, index: usize, x: &mut [f64]) {
        x.copy_from_slice(&self.coordinates[index * self.dimension..][..self.dimension]);
    }
}

/// Every one of some points under every one of some samples: common random numbers.
///
/// Values are laid out a sample at a time: that of point `p` under the sample at position `s`
/// is `values[s * points.len() + p]`.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    points: &'a dyn Points,
    samples: &'a [u64],
}

impl<'a> Batch<'a> {
    /// The grid of `points` and `samples`.
    pub fn new(points: &'a dyn Points, samples: &'a [u64]) -> Self {
        Self { points, samples }
    }

    /// The points.
    pub fn points(&self) -> &'a dyn Points {
        self.points
    }

    /// The samples: seeds, or row indices.
    pub fn samples(&self) -> &'a [u64] {
        self.samples
    }

    /// The number of evaluations.
    pub fn len(&self) -> usize {
        self.points.len() * self.samples.len()
    }

    /// Whether there is nothing to evaluate.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The coordinates of all points, one point after another.
    pub fn coordinates(&self) -> Vec<f64> {
        let dimension = self.points.dimension();
        let mut coordinates = vec![0.0; self.points.len() * dimension];
        for (index, x) in coordinates.chunks_exact_mut(dimension.max(1)).enumerate() {
            self.points.write(index, x);
        }
        coordinates
    }

    /// Evaluates the batch, through the objective's batch path if it has one.
    ///
    /// # Errors
    ///
    /// The first error that the objective returns.
    pub fn evaluate(&self, objective: &dyn Objective) -> Result<Vec<f64>, ObjectiveError> {
        let mut values = vec![0.0; self.len()];
        if let Some(result) = objective.batch(self, &mut values) {
            return result.map(|()| values);
        }
        let mut x = vec![0.0; self.points.dimension()];
        for point in 0..self.points.len() {
            self.points.write(point, &mut x);
            for (row, &sample) in values.chunks_exact_mut(self.points.len()).zip(self.samples) {
                row[point] = objective.value(&x, sample)?;
            }
        }
        Ok(values)
    }
}

impl std::fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Batch({} points × {} samples)", self.points.len(), self.samples.len())
    }
}
