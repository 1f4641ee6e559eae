"""The unit of work: a few evaluations that travel together."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from .._checks import Array, Seeds
from .._objective import Objective
from .._params import Names
from .._returns import Reply
from .failure import Failure

# Says whether the time is up, so that no further chunk should start. None if there is no limit.
Overdue: TypeAlias = Callable[[], bool] | None


@dataclass(frozen=True)
class Answer:
    """A chunk's values, as far as they got before any `failure` or the end of its time."""

    first: int
    values: list[Reply]
    seconds: float
    failure: Failure | None
    timed_out: bool = False


@dataclass(frozen=True, eq=False)
class Chunk:
    """The evaluations of a batch from position `first` on. None is started after `seconds`."""

    first: int
    points: Array
    seeds: Seeds
    seconds: float

    def start(self, names: Names | None) -> str:
        point = f"x = {self.points[0]}" if names is None else names.params(self.points[0])
        return f"{point} and seed {self.seeds[0]}"

    def evaluate(self, objective: Objective) -> Answer:
        values: list[Reply] = []
        failure = None
        started = time.perf_counter()
        try:
            # Copies, since what arrives from another process may be read-only.
            if objective.vectorized:
                replies = objective.evaluate(self.points.copy(), self.seeds.copy())
                values = replies if isinstance(replies, list) else replies.tolist()
            else:
                for x, seed in zip(self.points, self.seeds.tolist(), strict=True):
                    values.append(objective.read(objective.call(x.copy(), seed)))
                    if time.perf_counter() - started > self.seconds:
                        break
        except BaseException as error:
            failure = Failure(error)
        return Answer(self.first, values, time.perf_counter() - started, failure)


class Crew(Protocol):
    """Workers that hold the objective."""

    @property
    def chunk_seconds(self) -> float | None:
        """The work that makes it worth sending a chunk, or None to send evaluations singly."""

    def size(self) -> int | None:
        """How many chunks can run at once, if that is known."""

    def run(self, chunks: Iterator[Chunk], is_overdue: Overdue) -> Iterator[Answer]:
        """Answers as they finish. Chunks are taken as late as they can be."""

    def close(self) -> None:
        """Abandons whatever is still under way."""
