"""The paper's problems in NumPy, each evaluated at all probe points at once."""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from method import Array, Differences, Directions


def bdqrtic(x: Array) -> Array:
    q = x * x
    quadratic = q[:, :-4] + 2 * q[:, 1:-3] + 3 * q[:, 2:-2] + 4 * q[:, 3:-1] + 5 * q[:, -1:]
    return np.concatenate([3 - 4 * x[:, :-4], quadratic], axis=1)


def cube(x: Array) -> Array:
    points, dimension = x.shape
    residuals, before = np.zeros((points, 3 * dimension // 2)), x[:, :-1]
    residuals[:, 0] = x[:, 0] - 1
    residuals[:, 1:dimension] = 10 * (x[:, 1:] - before * before * before)
    return residuals


def chebyquad(x: Array) -> Array:
    count = 3 * x.shape[1] // 2
    table = np.empty((count + 1, *x.shape))
    table[0], table[1] = 1, 2 * x - 1
    known = 1
    while known < count:
        # T(n + k) = 2 T(n) T(k) - T(n - k) doubles the degree in each pass.
        more = min(known, count - known)
        earlier = table[known - more : known][::-1]
        table[known + 1 : known + more + 1] = 2 * table[known] * table[1 : more + 1] - earlier
        known += more
    residuals: Array = table[1:].mean(axis=2).T
    residuals[:, 1::2] += 1 / (np.arange(2, count + 1, 2) ** 2 - 1)
    return residuals


def osborne(measurements: Array, x: Array) -> Array:
    times = np.arange(measurements.size) / 10
    peaks = np.exp(-x[:, 5:8, None] * (times - x[:, 8:11, None]) ** 2)
    model: Array = x[:, :1] * np.exp(-x[:, 4:5] * times) + (x[:, None, 1:4] @ peaks)[:, 0]
    return measurements - model


class LeastSquares:
    first_sample_size = 2
    most_samples = sys.maxsize

    def __init__(
        self, name: str, start: list[float], at_origin: list[float], noise: str, sigma: float
    ) -> None:
        """`at_origin` is the residuals at 0, which for Osborne are the measurements."""
        functions: dict[str, Callable[[Array], Array]] = {
            "bdqrtic": bdqrtic,
            "cube": cube,
            "chebyquad": chebyquad,
            "osborne": partial(osborne, np.array(at_origin)),
        }
        self.residuals, self.start = functions[name], np.array(start)
        self.relative, self.sigma = noise == "rel", sigma

    def expected(self, x: Array) -> float:
        return float(np.square(self.residuals(x[None])).sum())

    def probe(
        self, x: Array, directions: Directions, radius: float, rng: np.random.Generator
    ) -> Differences:
        if directions.vectors is None:
            steps = radius * directions.along(np.eye(x.size)).T
        else:
            steps = radius * directions.vectors
        residuals = self.residuals(np.concatenate([x + steps, x - steps]))
        ahead, behind = residuals[: len(steps)].T, residuals[len(steps) :].T
        change = ahead - behind
        squares = change * (ahead + behind)

        def differences(samples: int) -> Array:
            noise = self.sigma * rng.standard_normal((samples, len(change)))
            result: Array
            if self.relative:
                result = np.square(1 + noise) @ squares / (1 + self.sigma**2)
            else:
                result = squares.sum(axis=0) + 2 * (noise @ change)
            return result

        return differences


def softplus(x: Array) -> Array:
    """Unlike `np.logaddexp`, these functions use SIMD."""
    result: Array = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
    return result


class Logistic:
    """The loss of row b is softplus(b . x). Rows are dense, which lets BLAS multiply them."""

    # Samples are taken in chunks of about this many numbers, which stay in the cache.
    CHUNK = 1 << 16

    def __init__(self, rows: Array) -> None:
        self.rows, self.start = rows, np.zeros(rows.shape[1])
        self.first_sample_size, self.most_samples = len(rows) // 10, len(rows)

    def expected(self, x: Array) -> float:
        return float(softplus(self.rows @ x).mean() + x @ x / (2 * len(self.rows)))

    def probe(
        self, x: Array, directions: Directions, radius: float, rng: np.random.Generator
    ) -> Differences:
        unused = rng.permutation(len(self.rows))
        ridge = directions.along(x) * (2 * radius / len(self.rows))
        chunk = max(self.CHUNK // x.size, 1)

        def differences(samples: int) -> Array:
            nonlocal unused
            chosen, unused = unused[:samples], unused[samples:]
            result = np.empty((samples, ridge.size))
            for first in range(0, samples, chunk):
                rows = self.rows[chosen[first : first + chunk]]
                margins, shifts = (rows @ x)[:, None], radius * directions.along(rows)
                losses = softplus(margins + shifts) - softplus(margins - shifts)
                result[first : first + chunk] = losses + ridge
            return result

        return differences
