"""What a result's page is drawn from, and the call that the page gives to repeat the run."""

import keyword
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from . import _native
from ._settings import Settings

# The whole page, and its form for a notebook.
Drawn: TypeAlias = tuple[str, str]

# A start, bounds or options with more items than this are named in the call, and not written out.
_WRITTEN_OUT = 30
_DEFAULTS = {
    "budget": None,
    "method": "auto",
    "maximize": False,
    "max_time": None,
    "max_seed": None,
    "final_samples": None,
    "local": False,
    "batch_size": None,
    "objective": None,
}


@dataclass(frozen=True)
class Call:
    """How a run began.

    Attributes:
        function: The function's name, which is empty if it has none, and None under ask and tell.
        further: The source of each argument that `settings` lacks.
    """

    settings: Settings
    function: str | None = None
    further: Mapping[str, str] = field(default_factory=dict)

    def draw(self, page: _native.Page, warnings: list[str]) -> Drawn:
        return page.draw(self.function or "", self._source(), warnings)

    def _source(self) -> str:
        settings = self.settings
        keywords = dict(_keywords(settings)) | dict(self.further)
        arguments = [_start(settings), *(f"{name}={it}" for name, it in keywords.items())]
        if self.function is None:
            entry = "Optimizer"
            arguments += ["least_squares=True"] * settings.least_squares
        else:
            entry = "least_squares" if settings.least_squares else "minimize"
            arguments.insert(0, self.function or "fun")
        return f"crnopt.{entry}(\n" + "".join(f"    {it},\n" for it in arguments) + ")"


def name_of(function: Callable[..., Any]) -> str:
    """Empty for a lambda, and for any object that has no name."""
    name = getattr(function, "__name__", None)
    is_name = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
    return str(name) if is_name else ""


def _start(settings: Settings) -> str:
    if settings.options is None or len(settings.x0) > _WRITTEN_OUT:
        return _written("x0", settings.x0)
    lines = []
    for (name, kind, _), start, bounds in zip(
        settings.variables or [], settings.x0, _bounds(settings), strict=True
    ):
        if kind == "choice":
            source = f"Choice({_written('options', list(settings.options[name]))})"
        elif kind == "integer":
            whole = (int(it) if it is not None and it.is_integer() else it for it in bounds)
            source = f"Integer{(int(start), *whole)!r}"
        else:
            source = (
                f"Real({start!r}, {bounds[0]!r}, {bounds[1]!r}{', log=True' * (kind == 'log')})"
            )
        lines.append(f"        {name!r}: crnopt.{source},\n")
    return "{\n" + "".join(lines) + "    }"


def _bounds(settings: Settings) -> list[tuple[float | None, ...]]:
    return [tuple(None if math.isinf(it) else it for it in pair) for pair in settings.bounds or []]


def _keywords(settings: Settings) -> Iterator[tuple[str, str]]:
    """The source of those that decide the run's path."""
    if settings.options is None:
        if settings.bounds is not None:
            yield "bounds", _written("bounds", _bounds(settings))
        if settings.variables is not None:
            marks = [kind == "integer" for _, kind, _ in settings.variables]
            yield "integrality", _written("integrality", marks)
    if settings.scale is not None:
        yield "scale", _written("scale", settings.scale)
    if settings.constraints:
        are_texts = all(isinstance(it, str) for it in settings.constraints)
        texts = _written("constraints", settings.constraints) if are_texts else "constraints"
        yield "constraints", texts
    for name, default in _DEFAULTS.items():
        if getattr(settings, name) != default:
            yield name, repr(getattr(settings, name))
    yield "seed", repr(settings.seed)


def _written(name: str, items: list[Any]) -> str:
    """The source of `items`, if they are few and have one; otherwise their `name`."""
    return repr(items) if len(items) <= _WRITTEN_OUT and all(map(_is_literal, items)) else name


def _is_literal(item: Any) -> bool:
    if type(item) is tuple:
        return len(item) <= _WRITTEN_OUT and all(map(_is_literal, item))
    if type(item) is float:
        return math.isfinite(item)
    return item is None or type(item) in (bool, int, str)
