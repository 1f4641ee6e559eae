"""Carrying an exception back from a worker, with its traceback."""

import contextlib
import pickle
import traceback
from typing import Any

import cloudpickle


class WorkerTraceback(Exception):
    """The traceback in the worker, which is shown as the cause of the exception itself."""


class Failure:
    """An exception that survives pickling, as many do not by themselves."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        text = "".join(traceback.format_exception(error))
        return _arrive, (_pickled(error), f"{type(error).__qualname__}: {error}", text)


class _Parts:
    """Pickles an exception without calling its constructor, whose arguments may not be `args`."""

    def __init__(self, error: BaseException) -> None:
        self._error = error

    def __reduce__(self) -> tuple[Any, ...]:
        return _assemble, (type(self._error), self._error.args), vars(self._error)


def _assemble(kind: type[BaseException], args: tuple[Any, ...]) -> BaseException:
    error = kind.__new__(kind)
    error.args = args
    return error


def _pickled(error: BaseException) -> bytes:
    """The first form that reads back the same. By name comes first, since it keeps the class."""
    for dumps in (pickle.dumps, cloudpickle.dumps):
        for form in (error, _Parts(error)):
            with contextlib.suppress(Exception):
                pickled = dumps(form)
                if str(pickle.loads(pickled)) == str(error):
                    return pickled
    return b""


def _arrive(pickled: bytes, summary: str, text: str) -> Failure:
    try:
        error = pickle.loads(pickled)
    except Exception:
        error = RuntimeError(f"the objective raised {summary}")
    error.__cause__ = WorkerTraceback(f"\n{text.rstrip()}")
    return Failure(error)
