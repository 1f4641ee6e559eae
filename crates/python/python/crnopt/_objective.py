"""How the user's function is called, and what it may return."""

import functools
import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import Any

import numpy as np

from ._settings import Array, Seeds, describe, real_array

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


class Objective:
    """A user's function with its extra arguments, as `call(x, seed)`."""

    def __init__(self, fun: Callable[..., Any], args: Any = (), vectorized: bool = False) -> None:
        if not callable(fun):
            raise TypeError(f"the objective must be callable, but is {describe(fun)}")
        self._fun = fun
        self._args = args if isinstance(args, tuple) else (args,)
        self.vectorized = bool(vectorized)
        self.call = _with_seed(fun, self._args)

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, (self._fun, self._args, self.vectorized)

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


def _with_seed(fun: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[Any, Any], Any]:
    """`fun` as a function of a point and a seed, whichever way it takes one."""
    parameters = _parameters(fun)
    if parameters is None and not args:
        return _by_trial(fun)
    place = None if parameters is None else _seed_place(parameters, len(args))
    if place is None or (isinstance(fun, functools.partial) and "seed" in fun.keywords):
        return lambda x, seed: fun(x, *args)
    if isinstance(place, str):
        return lambda x, seed: fun(x, *args, seed=seed)
    before, after = args[:place], args[place:]
    return (lambda x, seed: fun(x, *before, seed, *after)) if args else fun


def _parameters(fun: Callable[..., Any]) -> list[Parameter] | None:
    """None if the signature tells nothing, as with compiled functions and a bare `*args`."""
    try:
        parameters = list(inspect.signature(fun).parameters.values())
    except (TypeError, ValueError):
        return None
    return None if parameters and parameters[0].kind is Parameter.VAR_POSITIONAL else parameters


def _seed_place(parameters: list[Parameter], extra: int) -> int | str | None:
    """How many of the `extra` arguments come before the seed, or its keyword, or None for no seed.

    A parameter that has a default gets the seed only if it is called `seed`: in `f(x, rate=2.0)`
    a seed would silently change the problem.
    """
    after_x = [p for p in parameters[1:] if p.kind in _POSITIONAL]
    names = [p.name for p in after_x]
    if sum(p.default is p.empty for p in after_x) > extra:
        return min(names.index("seed"), extra) if "seed" in names else 0
    if names[extra : extra + 1] == ["seed"]:
        return extra
    keywords = names[extra:] + [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    return "seed" if "seed" in keywords else None


def _by_trial(fun: Callable[..., Any]) -> Callable[[Any, Any], Any]:
    """Offers the seed, and stops offering it if the first call refuses it."""
    takes_seed: bool | None = None

    def call(x: Any, seed: Any) -> Any:
        nonlocal takes_seed
        if takes_seed is not None:
            return fun(x, seed) if takes_seed else fun(x)
        try:
            value, takes_seed = fun(x.copy(), seed), True
        except TypeError as refusal:
            try:
                value, takes_seed = fun(x), False
            except TypeError as error:
                raise refusal from error
        return value

    return call
