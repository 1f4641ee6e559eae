"""The paper's method in NumPy: the peer that `cargo xtask bench` times.

It is written to be fast, and shares the product's savings wherever NumPy allows: residuals are
taken once per point, whole batches go through BLAS, coordinate directions select columns, and the
variance never forms a gradient per sample.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

TOLERANCE = 0.9


@dataclass(frozen=True)
class Directions:
    """N directions and their weight: the rows of `vectors`, or else the coordinate `axes`."""

    weight: float
    axes: Indices | None = None
    vectors: Array | None = None
    orthonormal: bool = True

    def along(self, rows: Array) -> Array:
        """The product of each row with each direction."""
        if self.vectors is None:
            assert self.axes is not None
            return rows.take(self.axes, axis=-1)
        return rows @ self.vectors.T

    def combine(self, coefficients: Array, dimension: int) -> Array:
        """The sum of the directions, for each row of coefficients."""
        if self.vectors is not None:
            return coefficients @ self.vectors
        total = np.zeros((*coefficients.shape[:-1], dimension))
        total[..., self.axes] = coefficients
        return total

    def squared_length(self, coefficients: Array) -> float:
        """The squared lengths of those sums, added up."""
        if self.vectors is None or self.orthonormal:
            return float(np.vdot(coefficients, coefficients))
        return float(np.vdot(coefficients @ (self.vectors @ self.vectors.T), coefficients))


# Gives f(x + radius u) - f(x - radius u) for further samples: a row each, a column per direction.
Differences = Callable[[int], Array]


class Problem(Protocol):
    start: Array
    first_sample_size: int
    most_samples: int

    def expected(self, x: Array) -> float: ...

    def probe(
        self, x: Array, directions: Directions, radius: float, rng: np.random.Generator
    ) -> Differences: ...


def draw(estimator: str, count: int, dimension: int, rng: np.random.Generator) -> Directions:
    coverage = dimension / count
    if estimator == "cFD":
        return Directions(1.0, axes=np.arange(dimension))
    if estimator == "cRC":
        return Directions(coverage, axes=rng.permutation(dimension)[:count])
    vectors = rng.standard_normal((count, dimension))
    if estimator == "cGS":
        return Directions(1 / count, vectors=vectors, orthonormal=False)
    if estimator == "cSS":
        vectors /= np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
        return Directions(coverage, vectors=vectors, orthonormal=False)
    # A central difference is blind to a direction's sign, so the signs of Q need no correction.
    return Directions(coverage, vectors=np.linalg.qr(vectors.T)[0].T.astype(float, copy=False))


def minimize(
    problem: Problem, estimator: str, count: int, radius: float, step: float, budget: int, seed: int
) -> Array:
    rng = np.random.default_rng(seed)
    x, size, affordable = problem.start, problem.first_sample_size, budget // (2 * count)
    while size <= affordable:
        directions = draw(estimator, count, x.size, rng)
        sample = problem.probe(x, directions, radius, rng)
        differences = sample(size)
        mean = differences.sum(axis=0) / size
        variance = directions.squared_length(differences - mean) / (size - 1)
        allowed = TOLERANCE**2 * directions.squared_length(mean)
        if variance > size * allowed > 0:
            wanted = int(min(np.ceil(variance / allowed), affordable, problem.most_samples))
            mean, size = (size * mean + sample(wanted - size).sum(axis=0)) / wanted, wanted
        x = x - directions.combine(mean * (step * directions.weight / (2 * radius)), x.size)
        affordable -= size
    return x
