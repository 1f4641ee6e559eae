"""How the user's function is called, and what it may return."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._checks import Array, Seeds, describe, flag, real_array
from ._params import Names
from ._signature import seed_warning, with_seed


class Objective:
    """A user's function with its extra arguments, as `call(x, seed)`."""

    def __init__(
        self,
        fun: Callable[..., Any],
        args: Any = (),
        vectorized: bool = False,
        names: Names | None = None,
    ) -> None:
        if not callable(fun):
            raise TypeError(f"the objective must be callable, but is {describe(fun)}")
        self._fun = fun
        self._args = args if isinstance(args, tuple) else (args,)
        self.vectorized = flag("vectorized", vectorized)
        self.names = names
        self.call = seeded = with_seed(fun, self._args)
        if names is not None:
            read = names.columns if self.vectorized else names.params
            self.call = lambda x, seed: seeded(read(x), seed)
        self.warning = seed_warning(fun, self._args)

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, (self._fun, self._args, self.vectorized, self.names)

    @staticmethod
    def to_value(returned: Any) -> float:
        """The one real number that the objective returned."""
        array = real_array(returned)
        if array is None or array.size != 1:
            what = "None; is a `return` missing?" if returned is None else describe(returned)
            raise TypeError(f"the objective must return one real number, but returned {what}")
        return float(array.item())

    def evaluate(self, points: Array, seeds: Seeds) -> Array:
        """The value of each row under its seed, from one call of a vectorized function."""
        count = len(seeds)
        returned = self.call(points, seeds)
        values = real_array(returned)
        shapes = [(count,), (count, 1), (1, count)] + [()] * (count == 1)
        if values is None or values.shape not in shapes:
            raise TypeError(
                f"a vectorized objective must return one real number for each of the {count} rows "
                f"of x, but returned {describe(returned)}"
            )
        return np.ascontiguousarray(values.reshape(count))
