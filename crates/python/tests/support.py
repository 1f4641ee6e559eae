"""Objectives and checks that the tests share."""

import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

CENTER = np.array([1.0, 2.0, 3.0])
START = [0.0, 0.0, 0.0]


def shift(seed):
    return CENTER + 0.1 * np.random.default_rng(seed).standard_normal(3)


def bowl(x, seed):
    return np.sum((x - shift(seed)) ** 2)


def shop(x, seed):
    return {"cost": bowl(x, seed), "total": np.sum(x - shift(seed)) + 6, "odd": seed % 2 == 1}


def misfit(x, seed):
    return np.append(x - shift(seed), 0.5)


class Recorder:
    def __init__(self, fun):
        self.fun, self.calls = fun, []

    def __call__(self, x, seed):
        self.calls.append((x.copy(), seed))
        return self.fun(x, seed)


def bits(result):
    """All of a result, in a form that is equal only if every bit is.

    The warning of idle workers, which alone may depend on their number, is left out.
    """
    warnings = [warning for warning in result.warnings if "idle" not in warning]
    history = [vars(step) | {"x": step.x.tolist()} for step in result.history]
    arrays = {name: it.tolist() for name, it in vars(result).items() if isinstance(it, np.ndarray)}
    return repr(vars(result) | arrays | {"history": history, "warnings": warnings})


def start_script(source, *arguments):
    """Runs `source` as a notebook's cell would run: in a `__main__` that has no file."""
    preamble = f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
    command = [sys.executable, "-c", preamble + textwrap.dedent(source), *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)


def run_script(source, *arguments):
    with start_script(source, *arguments) as process:
        output, _ = process.communicate(timeout=120)
    assert process.returncode == 0
    return output.strip()
