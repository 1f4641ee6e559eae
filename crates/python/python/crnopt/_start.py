"""From a start in any of its forms to the variables that the compiled part reads."""

import contextlib
import difflib
import inspect
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._checks import describe, flag, per_variable, real_array, text, vector
from ._variables import Choice, Integer, Real

Start: TypeAlias = ArrayLike | Mapping[str, Any]
Scale: TypeAlias = ArrayLike | Mapping[str, float]
# A name, a kind, and a text for each option.
Variable: TypeAlias = tuple[str, str, list[str]]
_Kind: TypeAlias = Real | Integer | Choice

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


class _Box(Protocol):
    """The part of `scipy.optimize.Bounds` that is read."""

    lb: Any
    ub: Any


Bounds: TypeAlias = _Box | Iterable[Iterable[float | None]]


@dataclass(frozen=True)
class Layout:
    """The fields of `Settings` that describe the variables."""

    x0: list[float]
    bounds: list[tuple[float, float]] | None
    scale: list[float] | None
    variables: list[Variable] | None
    options: dict[str, tuple[Any, ...]] | None


def lay_out(
    x0: Start, bounds: Bounds | None, scale: Scale | None, integrality: ArrayLike | None
) -> Layout:
    if not isinstance(x0, Mapping):
        if isinstance(x0, list | tuple) and any(isinstance(it, _Kind) for it in x0):
            raise TypeError(
                'a Real, an Integer or a Choice needs a name; give x0 as a dict, such as {"n": '
                "Integer(8, 1, 12)}"
            )
        start = vector("x0", x0)
        return Layout(
            x0=start.tolist(),
            bounds=None if bounds is None else pairs(bounds, start.size),
            scale=None if scale is None else per_variable("scale", scale, start.size).tolist(),
            variables=None if integrality is None else _marked(integrality, start.size),
            options=None,
        )
    if bounds is not None or integrality is not None:
        raise ValueError(
            "bounds and integrality are for a start that is an array; in a dict, give each "
            "variable as Real(start, low, high) or Integer(start, low, high)"
        )
    given = {text("a variable's name", name): value for name, value in x0.items()}
    numbers = [_numbers(name, value) for name, value in given.items()]
    return Layout(
        x0=[start for start, _, _ in numbers],
        bounds=[(low, high) for _, low, high in numbers],
        scale=None if scale is None else _scale(scale, given),
        variables=[_variable(name, value) for name, value in given.items()],
        options={name: it.options for name, it in given.items() if isinstance(it, Choice)},
    )


def whole_variables(integrality: Any, size: int) -> list[bool]:
    marks = per_variable("integrality", integrality, size)
    if marks.size not in (1, size) or not np.isin(marks, (0, 1)).all():
        raise ValueError(
            f"integrality must be True or False for each of the {size} variables, "
            f"but is {describe(integrality)}"
        )
    return [bool(mark) for mark in np.broadcast_to(marks, size)]


def _marked(integrality: Any, size: int) -> list[Variable] | None:
    kinds = whole_variables(integrality, size)
    if not any(kinds):
        return None
    return [(f"x[{index}]", "integer" if it else "real", []) for index, it in enumerate(kinds)]


def _numbers(name: str, value: Any) -> tuple[float, float, float]:
    """The start and the bounds."""
    if isinstance(value, Choice):
        return 0.0, -math.inf, math.inf
    if not isinstance(value, Real | Integer):
        expected = "a variable must be a number, a Real, an Integer or a Choice"
        return _number(f"{name}: {expected}", value), -math.inf, math.inf
    low, high = (
        none if bound is None else _number(f"{name}: a bound must be a number or None", bound)
        for bound, none in ((value.low, -math.inf), (value.high, math.inf))
    )
    return _number(f"{name}: the start must be a number", value.start), low, high


def _number(rule: str, value: Any) -> float:
    array = None if isinstance(value, bool | np.bool_) else real_array(value)
    if array is None or array.ndim:
        raise TypeError(f"{rule}, but is {describe(value)}")
    return float(array)


def _variable(name: str, value: Any) -> Variable:
    if isinstance(value, Choice):
        return name, "choice", _texts(value.options)
    if isinstance(value, Real) and flag(f"{name}: log", value.log):
        return name, "log", []
    return name, "integer" if isinstance(value, Integer) else "real", []


def _texts(options: Sequence[Any]) -> list[str]:
    """What messages and checkpoints know the options by. Only equal options share a text."""
    firsts: dict[str, Any] = {}
    texts = []
    for index, option in enumerate(options):
        shown = _text(option)
        is_first_or_repeat = _are_equal(firsts.setdefault(shown, option), option)
        texts.append(shown if is_first_or_repeat else f"{shown} #{index}")
    return texts


def _text(option: Any) -> str:
    """The same in every process, and for 1, 1.0 and NumPy's 1."""
    option = option.tolist() if isinstance(option, np.generic | np.ndarray) else option
    if isinstance(option, float) and option.is_integer():
        return repr(int(option))
    if isinstance(option, set | frozenset):
        return f"{{{', '.join(sorted(map(_text, option)))}}}"
    if inspect.isroutine(option) or inspect.isclass(option):
        return str(getattr(option, "__qualname__", option.__name__))
    return repr(option) if isinstance(option, str) else _ADDRESS.sub("", repr(option))


def _are_equal(a: Any, b: Any) -> bool:
    # An array's comparison has no truth value.
    with contextlib.suppress(Exception):
        return a is b or bool(np.all(a == b))
    return False


def _scale(scale: Any, given: dict[str, Any]) -> list[float]:
    if not isinstance(scale, Mapping):
        scales: list[float] = per_variable("scale", scale, len(given)).tolist()
        return scales
    for name in scale:
        if name not in given:
            near = difflib.get_close_matches(str(name), given, n=1)
            advice = f"; did you mean {near[0]}?" if near else ""
            raise ValueError(f"scale names {name}, which is not a variable{advice}")
    unused = {name: 1.0 for name, value in given.items() if isinstance(value, Choice)}
    rule = "its scale must be a number"
    return [_number(f"{name}: {rule}", scale.get(name, unused.get(name))) for name in given]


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
