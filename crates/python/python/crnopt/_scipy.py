"""crnopt as a method of `scipy.optimize.minimize`."""

import inspect
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._checks import describe, vector, whole_number
from ._minimize import minimize
from ._native import CheckpointError
from ._result import Progress, Result
from ._signature import fills_seed, parameters_of
from ._start import Bounds, pairs, whole_variables

_OPTIONS = inspect.signature(minimize).parameters.keys()
# From here, through `scipy.optimize.minimize`, to its caller.
_STACK_LEVEL = 3


class _History(list[Progress]):
    """An `OptimizeResult` prints each field in full, which would bury the rest under this one."""

    def __repr__(self) -> str:
        return f"[{len(self)} records]"

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    bounds: Bounds | None = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    maxiter: int | None = None,
    maxfev: int | None = None,
    disp: bool = False,
    **options: Any,
) -> Any:
    """A method for `scipy.optimize.minimize(fun, x0, method=crnopt.scipy_method)`.

    `fun` is called as `fun(x, *args)`, with a seed as well if it asks for one (see `minimize`)
    that `args` do not fill. A start outside the bounds is moved onto them, and one pair of bounds
    serves for all variables.
    `options` may hold `maxiter`, `maxfev` (the budget), `disp` and any keyword of `minimize`, such
    as `integrality`. `local` is True by default, since SciPy's own methods are local; a checkpoint
    that was saved without it goes on without it.
    `callback` is `callback(xk)` or `callback(intermediate_result)`, and may raise StopIteration.
    `constraints` on the variables hold at every evaluation, with or without `keep_feasible`.
    `jac=True` is refused; any other `jac`, `hess`, `hessp`, `tol` and unknown
    options draw a warning.

    Returns:
        An `OptimizeResult` with the fields of `Result`, and a `status`: 0 for success, 2 at
        `maxiter`, 99 if the callback stopped the run, and otherwise 1.
    """
    from scipy.optimize import OptimizeResult, OptimizeWarning

    if type(fun).__name__ == "MemoizeJac":
        raise ValueError(
            "with jac=True, SciPy repeats its last value at the same x, which hides the noise; "
            "crnopt uses no gradient, so return the value alone"
        )
    unused = [name for name in options if name not in _OPTIONS and options[name] is not None]
    if unused:
        message = f"crnopt does not use: {', '.join(unused)}"
        warnings.warn(message, OptimizeWarning, stacklevel=_STACK_LEVEL)
    options = {name: value for name, value in options.items() if name in _OPTIONS}
    # SciPy's own methods take infinity for no limit.
    if maxfev not in (None, math.inf):
        if "budget" in options:
            raise ValueError("maxfev and budget are the same option; give only one")
        options["budget"] = whole_number("maxfev", maxfev, least=1)
    limit = None if maxiter in (None, math.inf) else whole_number("maxiter", maxiter, least=1)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, but is {describe(callback)}")
    parameters = None if callback is None else parameters_of(callback)
    wants_result = [p.name for p in parameters or ()] == ["intermediate_result"]
    at_limit = False

    def observe(progress: Progress) -> bool:
        nonlocal at_limit
        if callback is not None and wants_result:
            callback(intermediate_result=OptimizeResult(vars(progress)))
        elif callback is not None:
            callback(progress.x)
        at_limit = limit is not None and progress.nit >= limit
        return at_limit

    if bounds is not None:
        x0, bounds = _within(x0, bounds, options.get("integrality"))
    args = args if isinstance(args, tuple) else (args,)
    if fills_seed(fun, args):
        fun, args = _unseeded(fun, args), ()
    options |= {"args": args, "bounds": bounds, "constraints": constraints, "callback": observe}
    run = partial(minimize, fun, x0, **options)
    result = run() if "local" in options else _locally(run)
    status = 0 if result.success else 99 if result.stop == "callback" else 1
    answer = OptimizeResult(vars(result), status=status, history=_History(result.history))
    # An `OptimizeResult` cannot print an empty dict.
    answer["outputs"] = result.outputs or None
    if at_limit:
        answer.update(status=2, message=f"reached maxiter ({limit}); this is the result so far")
    if disp:
        print(f"{answer.message}\nfun {answer.fun:.6g}, nit {answer.nit}, nfev {answer.nfev}")
    return answer


def _locally(run: Callable[..., Result]) -> Result:
    """A local run, unless its checkpoint holds another kind, as those of release 0.1.0 do."""
    try:
        return run(local=True)
    except CheckpointError as error:
        if "choice of local or global search" not in str(error):
            raise
    return run(local=False)


def _within(x0: ArrayLike, bounds: Bounds, integrality: Any) -> tuple[ArrayLike, Bounds]:
    """The start and the bounds as L-BFGS-B takes them. `minimize` names what is still wrong."""
    start = vector("x0", x0)
    box = pairs(bounds, start.size)
    box *= start.size if len(box) == 1 else 1
    if len(box) == start.size > 0:
        lows, highs = np.transpose(box)
        is_whole = whole_variables(False if integrality is None else integrality, start.size)
        lows = np.where(is_whole, np.ceil(lows), lows)
        start = np.clip(start, lows, np.where(is_whole, np.floor(highs), highs))
    return start, box


def _unseeded(fun: Callable[..., Any], args: tuple[Any, ...]) -> Callable[..., Any]:
    return lambda x: fun(x, *args)
