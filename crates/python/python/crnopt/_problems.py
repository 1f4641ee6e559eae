"""The test problems, which `crnopt.problems` exports."""

from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._checks import Array, real_number, text, vector, whole_number
from ._stored import Stamped, stamp, unstamp


class Problem:
    """A noisy function `problem(x, seed)` whose true mean is known.

    The functions of `crnopt.problems` make them.
    """

    __module__ = "crnopt.problems"

    _inner: _native.Problem
    # The function that made it, that call's arguments, and its place in the list that came back.
    _recipe: tuple[str, tuple[Any, ...], int]

    def __init__(self) -> None:
        raise TypeError("a Problem comes from a function of crnopt.problems, such as simulator")

    def __call__(self, x: ArrayLike, seed: int) -> float:
        """One noisy value at `x`."""
        return self._inner.value(vector("x", x).tolist(), whole_number("seed", seed, least=0))

    def expected(self, x: ArrayLike) -> float:
        """The true mean at `x`."""
        return self._inner.expected(vector("x", x).tolist())

    @property
    def name(self) -> str:
        """A short name."""
        return self._inner.name()

    @property
    def x0(self) -> Array:
        """The standard start."""
        return self._inner.start()

    @property
    def bounds(self) -> list[tuple[float, float]] | None:
        """A `(low, high)` pair for each variable, or None."""
        return self._inner.bounds()

    @property
    def optimal_value(self) -> float | None:
        """The least true mean, or None if it is not known."""
        return self._inner.optimal_value()

    def __repr__(self) -> str:
        return f"<Problem {self.name}, d = {self.x0.size}>"

    def __getstate__(self) -> Stamped:
        return stamp(recipe=self._recipe)

    def __setstate__(self, stamped: Stamped) -> None:
        maker, arguments, index = unstamp(stamped)["recipe"]
        vars(self).update(vars(_make(maker, *arguments)[index]))


def simulators() -> list[Problem]:
    """All five simulations: newsvendor, inventory, queue, network and control."""
    return _make("simulators")


def simulator(name: str) -> Problem:
    """The one of the `simulators` that has this name."""
    by_name = {problem.name: problem for problem in simulators()}
    if text("name", name) not in by_name:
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
    return _make("least_squares", text("name", name), *_noise(noise, sigma), size)[0]


def more_wild(noise: str = "abs", sigma: float = 1e-3) -> list[Problem]:
    """Moré and Wild's 53 sums of squares, with noise as in `least_squares`."""
    return _make("more_wild", *_noise(noise, sigma))


def _noise(noise: str, sigma: float) -> tuple[str, float]:
    return text("noise", noise), real_number("sigma", sigma)


def _make(maker: str, *arguments: Any) -> list[Problem]:
    problems = []
    for index, inner in enumerate(getattr(_native, maker)(*arguments)):
        problem = Problem.__new__(Problem)
        problem._inner, problem._recipe = inner, (maker, arguments, index)
        problems.append(problem)
    return problems
