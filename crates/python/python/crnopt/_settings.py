"""A run's options, in the one form that the compiled part reads.

Only types are checked here. Whether the values make sense together is the library's question.
"""

import os
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from ._checks import describe, flag, seconds, text, whole_number
from ._constraints import Constraint, bind, gather
from ._params import Names
from ._returns import Form
from ._start import Bounds, Scale, Start, Variable, lay_out

Path: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class Settings:
    """The options that `minimize` and `Optimizer` share. Pickles hold these fields, by name."""

    x0: list[float]
    budget: int | None
    bounds: list[tuple[float, float]] | None
    scale: list[float] | None
    method: str
    seed: int
    maximize: bool
    max_time: float | None
    checkpoint: str | None
    label: bytes
    # A pickle of version 1 lacks these.
    max_seed: int | None = None
    final_samples: int | None = None
    history_limit: int | None = None
    local: bool = False
    batch_size: int | None = None
    # None if the start is an array of real variables.
    variables: list[Variable] | None = None
    # Those of each choice, or None unless the start is a dict.
    options: dict[str, tuple[Any, ...]] | None = None
    constraints: list[Constraint] = field(default_factory=list)
    objective: str | None = None
    least_squares: bool = False

    @classmethod
    def of(
        cls,
        x0: Start,
        *,
        budget: float | None,
        bounds: Bounds | None,
        scale: Scale | None,
        method: str,
        seed: int,
        maximize: bool,
        max_time: float | timedelta | None,
        checkpoint: Path | None,
        label: str | bytes,
        max_seed: int | None,
        final_samples: int | None,
        history_limit: int | None,
        local: bool,
        batch_size: int | None,
        integrality: ArrayLike | None,
        constraints: Any,
        objective: str | None,
        least_squares: bool,
    ) -> "Settings":
        layout = lay_out(x0, bounds, scale, integrality)
        if checkpoint is not None and not isinstance(checkpoint, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path, but is {describe(checkpoint)}")
        if not isinstance(label, str | bytes):
            raise TypeError(f"label must be text or bytes, but is {describe(label)}")
        return cls(
            **vars(layout),
            budget=_count("budget", budget, least=1),
            method=text("method", method),
            seed=whole_number("seed", seed, least=0),
            maximize=flag("maximize", maximize),
            max_time=None if max_time is None else seconds("max_time", max_time),
            checkpoint=None if checkpoint is None else os.fspath(checkpoint),
            label=label.encode(errors="surrogatepass") if isinstance(label, str) else label,
            max_seed=_count("max_seed", max_seed, least=1),
            final_samples=_count("final_samples", final_samples, least=0),
            history_limit=_count("history_limit", history_limit, least=0),
            local=flag("local", local),
            batch_size=_count("batch_size", batch_size, least=1),
            constraints=gather(constraints),
            objective=None if objective is None else text("objective", objective),
            least_squares=flag("least_squares", least_squares),
        )

    @property
    def bound_constraints(self) -> list[Any]:
        names = self.names()
        return [bind(constraint, names) for constraint in self.constraints]

    @property
    def form(self) -> Form:
        """What an evaluation gives."""
        if self.least_squares:
            return "residuals"
        return "value" if self.objective is None else "outputs"

    def names(self) -> Names | None:
        """None unless the start is a dict."""
        return None if self.options is None else Names(self.variables or [], self.options)


def _count(name: str, value: float | None, least: int) -> int | None:
    """None leaves the default to the library."""
    return None if value is None else whole_number(name, value, least)
