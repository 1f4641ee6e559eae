"""The solvers from other libraries that run on BBOB. Each returns its answer to a task."""

import contextlib
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bbob_tasks import HIGH, LOW, Task
from peers import Array

# For the solvers that must be told one.
FIRST_STEP = (HIGH - LOW) / 5


def cma_es(population_factor: int, task: Task) -> Array:
    """Each generation shares one seed, and each restart doubles the population.

    The answer is the last mean of the restart whose last generation had the least median.
    """
    import cma

    fun, seeds, left = task.objective(), itertools.count(), task.budget
    size = population_factor * (4 + int(3 * math.log(task.dimension)))
    # Its other reasons to stop mistake noise for stagnation. Asking is slow, so it is done rarely.
    collapsed = {"conditioncov", "noeffectaxis", "tolfun", "tolx"}
    answer, least = task.start, math.inf
    while size <= left:
        seed = task.instance + task.budget - left
        options = {"bounds": [LOW, HIGH], "popsize": size, "seed": seed, "verbose": -9}
        strategy = cma.CMAEvolutionStrategy(task.start, FIRST_STEP, options)
        for generation in range(1, left // size + 1):
            points, shared = strategy.ask(), next(seeds)
            values = [fun(x, shared) for x in points]
            strategy.tell(points, values)
            left -= size
            if generation % 10 == 0 and collapsed & strategy.stop().keys():
                break
        if (median := float(np.median(values))) < least:
            answer, least = np.array(strategy.result.xfavorite), median
        size *= 2
    return answer


def bobyqa(task: Task) -> Array:
    """On one fixed seed. The answer is the point with the least value."""
    import nlopt

    fun, answer, least = task.objective(), task.start, math.inf

    def objective(x: Array, _gradient: Array) -> float:
        nonlocal answer, least
        if (value := fun(x, 0)) < least:
            answer, least = x.copy(), value
        return value

    solver = nlopt.opt(nlopt.LN_BOBYQA, task.dimension)
    solver.set_min_objective(objective)
    solver.set_lower_bounds(LOW)
    solver.set_upper_bounds(HIGH)
    solver.set_initial_step(FIRST_STEP)
    solver.set_xtol_rel(1e-10)
    solver.set_maxeval(task.budget)
    with contextlib.suppress(nlopt.RoundoffLimited, nlopt.runtime_error):
        solver.optimize(task.start)
    return answer


def tpe(task: Task) -> Array:
    """Multivariate, on one fixed seed. The answer is the best trial."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    fun, names = task.objective(), [f"x{j}" for j in range(task.dimension)]
    sampler = optuna.samplers.TPESampler(seed=task.seed, multivariate=True)
    study = optuna.create_study(sampler=sampler)
    study.optimize(
        lambda trial: fun(np.array([trial.suggest_float(name, LOW, HIGH) for name in names]), 0),
        n_trials=task.budget,
    )
    return np.array([study.best_params[name] for name in names])


def bads(task: Task) -> Array:
    """Told that the function is noisy, with a fresh seed for each evaluation."""
    from pybads import BADS

    fun, seeds, ones = task.objective(), itertools.count(), np.ones(task.dimension)
    options = {
        # It makes up to two evaluations that this limit does not count.
        "max_fun_evals": task.budget - 2,
        "uncertainty_handling": True,
        "noise_final_samples": 0,
        "random_seed": task.seed,
        "display": "off",
    }
    # The bounds, and then the plausible ones, which are those of the start.
    box = [end * ones for end in (LOW, HIGH, LOW + 1, HIGH - 1)]
    solver = BADS(lambda x: fun(x.ravel(), next(seeds)), task.start, *box, options=options)
    return np.array(solver.optimize()["x"]).ravel()


@dataclass(frozen=True)
class Peer:
    """A solver. One that `is_slow` for each evaluation runs only at the smallest budget."""

    name: str
    package: str
    solve: Callable[[Task], Array]
    is_slow: bool = False


PEERS = {
    "cma": Peer("pycma CMA-ES", "cma", partial(cma_es, 1)),
    "cma3x": Peer("pycma CMA-ES, 3× population", "cma", partial(cma_es, 3)),
    "bobyqa": Peer("NLopt BOBYQA", "nlopt", bobyqa),
    "tpe": Peer("Optuna TPE", "optuna", tpe, is_slow=True),
    "pybads": Peer("PyBADS", "pybads", bads, is_slow=True),
}
