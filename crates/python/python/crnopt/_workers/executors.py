"""Workers that belong to the user: an executor, a Dask cluster, or a function like `map`."""

import contextlib
import functools
import itertools
import math
import queue
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from .._objective import Objective
from .chunk import Answer, Chunk, Overdue
from .parcel import Task, forget, keep, pack, perform

# One chunk runs while the next is on its way.
_CHUNKS_PER_WORKER = 2
# A `map` of unknown size is offered this many times the chunks that it was seen to run at once.
_WIDENING = 2
# On Windows, only a wait that ends lets Ctrl-C through.
_SECONDS_PER_WAIT = 0.2


class _Borrowed:
    """What the three have in common: making tasks."""

    chunk_seconds = 0.02

    def __init__(self, objective: Objective, size: int | None) -> None:
        self._objective, self._size = objective, size
        self._key = uuid.uuid4().hex
        self._packed = functools.cache(lambda: pack(objective))
        self._unsupplied = size or 1

    def size(self) -> int | None:
        return self._size

    def close(self) -> None:
        pass

    def _task(self, chunk: Chunk, *, handed_back: bool = False) -> Task:
        """The run's first chunks carry the objective, one for each worker."""
        self._unsupplied -= 1
        packed = self._packed if handed_back or self._unsupplied >= 0 else None
        return Task(self._key, chunk, self._objective, packed)


class Map(_Borrowed):
    def __init__(self, objective: Objective, map: Callable[..., Any], size: int | None) -> None:
        super().__init__(objective, size)
        self._map = map
        self._width = size or 1

    def run(self, chunks: Iterator[Chunk], is_overdue: Overdue) -> Iterator[Answer]:
        if is_overdue is None:
            yield from self._call(chunks)
            return
        # A call cannot be taken back, so each gets only about what can start at once.
        while few := list(itertools.islice(chunks, self._width)):
            started, worked = time.perf_counter(), 0.0
            for answer in self._call(few):
                worked += answer.seconds
                yield answer
            if self._size is None and len(few) == self._width:
                at_once = worked / (time.perf_counter() - started)
                self._width = max(2, math.ceil(_WIDENING * at_once))

    def _call(self, chunks: Iterable[Chunk]) -> Iterator[Answer]:
        tasks = [self._task(chunk) for chunk in chunks]
        while tasks:
            replies, tasks = self._replies(tasks), []
            for reply in replies:
                if isinstance(reply, Chunk):
                    tasks.append(self._task(reply, handed_back=True))
                else:
                    yield reply

    def _replies(self, tasks: list[Task]) -> Iterator[Answer | Chunk]:
        replies = self._map(perform, tasks)
        replies = iter(replies if isinstance(replies, Iterable) else ())
        for _ in tasks:
            reply: Any = next(replies, None)
            # Dask's `map` gives futures.
            reply = reply.result() if hasattr(reply, "result") else reply
            if not isinstance(reply, Answer | Chunk):
                raise TypeError("workers(f, items) must give f(item) for each item, as map does")
            yield reply


class Executor(_Borrowed):
    def __init__(self, objective: Objective, executor: Any, size: int | None) -> None:
        super().__init__(objective, size)
        self._submit = executor.submit
        self._pending: set[Any] = set()
        self._cancelled: set[Any] = set()
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        if isinstance(executor, ProcessPoolExecutor):
            # It forks at its first task. Forked any later, its workers would inherit the
            # checkpoint's lock, and keep it if this process were killed.
            executor.submit(int)

    def run(self, chunks: Iterator[Chunk], is_overdue: Overdue) -> Iterator[Answer]:
        # Not every executor can take back a chunk that waits in its queue.
        depth = _CHUNKS_PER_WORKER if is_overdue is None else 1
        for chunk in itertools.islice(chunks, self._size and depth * self._size):
            self._start(self._task(chunk))
        while self._pending:
            if self._size is None and is_overdue is not None and is_overdue():
                self._cancel()
            try:
                future = self._finished.get(timeout=_SECONDS_PER_WAIT)
            except queue.Empty:
                continue
            self._pending.remove(future)
            if future in self._cancelled:
                continue
            reply = future.result()
            if isinstance(reply, Chunk):
                self._start(self._task(reply, handed_back=True))
                continue
            yield reply
            for chunk in itertools.islice(chunks, 1):
                self._start(self._task(chunk))

    def close(self) -> None:
        self._cancel()

    def _cancel(self) -> None:
        for future in self._pending - self._cancelled:
            future.cancel()
            if future.cancelled():
                self._cancelled.add(future)

    def _start(self, task: Task) -> None:
        future = self._submit(perform, task)
        self._pending.add(future)
        future.add_done_callback(self._finished.put)


class Dask(Executor):
    """Dask runs a chunk again if its worker dies. Nothing is scattered, so nothing can be lost."""

    chunk_seconds = 0.1

    def __init__(self, objective: Objective, client: Any) -> None:
        if client.asynchronous:
            raise TypeError("workers must be a blocking Dask client, and not an asynchronous one")
        super().__init__(objective, client, None)
        self._client = client
        # By default Dask would hash each task, to merge those that look alike.
        self._submit = functools.partial(client.submit, pure=False)
        client.run(keep, self._key, self._packed(), on_error="ignore")
        self._unsupplied = 0

    def size(self) -> int | None:
        # A cluster may grow and shrink.
        self._size = sum(self._client.nthreads().values()) or None
        return self._size

    def close(self) -> None:
        # The cluster may be gone, and that must not hide what ended the run.
        with contextlib.suppress(Exception):
            super().close()
            self._client.run(forget, self._key, on_error="ignore")
