"""From the many forms that arguments may take to the one that the compiled part reads.

Only types are checked here. Whether the values make sense together is the library's question.
"""

import math
import numbers
import os
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Seeds: TypeAlias = NDArray[np.int64]
Path: TypeAlias = str | os.PathLike[str]

_LARGEST_WHOLE_NUMBER = 2**64 - 1


class _Box(Protocol):
    """The part of `scipy.optimize.Bounds` that is read."""

    lb: Any
    ub: Any


Bounds: TypeAlias = _Box | Iterable[Iterable[float | None]]


@dataclass(frozen=True)
class Settings:
    """The options that `minimize` and `Optimizer` share."""

    x0: list[float]
    budget: int | None
    bounds: list[tuple[float, float]] | None
    scale: list[float] | None
    method: str | None
    seed: int
    maximize: bool
    max_time: float | None
    checkpoint: str | None
    label: bytes

    @classmethod
    def of(
        cls,
        x0: ArrayLike,
        *,
        budget: float | None,
        bounds: Bounds | None,
        scale: ArrayLike | None,
        method: str | None,
        seed: int,
        maximize: bool,
        max_time: float | None,
        checkpoint: Path | None,
        label: str | bytes,
    ) -> "Settings":
        start = vector("x0", x0)
        if method is not None and not isinstance(method, str):
            raise TypeError(f"method must be text such as 'auto', but is {describe(method)}")
        if checkpoint is not None and not isinstance(checkpoint, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path, but is {describe(checkpoint)}")
        if not isinstance(label, str | bytes):
            raise TypeError(f"label must be text or bytes, but is {describe(label)}")
        return cls(
            x0=start.tolist(),
            budget=None if budget is None else whole_number("budget", budget, least=1),
            bounds=None if bounds is None else _pairs(bounds, start.size),
            scale=None if scale is None else per_variable("scale", scale, start.size).tolist(),
            method=method,
            seed=whole_number("seed", seed, least=0),
            maximize=bool(maximize),
            max_time=None if max_time is None else _seconds("max_time", max_time),
            checkpoint=None if checkpoint is None else os.fspath(checkpoint),
            label=label.encode() if isinstance(label, str) else label,
        )


def describe(value: object) -> str:
    """A short account of a value that is of the wrong kind."""
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with shape {value.shape}"
    return "None" if value is None else f"{reprlib.repr(value)} ({type(value).__name__})"


def real_array(value: object) -> Array | None:
    """`value` as floats, or None if it is not made of real numbers. Masked entries are NaN."""
    try:
        array = np.asanyarray(value)
        # NumPy would read "1" as 1, None as NaN, and 1 + 2j as 1.
        if array.dtype.kind not in "biuf" and not (
            array.dtype.kind == "O" and all(hasattr(item, "__float__") for item in array.flat)
        ):
            return None
        if type(array) is not np.ndarray:
            array = np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        return None


def vector(name: str, value: object) -> Array:
    array = real_array(value)
    if array is None:
        raise TypeError(f"{name} must hold real numbers, but is {describe(value)}")
    if array.ndim > 1:
        raise ValueError(f"{name} must have one dimension, but has shape {array.shape}")
    return np.atleast_1d(array)


def per_variable(name: str, value: Any, size: int) -> Array:
    """A vector, in which a bare number stands for every variable."""
    array = vector(name, value)
    return np.repeat(array, size) if np.ndim(value) == 0 else array


def whole_number(name: str, value: Any, least: int) -> int:
    """An int, which may have been written as a float such as 1e4."""
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise TypeError(f"{name} must be a whole number, but is {describe(value)}")
    if not least <= value < math.inf or value % 1:
        raise ValueError(f"{name} must be a whole number of at least {least}, but is {value}")
    if int(value) > _LARGEST_WHOLE_NUMBER:
        raise ValueError(f"{name} is {value}, which passes the limit of 2**64 - 1")
    return int(value)


def _seconds(name: str, value: Any) -> float:
    """A positive duration, from a number or a `datetime.timedelta`."""
    number = value.total_seconds() if hasattr(value, "total_seconds") else value
    if not isinstance(number, numbers.Real):
        raise TypeError(f"{name} must be a number of seconds, but is {describe(value)}")
    if not float(number) > 0:
        raise ValueError(f"{name} must be positive, but is {value}")
    return float(number)


def _pairs(bounds: Any, size: int) -> list[tuple[float, float]]:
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
