"""Noisy test problems whose true mean is known.

>>> import crnopt
>>> queue = crnopt.problems.simulator("queue")
>>> result = crnopt.minimize(queue, queue.x0, bounds=queue.bounds, budget=1000)
>>> queue.expected(result.x) - queue.optimal_value < 0.05
True
"""

from . import _native
from ._native import Problem
from ._settings import whole_number

__all__ = ["Problem", "least_squares", "more_wild", "simulator", "simulators"]


def simulators() -> list[Problem]:
    """All five simulations: newsvendor, inventory, queue, network and control."""
    return _native.simulators()


def simulator(name: str) -> Problem:
    """The one of the `simulators` that has this name."""
    by_name = {problem.name: problem for problem in simulators()}
    if name not in by_name:
        raise ValueError(f"there is no simulator {name!r}; the names are {', '.join(by_name)}")
    return by_name[name]


def least_squares(
    name: str, noise: str = "abs", sigma: float = 1e-3, dimension: int | None = None
) -> Problem:
    """One of the paper's sums of squares: bdqrtic, cube, chebyquad or osborne.

    Each residual has "abs" or "rel" noise of standard deviation `sigma`. The dimension is the
    paper's unless it is given.
    """
    size = None if dimension is None else whole_number("dimension", dimension, least=1)
    return _native.least_squares(name, noise, sigma, size)


def more_wild(noise: str = "abs", sigma: float = 1e-3) -> list[Problem]:
    """Moré and Wild's 53 sums of squares, with noise as in `least_squares`."""
    return _native.more_wild(noise, sigma)


def _more_wild_instance(index: int, noise: str, sigma: float) -> Problem:
    """Pickles refer to this by name."""
    return more_wild(noise, sigma)[index]
