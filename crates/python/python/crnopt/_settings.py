"""A run's options, in the one form that the compiled part reads.

Only types are checked here. Whether the values make sense together is the library's question.
"""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._checks import describe, flag, per_variable, seconds, text, vector, whole_number

Path: TypeAlias = str | os.PathLike[str]


class _Box(Protocol):
    """The part of `scipy.optimize.Bounds` that is read."""

    lb: Any
    ub: Any


Bounds: TypeAlias = _Box | Iterable[Iterable[float | None]]


@dataclass(frozen=True)
class Settings:
    """The options that `minimize` and `Optimizer` share. Pickles hold these fields, by name."""

    x0: list[float]
    budget: int | None
    bounds: list[tuple[float, float]] | None
    scale: list[float] | None
    method: str
    seed: int
    maximize: bool
    max_time: float | None
    checkpoint: str | None
    label: bytes
    # A pickle of version 1 lacks these.
    max_seed: int | None = None
    final_samples: int | None = None
    history_limit: int | None = None
    # One of version 2 lacks these.
    local: bool = False
    batch_size: int | None = None

    @classmethod
    def of(
        cls,
        x0: ArrayLike,
        *,
        budget: float | None,
        bounds: Bounds | None,
        scale: ArrayLike | None,
        method: str,
        seed: int,
        maximize: bool,
        max_time: float | timedelta | None,
        checkpoint: Path | None,
        label: str | bytes,
        max_seed: int | None,
        final_samples: int | None,
        history_limit: int | None,
        local: bool,
        batch_size: int | None,
    ) -> "Settings":
        start = vector("x0", x0)
        if checkpoint is not None and not isinstance(checkpoint, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path, but is {describe(checkpoint)}")
        if not isinstance(label, str | bytes):
            raise TypeError(f"label must be text or bytes, but is {describe(label)}")
        return cls(
            x0=start.tolist(),
            budget=_count("budget", budget, least=1),
            bounds=None if bounds is None else pairs(bounds, start.size),
            scale=None if scale is None else per_variable("scale", scale, start.size).tolist(),
            method=text("method", method),
            seed=whole_number("seed", seed, least=0),
            maximize=flag("maximize", maximize),
            max_time=None if max_time is None else seconds("max_time", max_time),
            checkpoint=None if checkpoint is None else os.fspath(checkpoint),
            label=label.encode(errors="surrogatepass") if isinstance(label, str) else label,
            max_seed=_count("max_seed", max_seed, least=1),
            final_samples=_count("final_samples", final_samples, least=0),
            history_limit=_count("history_limit", history_limit, least=0),
            local=flag("local", local),
            batch_size=_count("batch_size", batch_size, least=1),
        )


def _count(name: str, value: float | None, least: int) -> int | None:
    """None leaves the default to the library."""
    return None if value is None else whole_number(name, value, least)


def pairs(bounds: Any, size: int) -> list[tuple[float, float]]:
    """Bounds in any of their forms, for `size` variables, as (low, high)."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        # SciPy stores a bound that is common to all variables as an array of one.
        lows, highs = np.broadcast_arrays(np.atleast_1d(bounds.lb), np.atleast_1d(bounds.ub))
        bounds = list(zip(lows, highs, strict=True)) * (size if lows.size == 1 else 1)
    if not isinstance(bounds, Iterable):
        raise TypeError(f"bounds must be (low, high) pairs, but is {describe(bounds)}")
    return [_pair(index, pair) for index, pair in enumerate(bounds)]


def _pair(index: int, pair: Any) -> tuple[float, float]:
    try:
        low, high = pair
        ends = [-math.inf if low is None else low, math.inf if high is None else high]
        low, high = (vector("a bound", end).item() for end in ends)
    except (TypeError, ValueError):
        raise ValueError(
            f"x[{index}]: its bounds must be a pair (low, high) of numbers or None, "
            f"but are {describe(pair)}; give one pair for each variable"
        ) from None
    return low, high
