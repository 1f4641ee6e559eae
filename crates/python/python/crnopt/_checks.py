"""From the many forms that a number, a vector or a text may take to one, or to a clear error."""

import contextlib
import math
import numbers
import reprlib
from datetime import timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Seeds: TypeAlias = NDArray[np.int64]

_MAX_WHOLE_NUMBER = 2**64 - 1


def describe(value: object) -> str:
    """A short account of a value that is of the wrong kind."""
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with shape {value.shape}"
    return "None" if value is None else f"{reprlib.repr(value)} ({type(value).__name__})"


def real_array(value: object) -> Array | None:
    """`value` as floats, or None if it is not made of real numbers. Masked entries are NaN."""
    try:
        array = _as_array(value)
        # NumPy would read "1" as 1, None as NaN, and 1 + 2j as 1.
        if array.dtype.kind not in "biuf" and not (
            array.dtype.kind == "O" and all(hasattr(item, "__float__") for item in array.flat)
        ):
            return None
        if type(array) is not np.ndarray:
            array = np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        return None


def _as_array(value: Any) -> NDArray[Any]:
    """NumPy cannot read a tensor that is on a GPU or tracks its gradient, but `float` can."""
    if hasattr(value, "__float__") and not hasattr(value, "__array__"):
        with contextlib.suppress(TypeError, ValueError):
            return np.array(float(value))
    try:
        array: NDArray[Any] = np.asanyarray(value)
        return array
    except (TypeError, RuntimeError):
        if hasattr(value, "tolist"):
            return np.array(value.tolist())
        if hasattr(value, "__float__"):
            return np.array(float(value))
        return np.array([_as_array(item) for item in value])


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
    if int(value) > _MAX_WHOLE_NUMBER:
        raise ValueError(f"{name} is {value}, which passes the limit of 2**64 - 1")
    return int(value)


def real_number(name: str, value: object) -> float:
    # NumPy counts its durations as integers, whatever their unit.
    if not isinstance(value, numbers.Real) or isinstance(value, bool | np.timedelta64):
        raise TypeError(f"{name} must be a number, but is {describe(value)}")
    return float(value)


def seconds(name: str, value: float | timedelta) -> float:
    number = value.total_seconds() if isinstance(value, timedelta) else value
    duration = real_number(f"{name}, in seconds,", number)
    if not duration > 0:
        raise ValueError(f"{name} must be positive, but is {value}")
    return duration


def flag(name: str, value: object) -> bool:
    """Any text is true to Python, "False" from a configuration file included."""
    if not isinstance(value, numbers.Integral | np.bool_):
        raise TypeError(f"{name} must be True or False, but is {describe(value)}")
    return bool(value)


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be text, but is {describe(value)}")
    # A subclass, such as NumPy's or an enum, becomes plain text.
    return str.__str__(value)
