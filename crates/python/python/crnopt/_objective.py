"""How the user's function is called."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ._checks import Array, Seeds, describe, flag
from ._params import Names
from ._returns import READERS, Form, Reply, to_replies, to_values
from ._signature import require_one_point, seed_warning, with_seed


@dataclass(frozen=True)
class Residuals:
    """Marks a function as that of a fit."""

    fun: Callable[..., Any]

    def __call__(self, *arguments: Any) -> Any:
        return self.fun(*arguments)


class Objective:
    """A user's function with its extra arguments, as `call(x, seed)`."""

    def __init__(
        self,
        fun: Callable[..., Any],
        args: Any = (),
        vectorized: bool = False,
        names: Names | None = None,
        form: Form = "value",
    ) -> None:
        if not callable(fun):
            raise TypeError(f"the objective must be callable, but is {describe(fun)}")
        self._fun = fun
        self._args = args if isinstance(args, tuple) else (args,)
        self.vectorized = flag("vectorized", vectorized)
        self.names, self.form = names, form
        self.read = READERS[form]
        self.call = seeded = with_seed(fun, self._args)
        if names is not None:
            require_one_point(fun, names, len(self._args))
            read = names.columns if self.vectorized else names.params
            self.call = lambda x, seed: seeded(read(x), seed)
        self.warning = seed_warning(fun, self._args)

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, (self._fun, self._args, self.vectorized, self.names, self.form)

    def evaluate(self, points: Array, seeds: Seeds) -> Array | list[Reply]:
        """The reply for each row under its seed, from one call of a vectorized function."""
        count = len(seeds)
        returned = self.call(points, seeds)
        if self.form == "value":
            return to_values(returned, count)
        return to_replies(returned, count, self.form)
