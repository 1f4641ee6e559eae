"""A run whose evaluations go to a crew, and are told to the optimizer as they finish."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import _native
from .._checks import Array, Seeds
from .._settings import Settings
from .chunk import Chunk, Crew

# Taken for the size of a crew that does not tell. Too many chunks cost less than idle workers.
_ASSUMED_SIZE = 32
# With no checkpoint waiting for each value, chunks can be this long, and workers wait less often.
_UNSAVED_CHUNK_SECONDS = 0.05
# A chunk that takes this many times longer than planned comes back, and its rest is asked again.
_OVERRUN = 4


def minimize(
    crew: Crew,
    settings: Settings,
    observer: Callable[[dict[str, Any]], bool] | None,
    vectorized: bool,
) -> dict[str, Any]:
    """As `_native.minimize`."""
    driver = _Driver(crew, settings, vectorized)
    try:
        return driver.run(observer)
    finally:
        # A traceback keeps the driver alive, and the checkpoint must not stay locked with it.
        del driver.optimizer


class _Driver:
    def __init__(self, crew: Crew, settings: Settings, vectorized: bool) -> None:
        self.optimizer = _native.Optimizer(settings, b"", is_whole_run=True)
        self._crew, self._vectorized = crew, vectorized
        self._has_deadline = settings.max_time is not None
        least = _UNSAVED_CHUNK_SECONDS if settings.checkpoint is None else 0.0
        self._chunk_seconds = 0.0 if crew.chunk_seconds is None else max(crew.chunk_seconds, least)
        self._seconds_each = math.inf
        self._error: BaseException | None = None
        self._timeouts = 0

    def run(self, observer: Callable[[dict[str, Any]], bool] | None) -> dict[str, Any]:
        try:
            while not self.optimizer.is_finished() and self._error is None:
                before = self.optimizer.progress()
                self._answer_requests()
                after = self.optimizer.progress()
                is_new = after is not None and (before is None or after["nit"] > before["nit"])
                if observer is not None and after is not None and is_new and observer(after):
                    self.optimizer.stop()
        except KeyboardInterrupt:
            pass
        except RuntimeError as error:
            if self._timeouts:
                error.args = (f"{error}. {self._timeout_warning()}",)
            raise
        if self._error is not None:
            raise self._error
        outcome = self.optimizer.outcome()
        if self._timeouts:
            outcome["warnings"].append(self._timeout_warning())
        return outcome

    def _timeout_warning(self) -> str:
        return (
            f"{self._timeouts} of the evaluations timed out and count as failed; "
            "raise the timeout if they were only slow."
        )

    def _answer_requests(self) -> None:
        if not (requests := self.optimizer.ask()):
            return
        ids, points, seeds = zip(*requests, strict=True)
        if (size := self._crew.size()) is not None:
            self.optimizer.note_workers(size)
        workers = size or _ASSUMED_SIZE
        chunks = self._chunks(np.array(points), np.array(seeds, np.int64), workers)
        # When the time is up, the next `ask` gives a final estimate in place of what is left.
        wanted = itertools.takewhile(lambda _: not self._is_overdue(), chunks)
        for answer in self._crew.run(wanted, self._is_overdue if self._has_deadline else None):
            self._timeouts += answer.timed_out
            for position, value in enumerate(answer.values, answer.first):
                self.optimizer.tell(ids[position], value)
            if answer.failure is None:
                self._seconds_each = answer.seconds / len(answer.values)
            elif isinstance(answer.failure.error, KeyboardInterrupt):
                raise KeyboardInterrupt
            elif self._error is None:
                # Chunks that are under way are paid for, so they are still collected.
                self._error = answer.failure.error

    def _is_overdue(self) -> bool:
        return self.optimizer.is_overdue()

    def _chunks(self, points: Array, seeds: Seeds, workers: int) -> Iterator[Chunk]:
        first, share = 0, math.ceil(len(seeds) / workers)
        while first < len(seeds) and self._error is None:
            size = share
            if not self._chunk_seconds:
                size = 1
            elif not self._vectorized and share * self._seconds_each > self._chunk_seconds:
                # Chunks shrink towards the end of a batch, so that the workers finish together.
                worthwhile = max(1, int(self._chunk_seconds / self._seconds_each))
                size = min(worthwhile, math.ceil((len(seeds) - first) / workers))
            part = slice(first, first + size)
            yield Chunk(first, points[part], seeds[part], _OVERRUN * self._chunk_seconds)
            first += size
