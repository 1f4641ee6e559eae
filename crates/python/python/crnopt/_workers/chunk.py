"""The unit of work: a few evaluations that travel together."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from .._checks import Array, Seeds
from .._objective import Objective
from .failure import Failure


@dataclass(frozen=True)
class Answer:
    """A chunk's values, as far as they got before any `failure`."""

    first: int
    values: list[float]
    seconds: float
    failure: Failure | None


@dataclass(frozen=True, eq=False)
class Chunk:
    """The evaluations of a batch from position `first` on."""

    first: int
    points: Array
    seeds: Seeds

    def evaluate(self, objective: Objective) -> Answer:
        values: list[float] = []
        failure = None
        started = time.perf_counter()
        try:
            # Copies, since what arrives from another process may be read-only.
            if objective.vectorized:
                values = objective.evaluate(self.points.copy(), self.seeds.copy()).tolist()
            else:
                for x, seed in zip(self.points, self.seeds.tolist(), strict=True):
                    values.append(objective.to_value(objective.call(x.copy(), seed)))
        except BaseException as error:
            failure = Failure(error)
        return Answer(self.first, values, time.perf_counter() - started, failure)


class Crew(Protocol):
    """Workers that hold the objective."""

    chunk_seconds: float
    """The work that makes it worth sending a chunk."""

    def size(self) -> int | None:
        """How many chunks can run at once, if that is known."""

    def run(self, chunks: Iterator[Chunk]) -> Iterator[Answer]:
        """Answers as they finish. Chunks are taken as late as they can be."""

    def close(self) -> None:
        """Abandons whatever is still under way."""
