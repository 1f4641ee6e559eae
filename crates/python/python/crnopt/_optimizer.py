"""Ask and tell: the same run as `minimize`, with the caller in charge."""

import dataclasses
from typing import Any, NamedTuple, SupportsFloat

from numpy.typing import ArrayLike

from . import _native
from ._objective import Objective
from ._result import Progress, Result, to_result
from ._settings import Array, Bounds, Path, Settings, whole_number


class Request(NamedTuple):
    """One evaluation that an `Optimizer` wants.

    Attributes:
        id: Names the request in `Optimizer.tell`, also after a run is saved and restored.
        x: The point.
        seed: The seed to evaluate it under.
    """

    id: int
    x: Array
    seed: int


class Optimizer:
    """A run that asks for evaluations and is told their values, by whatever means you have.

    It takes the options of `minimize`, and gives the same bits whatever order the answers come in.
    It can be pickled between any two calls; the copy goes on without the checkpoint.

    >>> optimizer = Optimizer([0.0], budget=200)
    >>> while not optimizer.done:
    ...     for request in optimizer.ask():
    ...         optimizer.tell(request, (request.x[0] - 3) ** 2)
    >>> optimizer.result().x.round(4)
    array([3.])
    """

    def __init__(
        self,
        x0: ArrayLike,
        *,
        budget: int | None = None,
        bounds: Bounds | None = None,
        seed: int = 0,
        method: str | None = None,
        scale: ArrayLike | None = None,
        maximize: bool = False,
        max_time: float | None = None,
        checkpoint: Path | None = None,
        label: str | bytes = "",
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
        )
        self._state: _native.Optimizer | Result = _native.Optimizer(self._settings, b"")

    @property
    def done(self) -> bool:
        """Whether the run has ended or is closed, so that `result` is final."""
        return isinstance(self._state, Result) or self._state.is_finished()

    @property
    def progress(self) -> Progress | None:
        """Where the run stood after its last iteration, if it has finished one."""
        if isinstance(self._state, Result):
            return self._state.history[-1] if self._state.history else None
        fields = self._state.progress()
        return None if fields is None else Progress(*fields)

    def ask(self) -> list[Request]:
        """The requests that have no answer yet, those of earlier calls included.

        They can all be evaluated at once. New ones come when all are answered, and none when the
        run is done.
        """
        if isinstance(self._state, Result):
            return []
        return [Request(*fields) for fields in self._state.ask()]

    def tell(self, request: Request | int, value: SupportsFloat) -> None:
        """Give the value for a request or its id; NaN marks a failed evaluation.

        With a checkpoint, the value is in the file when this returns.

        Raises:
            ValueError: If the request is not open. Nothing changes.
        """
        if isinstance(self._state, Result):
            raise ValueError("the optimizer is closed")
        number = request.id if isinstance(request, Request) else request
        self._state.tell(whole_number("a request's id", number, least=0), Objective.to_value(value))

    def result(self) -> Result:
        """The result. Until the run is done it is the result so far, marked as interrupted."""
        return self._state if isinstance(self._state, Result) else to_result(self._state.outcome())

    def close(self) -> None:
        """Let go of the checkpoint, as leaving a `with` block does. `result` still works."""
        self._state = self.result()

    def __enter__(self) -> "Optimizer":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        saved = self._state if isinstance(self._state, Result) else self._state.to_bytes()
        return {"settings": dataclasses.replace(self._settings, checkpoint=None), "saved": saved}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._settings, saved = state["settings"], state["saved"]
        self._state = _native.Optimizer(self._settings, saved) if type(saved) is bytes else saved
