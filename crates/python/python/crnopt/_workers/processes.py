"""`workers=4`: processes of our own, which last for one run.

The standard pools cannot end a busy worker at Ctrl-C, and their workers outlive a killed parent.
"""

import contextlib
import multiprocessing
import pickle
import signal
import sys
from collections.abc import Iterator
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

import numpy as np

from .._objective import Objective
from .chunk import Answer, Chunk
from .parcel import pack

# A forked worker inherits the objective, whatever it is made of. Elsewhere forking is unsafe.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_SECONDS_TO_EXIT = 1.0
_SECONDS_BETWEEN_CHECKS = 0.5


class Processes:
    chunk_seconds = 0.005

    def __init__(self, objective: Objective, count: int) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        forks = START_METHOD == "fork"
        cargo = objective if forks else pack(objective)
        self._workers: dict[Connection, BaseProcess] = {}
        self._busy: dict[Connection, Chunk] = {}
        try:
            for _ in range(count):
                ours, theirs = context.Pipe()
                inherited = [*self._workers, ours] if forks else []
                process = context.Process(target=_serve, args=(cargo, theirs, inherited))
                with theirs:
                    process.start()
                self._workers[ours] = process
        except BaseException:
            self.close()
            raise

    def size(self) -> int:
        return len(self._workers)

    def run(self, chunks: Iterator[Chunk]) -> Iterator[Answer]:
        for pipe in self._workers:
            self._send(pipe, next(chunks, None))
        while self._busy:
            ready = wait(list(self._busy), _SECONDS_BETWEEN_CHECKS)
            if not ready:
                self._check_for_deaths()
            for pipe in [pipe for pipe in self._busy if pipe in ready]:
                try:
                    answer = pipe.recv()
                except (EOFError, OSError):
                    raise self._lost(pipe) from None
                del self._busy[pipe]
                yield answer
                self._send(pipe, next(chunks, None))

    def close(self) -> None:
        for pipe, process in self._workers.items():
            if pipe in self._busy:
                process.kill()
            # A process that someone else has forked since may hold the pipe open.
            with pipe, contextlib.suppress(OSError):
                pipe.send(None)
        for process in self._workers.values():
            process.join(_SECONDS_TO_EXIT)
            process.kill()
            process.join()

    def _send(self, pipe: Connection, chunk: Chunk | None) -> None:
        if chunk is not None:
            self._busy[pipe] = chunk
            # The next read finds out that the worker is gone.
            with contextlib.suppress(OSError):
                pipe.send(chunk)

    def _check_for_deaths(self) -> None:
        """A dead worker's pipe stays open while a process that its objective forked lives on."""
        for pipe in self._busy:
            if not self._workers[pipe].is_alive() and not pipe.poll():
                raise self._lost(pipe)

    def _lost(self, pipe: Connection) -> RuntimeError:
        process, chunk = self._workers[pipe], self._busy[pipe]
        process.join(_SECONDS_TO_EXIT)
        return RuntimeError(
            f"a worker process ended with exit code {process.exitcode}, in a chunk that began with "
            f"x = {chunk.points[0]} and seed {chunk.seeds[0]}; try the objective with workers=1"
        )


def _serve(cargo: Objective | bytes, pipe: Connection, inherited: list[Connection]) -> None:
    # With the parent's ends closed here, its death ends the loop below.
    for other in inherited:
        other.close()
    # Ctrl-C is for the parent. SIG_IGN would also pass to the programs that the objective starts.
    signal.signal(signal.SIGINT, lambda *_: None)
    # Forked workers would otherwise all draw the same numbers from NumPy's global generator.
    np.random.seed()
    objective = pickle.loads(cargo) if isinstance(cargo, bytes) else cargo
    with contextlib.suppress(EOFError, OSError):
        while (chunk := pipe.recv()) is not None:
            pipe.send(chunk.evaluate(objective))
