"""Ask and tell: the same run as `minimize`, with the caller in charge."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, SupportsFloat

from numpy.typing import ArrayLike

from . import _native
from ._checks import Array, whole_number
from ._page import Call
from ._params import Params, params_of
from ._result import Progress, Result, to_progress, to_result
from ._returns import READERS
from ._settings import Path, Settings
from ._start import Bounds, Scale, Start
from ._stored import Fields, Stamped, stamp, unstamp
from ._warnings import issue


@dataclass(frozen=True, eq=False, kw_only=True)
class Request(Fields):
    """One evaluation that an `Optimizer` wants.

    Attributes:
        id: Names the request in `Optimizer.tell`, also after a run is saved and restored.
        x: The point.
        seed: The seed to evaluate it under.
        params: The point by its names, or None unless the start is a dict.
    """

    __module__ = "crnopt"

    id: int
    x: Array
    seed: int
    params: Params | None = None


class Optimizer:
    """A run that asks for evaluations and is told their values, by whatever means you have.

    Its options mean what they do in `minimize`, and it gives the same bits whatever order the
    answers come in. It can be pickled between any two calls; the copy goes on without the
    checkpoint, and its `max_time` starts again. `least_squares=True` makes it a fit.

    >>> optimizer = Optimizer([0.0], budget=200)
    >>> while not optimizer.finished:
    ...     for request in optimizer.ask():
    ...         optimizer.tell(request, (request.x[0] - 3) ** 2)
    >>> optimizer.result().x.round(4)
    array([3.])
    """

    __module__ = "crnopt"
    _issued: frozenset[str] = frozenset()

    def __init__(
        self,
        x0: Start,
        *,
        budget: int | None = None,
        bounds: Bounds | None = None,
        seed: int = 0,
        method: str = "auto",
        scale: Scale | None = None,
        maximize: bool = False,
        max_time: float | timedelta | None = None,
        checkpoint: Path | None = None,
        label: str | bytes = "",
        max_seed: int | None = None,
        final_samples: int | None = None,
        history_limit: int | None = None,
        local: bool = False,
        batch_size: int | None = None,
        integrality: ArrayLike | None = None,
        constraints: Any = (),
        objective: str | None = None,
        least_squares: bool = False,
    ) -> None:
        self._settings = Settings.of(
            x0,
            budget=budget,
            bounds=bounds,
            scale=scale,
            method=method,
            seed=seed,
            maximize=maximize,
            max_time=max_time,
            checkpoint=checkpoint,
            label=label,
            max_seed=max_seed,
            final_samples=final_samples,
            history_limit=history_limit,
            local=local,
            batch_size=batch_size,
            integrality=integrality,
            constraints=constraints,
            objective=objective,
            least_squares=least_squares,
        )
        self._names = self._settings.names()
        self._state: _native.Optimizer | Result = _native.Optimizer(
            self._settings, b"", is_whole_run=False
        )

    @property
    def finished(self) -> bool:
        """Whether the run has ended or is closed, so that `result` is final."""
        return isinstance(self._state, Result) or self._state.is_finished()

    @property
    def overdue(self) -> bool:
        """Whether `max_time` is up, so that the next `ask` withdraws the open requests."""
        return not isinstance(self._state, Result) and self._state.is_overdue()

    @property
    def progress(self) -> Progress | None:
        """Where the run stood after its last iteration, if it has finished one."""
        if isinstance(self._state, Result):
            return self._state.history[-1] if self._state.history else None
        fields = self._state.progress()
        return None if fields is None else to_progress(fields, self._names)

    def ask(self) -> list[Request]:
        """The requests that have no answer yet, those of earlier calls included.

        They can all be evaluated at once. New ones come when all are answered, and none when the
        run is finished.
        """
        if isinstance(self._state, Result):
            return []
        return [
            Request(id=id, x=x, seed=seed, params=params_of(self._names, x))
            for id, x, seed in self._state.ask()
        ]

    def tell(
        self, request: Request | int, value: SupportsFloat | Mapping[str, Any] | ArrayLike
    ) -> None:
        """Give the value for a request or its id; NaN marks a failed evaluation.

        With an `objective` the value is a dict of outputs, and in a fit it is the residuals. With
        a checkpoint, it is in the file when this returns.

        Raises:
            ValueError: If the request is not open, an output is missing or the number of residuals
                has changed. Nothing changes.
            OutageError: If repeats of an evaluation that had worked keep failing. The last
                failures are forgotten, and `ask` gives their requests again.
        """
        if isinstance(self._state, Result):
            raise ValueError("the run is finished or closed, so it has no open request")
        number = request.id if isinstance(request, Request) else request
        read = READERS[self._settings.form]
        self._state.tell(whole_number("a request's id", number, least=0), read(value))

    def result(self) -> Result:
        """The result. Before the run is finished it is that so far, marked as interrupted.

        Each of its `warnings` is issued once as a RuntimeWarning.
        """
        result = self._result()
        issue(it for it in result.warnings if it not in self._issued)
        self._issued |= frozenset(result.warnings)
        return result

    def close(self) -> None:
        """Let go of the checkpoint, as leaving a `with` block does. `result` still works."""
        self._state = self.result()

    def __enter__(self) -> "Optimizer":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _result(self) -> Result:
        if isinstance(self._state, Result):
            return self._state
        return to_result(self._state.outcome(), self._names, Call(self._settings))

    def __getstate__(self) -> Stamped:
        settings = vars(self._settings) | {"checkpoint": None}
        # A finished run stays finished, though its bytes would go on if it ran out of time.
        if isinstance(self._state, Result) or self.finished:
            return stamp(settings=settings, saved=self._result())
        return stamp(settings=settings, saved=self._state.to_bytes())

    def __setstate__(self, stamped: Stamped) -> None:
        state = unstamp(stamped)
        self._settings, saved = Settings(**state["settings"]), state["saved"]
        self._names = self._settings.names()
        if isinstance(saved, Result):
            self._state = saved
        else:
            self._state = _native.Optimizer(self._settings, saved, is_whole_run=False)
