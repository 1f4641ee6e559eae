"""Fitting a simulation to data."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from numpy.typing import ArrayLike

from . import _workers
from ._minimize import minimize
from ._objective import Residuals
from ._result import Progress, Result
from ._settings import Path
from ._start import Bounds, Scale, Start


def least_squares(
    residuals: Callable[..., Any],
    x0: Start,
    *,
    budget: int | None = None,
    bounds: Bounds | None = None,
    seed: int = 0,
    args: Any = (),
    method: str = "auto",
    scale: Scale | None = None,
    maximize: bool = False,
    max_time: float | timedelta | None = None,
    workers: _workers.Workers = 1,
    vectorized: bool = False,
    callback: Callable[[Progress], object] | None = None,
    checkpoint: Path | None = None,
    label: str | bytes = "",
    progress: bool = False,
    max_seed: int | None = None,
    final_samples: int | None = None,
    history_limit: int | None = None,
    timeout: float | timedelta | None = None,
    local: bool = False,
    batch_size: int | None = None,
    integrality: ArrayLike | None = None,
    constraints: Any = (),
    objective: str | None = None,
) -> Result:
    """Minimise the sum of the squared means of noisy residuals.

    The mean of their squares would also count their noise, and be drawn to where that is small.

    `residuals(x, seed)` returns the same number of them each time, such as simulated moments less
    those of the data, each divided by the size of a gap that matters. If `vectorized`, it returns
    a row of them for each row of `x`. NaN in any is a failed evaluation.

    The keywords are those of `minimize`, so `bounds` has a pair for each variable, unlike that of
    SciPy's `least_squares`. A fit refuses `objective`, `maximize` and the fixed-step method. The
    result also has `residuals`, `jacobian` and `covariance`, and warns if the residuals cannot tell
    two variables apart.

    >>> def moments(x, seed):
    ...     draws = np.random.default_rng(seed).normal(x[0], x[1], 1000)
    ...     return [draws.mean() - 3, draws.std() - 2]
    >>> least_squares(moments, [1, 1], bounds=[(0, 9), (0, 9)], budget=1000).x.round(1)
    array([3., 2.])
    """
    options = dict(locals())
    return minimize(Residuals(options.pop("residuals")), **options)
