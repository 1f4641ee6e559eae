"""The kinds of variable that a dict may hold as the start."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ._checks import describe
from ._stored import Fields


@dataclass(frozen=True)
class Real(Fields):
    """A real variable.

    Attributes:
        start: Its value at the start.
        low: Its lower bound, or None.
        high: Its upper bound, or None.
        log: Whether to search its logarithm, as suits one that spans decades. `low` must then be
            positive.
    """

    __module__ = "crnopt"

    start: float
    low: float | None = None
    high: float | None = None
    log: bool = False


@dataclass(frozen=True)
class Integer(Fields):
    """A variable that the function gets as an `int`.

    Attributes:
        start: Its value at the start.
        low: Its lower bound, or None.
        high: Its upper bound, or None. Both bounds are values that it may take.
    """

    __module__ = "crnopt"

    start: int
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, init=False)
class Choice(Fields):
    """A variable that is one of some objects, which have no order.

    A checkpoint knows an option by its `repr`, less any address, and a function or class by its
    name. A result or an optimizer pickles only if the options do. A vectorized function gets them
    in an array of objects, unless they are all texts or all numbers.

    Attributes:
        options: The objects, of any type. The run starts at the first.
    """

    __module__ = "crnopt"

    options: tuple[Any, ...]

    def __init__(self, options: Iterable[Any]) -> None:
        # Text would be taken letter by letter, and a set's order changes from one run to the next.
        if isinstance(options, str | bytes | set | frozenset) or not isinstance(options, Iterable):
            raise TypeError(f"a Choice takes a list of options, but was given {describe(options)}")
        object.__setattr__(self, "options", tuple(options))
