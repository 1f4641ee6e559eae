"""What the user's function may return: a number, named outputs, or residuals."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np

from ._checks import Array, describe, real_array, text

Form: TypeAlias = Literal["value", "outputs", "residuals"]
# One evaluation, as the compiled part reads it.
Reply: TypeAlias = float | dict[str, float] | Array


def to_value(returned: Any) -> float:
    """The one real number that the objective returned."""
    array = real_array(returned)
    if array is None or array.size != 1:
        raise TypeError(
            f"the objective must return one real number, but returned {_account(returned)}"
            + _advice(returned)
        )
    return float(array.item())


def to_outputs(returned: Any) -> Reply:
    """A float for each name. A bare number passes, since NaN marks a failed evaluation."""
    named = _named(returned)
    if named is None:
        array = real_array(returned)
        if array is None or array.size != 1:
            raise TypeError(
                "with an objective, the function must return a dict of outputs, "
                f"but returned {_account(returned)}"
            )
        return float(array.item())
    for name, value in named.items():
        if not isinstance(value, float):
            array = real_array(value)
            if array is None or array.size != 1:
                raise TypeError(
                    f"the output {name!r} must be one real number, but is {describe(value)}"
                )
            named[name] = float(array.item())
    return named


def to_residuals(returned: Any) -> Array:
    """A copy, since the function may write its next residuals into the same array."""
    array = real_array(returned)
    if array is None:
        raise TypeError(
            f"the residuals must be an array of real numbers, but are {_account(returned)}"
        )
    return array.flatten()


READERS: dict[Form, Callable[[Any], Reply]] = {
    "value": to_value,
    "outputs": to_outputs,
    "residuals": to_residuals,
}


def to_values(returned: Any, count: int, name: str | None = None) -> Array:
    """A vectorized function's `count` values, or those of its output of that `name`."""
    values = real_array(returned)
    shapes = [(count,), (count, 1), (1, count)] + [()] * (count == 1)
    if values is None or values.shape not in shapes:
        where = _advice(returned) if name is None else f" as the output {name!r}"
        raise TypeError(
            f"a vectorized objective must return one real number for each of the {count} rows "
            f"of x, but returned {describe(returned)}{where}"
        )
    return np.ascontiguousarray(values.reshape(count))


def to_replies(returned: Any, count: int, form: Form) -> list[Any]:
    """A reply for each of a vectorized function's `count` evaluations."""
    if form == "residuals":
        rows = real_array(returned)
        if rows is None or rows.shape[:1] != (count,):
            raise TypeError(
                f"vectorized residuals must have a row for each of the {count} rows of x, "
                f"but are {_account(returned)}"
            )
        return [row.flatten() for row in rows]
    named = _named(returned) if form == "outputs" else None
    if named is None:
        return list(to_values(returned, count).tolist())
    columns = {name: to_values(column, count, name).tolist() for name, column in named.items()}
    return [{name: column[row] for name, column in columns.items()} for row in range(count)]


def _named(returned: Any) -> dict[str, Any] | None:
    """The items of a mapping, a named tuple, or one of pandas' tables."""
    items = returned._asdict() if hasattr(returned, "_asdict") else returned
    if not hasattr(items, "items"):
        return None
    return {text("an output's name", name): value for name, value in items.items()}


def _account(returned: Any) -> str:
    return "None; is a `return` missing?" if returned is None else describe(returned)


def _advice(returned: Any) -> str:
    if not isinstance(returned, dict) or not returned:
        return ""
    return f"; name the output to minimise, as in objective={next(iter(returned))!r}"
