"""The front door."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _workers
from ._checks import describe, seconds
from ._objective import Objective, Residuals
from ._page import Call, name_of
from ._params import Names
from ._progress import Bar
from ._result import Progress, Result, to_progress, to_result
from ._settings import Path, Settings
from ._start import Bounds, Scale, Start
from ._warnings import issue


def minimize(
    fun: Callable[..., Any],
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
    """Minimise the mean of a noisy function.

    Ctrl-C ends the run and returns the result so far. An exception from `fun` ends the run and
    reaches the caller. Each of the result's `warnings` is also issued as a RuntimeWarning.

    Args:
        fun: `fun(x, seed)` gets an array and an int from 1 to `max_seed`, and returns one number,
            or a dict of them if there is an `objective`. It should draw all of its randomness from
            the seed. A function of `x` alone has independent noise, which costs more evaluations.
            NaN or infinity is a failed evaluation, which the run counts and works around.
        x0: The start: an array, or a dict in which each name has a number, a `Real`, an `Integer`
            or a `Choice`. With a dict, `fun` gets a dict of floats, ints and options.
        budget: The most evaluations to spend: by default 1000 (d + 1), or no limit if there is a
            `max_time`.
        bounds: A `(low, high)` pair for each variable, with None for no bound, or a
            `scipy.optimize.Bounds`. No evaluation lies outside them.
        seed: Fixes the whole run, for any number of workers.
        args: Further arguments for `fun`.
        method: "auto", the default, or the paper's fixed-step method as in "cSS,5,1e-6,2^-11".
        scale: The size of a change that matters, for all variables or for each, in order or by
            name. On a log scale it is a change in the natural logarithm.
        maximize: Whether to seek the greatest mean instead.
        max_time: A limit in seconds, or a timedelta. An evaluation that is under way is waited for.
        workers: Where to evaluate: a number of processes (-1 for one per core), a Dask client, a
            `concurrent.futures` executor, or a function like `map`.
        vectorized: Whether `fun` takes a whole batch: `x` of shape (n, d) and `seed` of shape
            (n,), for n values. With a dict as the start, `x` has an array of n for each name.
        callback: Called with a `Progress` after each iteration. It ends the run by returning True
            or raising StopIteration.
        checkpoint: A file that gets each evaluation as it finishes. If it exists, the run goes on
            from it, and a larger budget continues a finished run.
        label: Names the objective, which a checkpoint cannot see, so that one from another is
            refused: a model's version, say.
        progress: Whether to show a progress bar on standard error.
        max_seed: The largest seed that `fun` accepts; 2**31 - 1 by default.
        final_samples: How much of the budget to keep for `Result.fun` and its standard error; by
            default a share that falls as the budget grows.
        history_limit: The most records in `Result.history`.
        timeout: A limit for one evaluation, in seconds or as a timedelta, past which it is ended
            and counts as failed. `fun` then runs in another process, even with `workers=1`.
            `workers` must be a number, and `fun` not vectorized.
        local: Whether to stay in the start's basin. By default the run may look in others, within
            finite `bounds`.
        batch_size: Plan batches to fill this many workers; 1 by default. It changes the path,
            which `workers` itself never does. Only the method "auto" takes it. Without it, a
            warning says so if the workers were idle more than half the time.
        integrality: For a start that is an array, whether each variable is a whole number.
        constraints: One or a list, each a text such as "a + 2 * b <= 1" or one of SciPy's
            `LinearConstraint`, `NonlinearConstraint` and dicts. They hold at every evaluation. A
            start that breaks one is moved, with a warning. A constraint's function gets what `fun`
            does for one point, but no seed, and costs no budget. A text that names an output, as
            in "wait <= 3", holds instead for its mean at the result; see `Result.feasible`.
        objective: The output to minimise, if `fun` returns a dict. `Result.outputs` has them all.
            NaN in this one or in a constrained one is a failed evaluation.

    Raises:
        TypeError, ValueError: If an argument is wrong or nothing satisfies the constraints, before
            any evaluation; or if an output that the run needs is missing.
        CheckpointError: If the checkpoint cannot be used. It is left as it is.
        OutageError: If `fun` stops working, even where it had worked. A checkpoint keeps none of
            those failures, so the same call continues once the fault is mended.
        RuntimeError: If `fun` gives no finite value at or beside the start, or a worker dies.

    Notes:
        `fun` gets the seed if its second parameter is required, whatever its name, or if it has a
        parameter named `seed`. So `f(x)`, `f(x, rate=2.0)`, `f(x, *rest)` and `partial(f, seed=1)`
        get none. `f(*args)` and a function with no signature get it unless the first call raises
        TypeError. With `args=(a,)` the forms are `f(x, seed, a)`, `f(x, a, seed)` and `f(x, a)`.

        A value is anything with `__float__`, or an array of one element. Outputs may also be a
        named tuple or a pandas Series, or if `vectorized` a DataFrame.

        A worker keeps `fun`, so its data travels once, and threads share one copy. Each process
        has its own copy of any generator made outside `fun`, so make generators from the seed.
        Cheap evaluations travel in chunks of about 50 ms at most, or 100 ms on Dask, and a
        checkpoint saves each chunk. Dask repeats the chunks of a worker that dies. On Unix, a
        `timeout` also ends the programs that the evaluation started.

        The solver's events go to the logger "crnopt", at the level that it has when a run starts.

    >>> def bowl(x, seed):
    ...     return np.sum((x - np.random.default_rng(seed).normal([1, 2], 0.1)) ** 2)
    >>> minimize(bowl, [0, 0], budget=2000).x.round(1)
    array([1., 2.])
    """
    fun, is_fit = (fun.fun, True) if isinstance(fun, Residuals) else (fun, False)
    settings = Settings.of(
        x0,
        budget=budget,
        bounds=bounds,
        scale=scale,
        method=method,
        seed=seed,
        maximize=maximize,
        max_time=max_time,
        checkpoint=checkpoint,
        label=label,
        max_seed=max_seed,
        final_samples=final_samples,
        history_limit=history_limit,
        local=local,
        batch_size=batch_size,
        integrality=integrality,
        constraints=constraints,
        objective=objective,
        least_squares=is_fit,
    )
    names = settings.names()
    function = Objective(fun, args, vectorized, names, settings.form)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, but is {describe(callback)}")
    limit = None if timeout is None else seconds("timeout", timeout)
    further = {} if isinstance(args, tuple) and not args else {"args": "args"}
    further |= {"vectorized": "True"} if function.vectorized else {}
    further |= {} if limit is None else {"timeout": repr(limit)}

    with ExitStack() as stack:
        # Workers that are forked before the checkpoint is opened cannot inherit its lock.
        crew = _workers.hire(workers, function, limit)
        if crew is not None:
            stack.callback(crew.close)
        bar = stack.enter_context(closing(Bar(settings))) if progress else None
        observer = _observer(callback, bar, names)
        if crew is None:
            outcome = _native.minimize(function, settings, observer)
        else:
            outcome = _workers.minimize(crew, settings, observer, function.vectorized)
        result = to_result(outcome, names, Call(settings, name_of(fun), further))
        if bar is not None:
            bar.draw(result.nfev, f"fun {result.fun:.6g}, stop: {result.stop}")
    if function.warning is not None:
        result.warnings.append(function.warning)
    issue(result.warnings)
    return result


def _observer(
    callback: Callable[[Progress], object] | None, bar: Bar | None, names: Names | None
) -> Callable[[dict[str, Any]], bool] | None:
    """A function of each iteration's fields that says whether to stop, if anyone is watching."""

    def observe(fields: dict[str, Any]) -> bool:
        progress = to_progress(fields, names)
        if bar is not None:
            bar.update(progress)
        try:
            answer = None if callback is None else callback(progress)
        except StopIteration:
            return True
        # A lambda may return what it did not mean to, such as the count from `file.write`.
        return answer is True or answer is np.True_

    return None if callback is None and bar is None else observe
