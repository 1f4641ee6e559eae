"""Sending the objective once to workers that we do not control.

A worker keeps the objective under a key, and most chunks carry the key alone. A worker that lacks
it, being new or restarted, hands the chunk back to be sent again in full.
"""

import pickle
import threading
from collections.abc import Callable
from typing import Any

import cloudpickle

from .._objective import Objective
from .chunk import Answer, Chunk

# Nobody tells an executor's workers that a run is over, so they keep the latest few.
_MAX_KEPT = 8

_kept: dict[str, Objective | bytes] = {}
_lock = threading.Lock()


def pack(objective: Objective) -> bytes:
    try:
        return bytes(cloudpickle.dumps(objective))
    except Exception as error:
        raise TypeError(
            f"the objective cannot be sent to another process: {error}. Let it open its own "
            "files and connections"
        ) from error


def keep(key: str, packed: bytes) -> None:
    with _lock:
        _kept.setdefault(key, packed)
        if len(_kept) > _MAX_KEPT:
            del _kept[next(iter(_kept))]


def forget(key: str) -> None:
    with _lock:
        _kept.pop(key, None)


class Task:
    """A chunk, with the objective itself in this process, and its key or pickle in any other."""

    # Not a dataclass: Dask takes those apart.
    def __init__(
        self,
        key: str,
        chunk: Chunk,
        objective: Objective | None,
        packed: Callable[[], bytes] | bytes | None,
    ) -> None:
        self.key, self.chunk, self.objective, self.packed = key, chunk, objective, packed

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickled no sooner than this, an objective that runs on threads need not be picklable.
        packed = self.packed() if callable(self.packed) else self.packed
        return Task, (self.key, self.chunk, None, packed)


def perform(task: Task) -> Answer | Chunk:
    """Runs on a worker. Returns the chunk itself if the objective is not here."""
    if task.objective is not None:
        return task.chunk.evaluate(task.objective)
    if isinstance(task.packed, bytes):
        keep(task.key, task.packed)
    with _lock:
        objective = _kept.get(task.key)
        if isinstance(objective, bytes):
            objective = _kept[task.key] = pickle.loads(objective)
    return task.chunk if objective is None else task.chunk.evaluate(objective)
