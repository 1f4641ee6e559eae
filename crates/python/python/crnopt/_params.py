"""From a point to the dict that a start with names stands for."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._checks import Array
from ._start import Variable

Params: TypeAlias = dict[str, Any]


class Names:
    """The variables of a dict, and the options of those that are choices."""

    def __init__(self, variables: list[Variable], options: dict[str, tuple[Any, ...]]) -> None:
        self._names = [name for name, _, _ in variables]
        self._integers = [name for name, kind, _ in variables if kind == "integer"]
        self._options = options

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def params(self, x: Array) -> Params:
        params: Params = dict(zip(self._names, x.tolist(), strict=True))
        for name in self._integers:
            params[name] = int(params[name])
        for name, options in self._options.items():
            params[name] = options[int(params[name])]
        return params

    def columns(self, points: Array) -> Params:
        """For a vectorized function: an array for each name, with an entry for each point."""
        columns: Params = dict(zip(self._names, points.T.copy(), strict=True))
        for name in self._integers:
            columns[name] = columns[name].astype(np.int64)
        for name, options in self._options.items():
            columns[name] = _as_array(options)[columns[name].astype(np.intp)]
        return columns


def params_of(names: Names | None, x: Array) -> Params | None:
    return None if names is None else names.params(x)


def _as_array(options: Sequence[Any]) -> NDArray[Any]:
    """Of NumPy's own type for texts or for numbers, so that its functions work on them."""
    for kinds in (str, int | float | np.number | np.bool_):
        if all(isinstance(option, kinds) for option in options):
            array = np.array(options)
            # NumPy would round a large int beside a float, or spell out an enum's name.
            if array.tolist() == list(options):
                return array
    return np.fromiter(options, object, len(options))
