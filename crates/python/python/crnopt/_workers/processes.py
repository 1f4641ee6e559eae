"""`workers=4`: processes of our own, which last for one run.

The standard pools cannot end a busy worker at Ctrl-C, and their workers outlive a killed parent.
"""

import contextlib
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

import numpy as np

from .._objective import Objective
from .._params import Names
from .chunk import Answer, Chunk, Overdue
from .parcel import pack

# A forked worker inherits the objective, whatever it is made of. Elsewhere forking is unsafe.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_SECONDS_TO_EXIT = 1.0
_SECONDS_BETWEEN_CHECKS = 0.5


@dataclass(eq=False)
class _Worker:
    pipe: Connection
    process: BaseProcess
    names: Names | None
    chunk: Chunk | None = None
    # Starting up is no part of an evaluation's time.
    is_ready: bool = False
    began: float = math.inf

    def send(self, chunk: Chunk | None) -> None:
        self.chunk, self.began = chunk, time.monotonic() if self.is_ready else math.inf
        if chunk is not None:
            # The next read finds out that the worker is gone.
            with contextlib.suppress(OSError):
                self.pipe.send(chunk)

    def receive(self) -> Answer | None:
        """The answer, or None for the message that the worker has started."""
        try:
            answer: Answer | None = self.pipe.recv()
        except (EOFError, OSError):
            raise self.lost() from None
        self.is_ready, self.began = True, time.monotonic()
        return answer

    def kill(self) -> None:
        """Ends the process, and the programs that it has started if it leads a group."""
        if sys.platform != "win32" and self.process.pid and self.process.is_alive():
            with contextlib.suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.join()

    def lost(self) -> RuntimeError:
        self.process.join(_SECONDS_TO_EXIT)
        start = None if self.chunk is None else self.chunk.start(self.names)
        where = "" if start is None else f", in a chunk that began with {start}"
        return RuntimeError(
            f"a worker process ended with exit code {self.process.exitcode}{where}; "
            "try the objective with workers=1"
        )


class Processes:
    def __init__(self, objective: Objective, count: int, timeout: float | None) -> None:
        self._cargo = objective if START_METHOD == "fork" else pack(objective)
        self._names = objective.names
        self._timeout = math.inf if timeout is None else timeout
        # Only an evaluation that travels alone can be timed from here.
        self.chunk_seconds = 0.005 if timeout is None else None
        self._workers: list[_Worker] = []
        try:
            for _ in range(count):
                self._start()
        except BaseException:
            self.close()
            raise

    def size(self) -> int:
        return len(self._workers)

    def run(self, chunks: Iterator[Chunk], is_overdue: Overdue) -> Iterator[Answer]:
        for worker in self._workers:
            worker.send(next(chunks, None))
        while busy := {it: it.chunk for it in self._workers if it.chunk is not None}:
            left = min(worker.began for worker in busy) + self._timeout - time.monotonic()
            ready = wait([it.pipe for it in busy], max(0, min(left, _SECONDS_BETWEEN_CHECKS)))
            for worker, chunk in busy.items():
                is_late = time.monotonic() - worker.began > self._timeout
                if worker.pipe in ready:
                    answer = worker.receive()
                # A dead worker's pipe stays open while a process that it forked lives on.
                elif not ready and not worker.process.is_alive() and not worker.pipe.poll():
                    raise worker.lost()
                elif is_late and not worker.pipe.poll():
                    worker = self._replace(worker)
                    answer = Answer(chunk.first, [math.nan], self._timeout, None, timed_out=True)
                else:
                    continue
                if answer is not None:
                    worker.chunk = None
                    yield answer
                    worker.send(next(chunks, None))

    def close(self) -> None:
        for worker in self._workers:
            if worker.chunk is not None:
                worker.kill()
            # A process that someone else has forked since may hold the pipe open.
            with contextlib.suppress(OSError):
                worker.pipe.send(None)
        for worker in self._workers:
            worker.process.join(_SECONDS_TO_EXIT)
            worker.kill()
            worker.pipe.close()

    def _start(self) -> _Worker:
        context: Any = multiprocessing.get_context(START_METHOD)
        ours, theirs = context.Pipe()
        inherited = [*(it.pipe for it in self._workers), ours] if START_METHOD == "fork" else []
        arguments = (self._cargo, theirs, inherited, self.chunk_seconds is None)
        process = context.Process(target=_serve, args=arguments)
        with theirs:
            process.start()
        self._workers.append(_Worker(ours, process, self._names))
        return self._workers[-1]

    def _replace(self, worker: _Worker) -> _Worker:
        worker.kill()
        self._workers.remove(worker)
        worker.pipe.close()
        return self._start()


def _serve(
    cargo: Objective | bytes, pipe: Connection, inherited: list[Connection], is_timed: bool
) -> None:
    # With the parent's ends closed here, its death ends the loop below.
    for other in inherited:
        other.close()
    # Ctrl-C is for the parent. SIG_IGN would also pass to the programs that the objective starts.
    signal.signal(signal.SIGINT, lambda *_: None)
    if is_timed:
        _lead_a_group()
    # Forked workers would otherwise all draw the same numbers from NumPy's global generator.
    np.random.seed()
    objective = pickle.loads(cargo) if isinstance(cargo, bytes) else cargo
    with contextlib.suppress(EOFError, OSError):
        pipe.send(None)
        while (chunk := pipe.recv()) is not None:
            pipe.send(chunk.evaluate(objective))


def _lead_a_group() -> None:
    """Lets a time-out end the objective's programs too.

    A signal to the parent's group then misses them, so they end when the parent does.
    """
    if sys.platform != "win32" and (parent := multiprocessing.parent_process()) is not None:

        def follow() -> None:
            parent.join()
            os.killpg(os.getpid(), signal.SIGKILL)

        os.setpgid(0, 0)
        threading.Thread(target=follow, daemon=True).start()
