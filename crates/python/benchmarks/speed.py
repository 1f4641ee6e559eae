"""Time the overhead per evaluation against SciPy's Nelder–Mead, and two workers against one.

Needs `pip install scipy`, and two idle cores.
"""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import crnopt

START = np.linspace(1, 2, 10)
# Each time is the least of this many, since other work on the machine can only add to it.
REPEATS = 4
EVALUATIONS = 20_000
SLOW_EVALUATIONS = 250
SLOW_SECONDS = 0.01


def trivial(x: NDArray[np.float64], seed: int = 0) -> Any:
    """A bowl with a little noise, so that crnopt goes on for its whole budget."""
    return x.dot(x) + x[0] * (seed % 1001 - 500) * 1e-3


def slow(x: NDArray[np.float64], seed: int) -> Any:
    """Keeps a core busy for 10 ms."""
    end = time.process_time() + SLOW_SECONDS
    while time.process_time() < end:
        sum(range(2000))
    return trivial(x, seed)


def seconds_per_evaluation(run: Callable[[], int]) -> float:
    least = math.inf
    for _ in range(REPEATS):
        started = time.perf_counter()
        evaluations = run()
        least = min(least, (time.perf_counter() - started) / evaluations)
    return least


def bare_loop() -> int:
    for _ in range(EVALUATIONS):
        trivial(START, 0)
    return EVALUATIONS


def nelder_mead() -> int:
    options = {"maxfev": EVALUATIONS, "xatol": 0, "fatol": 0}
    return int(minimize(trivial, START, method="Nelder-Mead", options=options).nfev)


def main() -> None:
    bare = seconds_per_evaluation(bare_loop)
    ours = seconds_per_evaluation(lambda: crnopt.minimize(trivial, START, budget=EVALUATIONS).nfev)
    ours, theirs = ours - bare, seconds_per_evaluation(nelder_mead) - bare
    print(
        f"Overhead per evaluation at d = {START.size}: crnopt {ours * 1e6:.2f} µs, "
        f"Nelder–Mead {theirs * 1e6:.2f} µs, ratio {ours / theirs:.3f}"
    )

    def with_workers(count: int) -> float:
        return seconds_per_evaluation(
            lambda: crnopt.minimize(slow, START, budget=SLOW_EVALUATIONS, workers=count).nfev
        )

    print(f"Two workers against one, on a 10 ms function: {with_workers(1) / with_workers(2):.2f}×")


if __name__ == "__main__":
    main()
