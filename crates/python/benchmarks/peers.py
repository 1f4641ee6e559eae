"""The scoreboard's solvers from other libraries.

None of them plans by its budget, so one run to the largest budget gives the point that it would
have returned at each smaller one.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Noisy = Callable[[Array, int], float]

# What the peers see in place of NaN or infinity, which would derail them.
HUGE = 1e300


class BudgetSpent(Exception):
    pass


class Run:
    """Counts a peer's evaluations, and keeps its answer at each of `budgets`."""

    def __init__(self, fun: Noisy, start: Array, budgets: list[int], seed: int) -> None:
        self.start, self.seed = start, seed
        self.scale = np.where(start == 0, 1.0, abs(start))
        self.answer = start
        self._fun, self._budgets = fun, budgets
        self._answers: list[Array] = []
        self._spent, self._least = 0, math.inf

    def pay(self, evaluations: int) -> None:
        self._spent += evaluations
        while self._spent > self._budgets[len(self._answers)]:
            self._answers.append(self.answer)
            if len(self._answers) == len(self._budgets):
                raise BudgetSpent

    def value(self, x: Array, seed: int) -> float:
        value = self._fun(x, seed)
        return value if value < HUGE else HUGE

    def mean(self, x: Array, seeds: int) -> float:
        """The mean over the same few seeds. The answer is the point where it was least."""
        self.pay(seeds)
        mean = sum([self.value(x, seed) for seed in range(seeds)]) / seeds
        if mean < self._least:
            self._least, self.answer = mean, x.copy()
        return mean

    def answers(self, solve: Callable[["Run"], None]) -> list[Array]:
        with contextlib.suppress(BudgetSpent):
            solve(self)
        return self._answers + [self.answer] * (len(self._budgets) - len(self._answers))


def bfgs(seeds: int, run: Run) -> None:
    from scipy.optimize import minimize

    options = {"gtol": 1e-12, "maxiter": 10**9}
    minimize(run.mean, run.start, (seeds,), method="BFGS", options=options)


def nelder_mead(seeds: int, run: Run) -> None:
    from scipy.optimize import minimize

    options = {"adaptive": True, "xatol": 0, "fatol": 0, "maxfev": 10**9}
    minimize(run.mean, run.start, (seeds,), method="Nelder-Mead", options=options)


def bobyqa(seeds: int, run: Run) -> None:
    import nlopt

    solver = nlopt.opt(nlopt.LN_BOBYQA, run.start.size)

    def objective(x: Array, _gradient: Array) -> float:
        # An exception does not pass cleanly through NLopt's C code.
        try:
            return run.mean(x, seeds)
        except BudgetSpent:
            solver.force_stop()
            return HUGE

    solver.set_min_objective(objective)
    solver.set_initial_step(0.1 * run.scale)
    solver.set_xtol_rel(1e-12)
    with contextlib.suppress(nlopt.ForcedStop, nlopt.RoundoffLimited, nlopt.runtime_error):
        solver.optimize(run.start)


def cma_es(population_factor: int, run: Run) -> None:
    """Each generation shares one seed. The answer is the distribution's mean."""
    import cma

    size = population_factor * (4 + int(3 * math.log(run.start.size)))
    options = {"CMA_stds": run.scale, "popsize": size, "seed": run.seed + 1, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(run.start, 0.2, options)
    # Its other reasons to stop mistake noise for stagnation. Asking is slow, so it is done rarely.
    collapsed = {"conditioncov", "noeffectaxis", "noeffectcoord", "tolx"}
    generation = 0
    while generation % 20 or not collapsed & strategy.stop().keys():
        run.pay(size)
        points = strategy.ask()
        strategy.tell(points, [run.value(x, generation) for x in points])
        run.answer = np.array(strategy.to_phenotype(strategy.mean))
        generation += 1


@dataclass(frozen=True)
class Peer:
    """A solver with one setting to try: the seeds to average, or a multiple of the population."""

    name: str
    package: str
    solve: Callable[[int, Run], None]
    settings: tuple[int, ...]


PEERS = {
    "bfgs": Peer("SciPy BFGS", "scipy", bfgs, (1, 3, 10, 30)),
    "nelder-mead": Peer("SciPy Nelder–Mead", "scipy", nelder_mead, (1, 3, 10)),
    "bobyqa": Peer("NLopt BOBYQA", "nlopt", bobyqa, (1, 3, 10, 30)),
    "cma": Peer("pycma CMA-ES", "cma", cma_es, (1, 4)),
}
