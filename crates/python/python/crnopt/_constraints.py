"""From constraints as texts, or in SciPy's forms, to those that the compiled part reads."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from ._checks import Array, describe, real_array, text, vector
from ._params import Names

Limits: TypeAlias = list[tuple[float, float]]
# A name, the coefficients, and the limits of their sum.
Row: TypeAlias = tuple[str, list[float], float, float]
# A name, a function with its further arguments, and the limits of its values.
Curve: TypeAlias = tuple[str, tuple[Callable[..., Any], tuple[Any, ...]], Limits]
Constraint: TypeAlias = str | Row | Curve


def gather(constraints: Any) -> list[Constraint]:
    """From one constraint, or any number."""
    if constraints is None:
        return []
    if isinstance(constraints, str | bytes | Mapping) or not isinstance(constraints, Iterable):
        return list(_read("the constraint", constraints))
    if isinstance(constraints, set | frozenset):
        raise TypeError("constraints must be a list, since a set's order changes between runs")
    return [it for at, item in enumerate(constraints) for it in _read(f"constraints[{at}]", item)]


def _read(name: str, item: Any) -> Iterator[Constraint]:
    if isinstance(item, str):
        yield text(name, item)
    elif isinstance(item, Mapping):
        yield _from_dict(name, item)
    elif all(hasattr(item, field) for field in ("A", "lb", "ub")):
        yield from _rows(name, item)
    elif all(hasattr(item, field) for field in ("fun", "lb", "ub")):
        yield _curve(name, item.fun, (), _limits(name, item))
    else:
        raise TypeError(
            f'{name} must be a text such as "a + b <= 1", or one of SciPy\'s LinearConstraint, '
            f"NonlinearConstraint and dicts, but is {describe(item)}"
        )


def _from_dict(name: str, item: Mapping[Any, Any]) -> Curve:
    kind = str(item.get("type")).lower()
    if kind not in ("eq", "ineq") or item.keys() - {"type", "fun", "jac", "args"}:
        raise ValueError(
            f'{name} must have a "type" of "eq" or "ineq", a "fun", and otherwise only "args" or '
            f'"jac", but is {describe(item)}'
        )
    args = item.get("args", ())
    args = tuple(args) if isinstance(args, tuple | list) else (args,)
    return _curve(name, item.get("fun"), args, [(0.0, 0.0 if kind == "eq" else math.inf)])


def _curve(name: str, fun: Any, args: tuple[Any, ...], limits: Limits) -> Curve:
    if not callable(fun):
        raise TypeError(f"{name}: its fun must be callable, but is {describe(fun)}")
    return name, (fun, args), limits


def _rows(name: str, item: Any) -> Iterator[Row]:
    matrix = real_array(item.A.toarray() if hasattr(item.A, "toarray") else item.A)
    if matrix is None or matrix.ndim > 2:
        raise TypeError(f"{name}: its A must be a matrix of numbers, but is {describe(item.A)}")
    rows, limits = np.atleast_2d(matrix), _limits(name, item)
    if len(limits) not in (1, len(rows)):
        raise ValueError(f"{name}: it has {len(rows)} rows, but limits for {len(limits)}")
    for index, row in enumerate(rows):
        low, high = limits[index % len(limits)]
        yield name if len(rows) == 1 else f"row {index} of {name}", row.tolist(), low, high


def _limits(name: str, item: Any) -> Limits:
    lows, highs = vector(f"{name}: lb", item.lb), vector(f"{name}: ub", item.ub)
    if 1 not in (lows.size, highs.size) and lows.size != highs.size:
        raise ValueError(f"{name}: lb has {lows.size} limits, and ub has {highs.size}")
    return [(float(low), float(high)) for low, high in np.broadcast(lows, highs)]


def bind(constraint: Constraint, names: Names | None) -> Any:
    """The constraint, with any function as one from an array to a list of floats."""
    if isinstance(constraint, str) or len(constraint) == 4:
        return constraint
    name, (fun, args), limits = constraint

    def values(x: Array) -> Any:
        returned = fun(x if names is None else names.params(x), *args)
        array = real_array(returned)
        # As 0 or 1, a comparison would satisfy "ineq" whichever way it came out.
        if array is None or _is_boolean(returned):
            raise TypeError(
                f"{name} must return real numbers, to be held to its limits, "
                f"but returned {describe(returned)}"
            )
        return array.ravel().tolist()

    return name, values, limits


def _is_boolean(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_is_boolean, value))
    return isinstance(value, bool) or getattr(value, "dtype", None) == np.dtype(bool)
