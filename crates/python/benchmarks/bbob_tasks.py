"""COCO's BBOB functions with noise added, and the score of a point on them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cocoex
import numpy as np

from peers import Array, Noisy

LOW, HIGH = -5.0, 5.0
NOISES = ("common", "additive", "wild")
GROUPS = {
    "Separable": range(1, 6),
    "Moderately conditioned": range(6, 10),
    "Ill-conditioned": range(10, 15),
    "Multimodal, with global structure": range(15, 20),
    "Multimodal, with weak structure": range(20, 25),
}
# A point scores 0 at the first of these errors, and 100 at the second.
WORST_ERROR, BEST_ERROR = 1e3, 1e-2


@dataclass(frozen=True)
class Task:
    """One run's problem. `effort` is its budget in units of d + 1 evaluations."""

    function: int
    dimension: int
    instance: int
    noise: str
    effort: int

    @property
    def label(self) -> str:
        return f"f{self.function} d{self.dimension} i{self.instance} {self.noise} {self.effort}"

    @property
    def budget(self) -> int:
        return self.effort * (self.dimension + 1)

    @property
    def seed(self) -> int:
        """For the start and the solver. COCO counts its instances from 1."""
        return self.instance - 1

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [(LOW, HIGH)] * self.dimension

    @property
    def start(self) -> Array:
        rng = np.random.default_rng([self.seed, self.function, self.dimension])
        return rng.uniform(LOW + 1, HIGH - 1, self.dimension)

    @cached_property
    def _problem(self) -> Any:
        return cocoex.BareProblem("bbob", self.function, self.dimension, self.instance)

    def error(self, x: Array) -> float:
        """How far the true mean at `x` is above its least value."""
        return float(self._problem(x) - self._problem.best_value())

    def score(self, x: Array) -> float:
        error = min(max(self.error(np.clip(x, LOW, HIGH)), BEST_ERROR), WORST_ERROR)
        return 100 * math.log(WORST_ERROR / error) / math.log(WORST_ERROR / BEST_ERROR)

    def objective(self) -> Noisy:
        """A function whose mean is `error`. It heeds its seed only under common noise."""
        stream = np.random.default_rng([self.instance, self.function, self.dimension, 1])

        def common(x: Array, seed: int) -> float:
            z = np.random.default_rng([self.instance, seed]).standard_normal(2 + x.size)
            return float(self.error(x) * (1 + 0.2 * z[0]) + z[1] + 0.3 * z[2:].dot(x))

        def additive(x: Array, _seed: int) -> float:
            return self.error(x) + stream.normal()

        def wild(x: Array, _seed: int) -> float:
            deviation = 30 if stream.random() < 0.05 else 0.1
            return self.error(x) * stream.lognormal(-0.125, 0.5) + stream.normal(0, deviation)

        return dict(zip(NOISES, (common, additive, wild), strict=True))[self.noise]
