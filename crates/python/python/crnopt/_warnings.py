"""Issuing a run's warnings at the line of the user's call."""

import inspect
import warnings
from collections.abc import Iterable


def issue(messages: Iterable[str]) -> None:
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("crnopt.", "scipy.optimize.")):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, RuntimeWarning, stacklevel=level)
