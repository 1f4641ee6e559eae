"""A gradient estimate with its standard error."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._checks import Array, per_variable, text, vector, whole_number
from ._objective import Objective
from ._stored import Fields

_RELATIVE_RADIUS = 1e-2


@dataclass(frozen=True, eq=False, kw_only=True)
class Gradient(Fields):
    """An estimate of the gradient of the mean.

    Attributes:
        gradient: The mean of one estimate per seed.
        std_error: The standard error of each coordinate; NaN from one seed. It measures noise, and
            not the bias that comes from the radius.
        sample_size: The seeds used. One that gave NaN or infinity at any probe is left out.
        nfev: The evaluations spent.
    """

    __module__ = "crnopt"

    gradient: Array
    std_error: Array
    sample_size: int
    nfev: int


def gradient(
    fun: Callable[..., Any],
    x: ArrayLike,
    *,
    sample_size: int = 30,
    radius: ArrayLike | None = None,
    estimator: str = "cFD",
    directions: int | None = None,
    seed: int = 0,
    args: Any = (),
    vectorized: bool = False,
) -> Gradient:
    """Estimate the gradient of the mean of `fun` at `x`, by differences under common seeds.

    Args:
        fun: The objective, as for `minimize`.
        x: The point.
        sample_size: The number of seeds.
        radius: The distance to the probes, for all variables or for each; by default a hundredth
            of max(|x|, 1). Noise that ignores the seed, or a function that jumps, needs more.
        estimator: Central differences along the coordinates ("cFD"), or along random directions:
            Gaussian ("cGS"), on the sphere ("cSS"), coordinates ("cRC") or an orthonormal set
            ("cRS"). Without the "c" the differences are forward.
        directions: The directions for each seed; by default as many as there are variables.
        seed: Fixes the seeds and the directions.
        args: Further arguments for `fun`.
        vectorized: Whether `fun` takes rows of points, as for `minimize`.

    Raises:
        TypeError, ValueError: If an argument is wrong, before any evaluation.
        RuntimeError: If no seed gives a finite value at all of its probes.

    >>> gradient(lambda x, seed: x[0] ** 2 + 3 * x[1], [2, 5]).gradient.round(9)
    array([4., 3.])
    """
    objective, center = Objective(fun, args, vectorized), vector("x", x)
    if center.size == 0:
        raise ValueError("x has no variables")
    if radius is None:
        radius = _RELATIVE_RADIUS * np.maximum(abs(center), 1)
    radii = per_variable("radius", radius, center.size)
    if radii.size != center.size:
        raise ValueError(f"x has {center.size} variables but radius has {radii.size}")
    for index, (at, step) in enumerate(zip(center, radii, strict=True)):
        if not np.isfinite(at):
            raise ValueError(f"x[{index}] is {at}, but must be finite")
        if not at < at + step < np.inf:
            raise ValueError(f"x[{index}]: the radius must be finite and raise {at}, but is {step}")

    # The compiled part works at the origin with radius 1, so each variable can have its own.
    fields = _native.gradient(
        Objective(lambda z, seed: objective.call(center + radii * z, seed), (), vectorized),
        center.size,
        text("estimator", estimator),
        center.size if directions is None else whole_number("directions", directions, least=1),
        whole_number("sample_size", sample_size, least=1),
        whole_number("seed", seed, least=0),
    )
    fields["gradient"] /= radii
    fields["std_error"] /= radii
    return Gradient(**fields)
