"""Time the solver's own cost against Nelder–Mead and TPE, and two workers against one.

Needs `pip install scipy optuna`, and two idle cores.
"""

import itertools
import math
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import optuna
from numpy.typing import NDArray
from scipy.optimize import minimize

import crnopt

START = np.linspace(1, 2, 10)
BOUNDS = [(-5.0, 5.0)] * START.size
# Each time is the least of this many, since other work on the machine can only add to it.
REPEATS = 4
LARGE_BUDGET, SMALL_BUDGET = 100_000, 330
SLOW_EVALUATIONS = 250
SLOW_SECONDS = 0.01

Function = Callable[[NDArray[np.float64]], Any]
Box = list[tuple[float, float]] | None
# It returns the evaluations that it made.
Solver = Callable[[Function, int, Box], int]


def trivial(x: NDArray[np.float64], seed: int = 0) -> Any:
    """A bowl with a little noise, so that crnopt goes on for its whole budget."""
    return x.dot(x) + x[0] * (seed % 1001 - 500) * 1e-3


def noisy() -> Function:
    """A bowl with independent noise, which no seed can cancel."""
    noise = itertools.cycle(np.random.default_rng(0).standard_normal(LARGE_BUDGET).tolist())
    return lambda x: x.dot(x) + next(noise)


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


def bare_loop(fun: Function, budget: int) -> int:
    for _ in range(budget):
        fun(START)
    return budget


def ours(fun: Function, budget: int, bounds: Box) -> int:
    return crnopt.minimize(fun, START, budget=budget, bounds=bounds).nfev


def nelder_mead(fun: Function, budget: int, bounds: Box) -> int:
    options = {"maxfev": budget, "xatol": 0, "fatol": 0}
    return int(minimize(fun, START, method="Nelder-Mead", bounds=bounds, options=options).nfev)


def tpe(fun: Function, budget: int, bounds: Box) -> int:
    def objective(trial: optuna.Trial) -> float:
        x = [trial.suggest_float(f"x{j}", *ends) for j, ends in enumerate(bounds or [])]
        return float(fun(np.array(x)))

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    study.optimize(objective, n_trials=budget)
    return budget


def compare(name: str, peer: Solver, fun: Function, budget: int, bounds: Box) -> str:
    """Each solver's time for an evaluation, less that of the function itself."""
    bare = seconds_per_evaluation(partial(bare_loop, fun, LARGE_BUDGET))
    own, theirs = (
        seconds_per_evaluation(partial(solver, fun, budget, bounds)) - bare
        for solver in (ours, peer)
    )
    return (
        f"budget {budget:,}: crnopt {own * 1e6:.2f} µs, {name} {theirs * 1e6:.2f} µs, "
        f"ratio {own / theirs:.2g}"
    )


def main() -> None:
    warnings.simplefilter("ignore", RuntimeWarning)
    print(f"Overhead per evaluation at d = {START.size}")
    print("  common noise,", compare("Nelder–Mead", nelder_mead, trivial, LARGE_BUDGET, None))
    bounded = "  independent noise and bounds,"
    print(bounded, compare("Nelder–Mead", nelder_mead, noisy(), LARGE_BUDGET, BOUNDS))
    print(bounded, compare("TPE", tpe, noisy(), SMALL_BUDGET, BOUNDS))

    def with_workers(count: int) -> float:
        return seconds_per_evaluation(
            lambda: crnopt.minimize(slow, START, budget=SLOW_EVALUATIONS, workers=count).nfev
        )

    print(f"Two workers against one, on a 10 ms function: {with_workers(1) / with_workers(2):.2f}×")


if __name__ == "__main__":
    main()
