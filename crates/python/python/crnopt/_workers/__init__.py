"""Evaluating in parallel: on our own processes, an executor, a Dask cluster or a `map`."""

import numbers
import os
import sys
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

from .._checks import describe
from .._objective import Objective
from .chunk import Crew
from .driver import minimize

__all__ = ["Workers", "hire", "minimize"]

# Windows waits for few handles at a time; this is the limit of `ProcessPoolExecutor` there too.
_MAX_PROCESSES = 61 if sys.platform == "win32" else 1024


class _Submits(Protocol):
    @property
    def submit(self) -> Callable[..., Any]: ...


class _Maps(Protocol):
    @property
    def map(self) -> Callable[..., Any]: ...


Workers: TypeAlias = int | _Submits | _Maps | Callable[..., Any] | None


def hire(workers: Any, objective: Objective, timeout: float | None) -> Crew | None:
    """The crew for the `workers` argument, or None to evaluate in the caller."""
    if timeout is not None and objective.vectorized:
        raise ValueError(
            "timeout is for one evaluation, and a vectorized objective makes many in one call; "
            "leave out one of the two"
        )
    workers = 1 if workers is None else workers
    if isinstance(workers, numbers.Integral) and not isinstance(workers, bool):
        count = min(_cores(), _MAX_PROCESSES) if workers == -1 else int(workers)
        if not 1 <= count <= _MAX_PROCESSES:
            raise ValueError(
                f"workers must be from 1 to the limit of {_MAX_PROCESSES}, "
                f"or -1 for one per core, but is {workers}"
            )
        if count == 1 and timeout is None:
            return None
        # Imported late, since `multiprocessing` would slow every import of the package.
        from .processes import Processes

        return Processes(objective, count, timeout)

    if timeout is not None:
        raise ValueError(
            "timeout needs workers to be a number of processes, since crnopt cannot end an "
            f"evaluation on {describe(workers)}; or have the objective return NaN when it is late"
        )

    from .executors import Dask, Executor, Map

    if isinstance(workers, type) and hasattr(workers, "map"):
        raise TypeError(f"workers is the class {workers.__name__}; pass an instance of it")
    if hasattr(workers, "submit") and hasattr(workers, "nthreads"):
        return Dask(objective, workers)
    if hasattr(workers, "submit"):
        return Executor(objective, workers, _size(workers))
    if hasattr(workers, "map"):
        return Map(objective, workers.map, _size(workers))
    if callable(workers):
        return Map(objective, workers, _size(getattr(workers, "__self__", None)))
    raise TypeError(
        "workers must be a number of processes, a Dask client, an executor or a function like "
        f"map, but is {describe(workers)}"
    )


def _cores() -> int:
    """Those that this process may use, which under a batch system is not all of them."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _size(pool: object) -> int | None:
    """How many workers a pool has. There is no common way to ask, and the answer is only a hint."""
    sizes = (getattr(pool, name, None) for name in ("num_workers", "_max_workers", "_processes"))
    return next((size for size in sizes if isinstance(size, int) and size > 0), None)
