"""Compare crnopt with SimOpt's solvers on twelve of SimOpt's problems, at their default budgets.

Needs `pip install simoptlib`. Prints a Markdown table of each solver's median improvement on the
start, where every returned point is scored on the same fresh replications. A solver that does not
accept a problem has no figure, and one whose median run is not feasible has its own in brackets.
"""

import argparse
import os
import pkgutil
import statistics
import sys
from collections.abc import Sequence
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import crnopt
from cache import Cache

# The same numbers as the generator's Python backend, much sooner. It is read on import.
os.environ.setdefault("MRG32K3A_BACKEND", "rust")

from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.experiment.run_solver import _run_mrep
from simopt.experiment.single import ProblemSolver
from simopt.problem import Solution

PROBLEMS = {
    "CNTNEWS-1": "simopt.models.cntnv:CntNVMaxProfit",
    "MM1-1": "simopt.models.mm1queue:MM1MinMeanSojournTime",
    "PARAMESTI-1": "simopt.models.paramesti:ParamEstiMaxLogLik",
    "SSCONT-1": "simopt.models.sscont:SSContMinCost",
    "SAN-1": "simopt.models.san:SANLongestPath",
    "DUALSOURCING-1": "simopt.models.dualsourcing:DualSourcingMinCost",
    "IRONORE-1": "simopt.models.ironore:IronOreMaxRev",
    "RMITD-1": "simopt.models.rmitd:RMITDMaxRevenue",
    "NETWORK-1": "simopt.models.network:NetworkMinTotalCost",
    "FACSIZE-1": "simopt.models.facilitysizing:FacilitySizingTotalCost",
    "CONTAM-2": "simopt.models.contam:ContaminationTotalCostCont",
    "SAN-2": "simopt.models.san:SANLongestPathStochastic",
}
# SimOpt states these only in code: the whole variables, and the constraints on variables alone.
INTEGERS = {"DUALSOURCING-1": [0, 1], "IRONORE-1": [1], "RMITD-1": [0, 1, 2]}
CONSTRAINTS = {
    "RMITD-1": ["x[0] >= x[1]", "x[1] >= x[2]"],
    "NETWORK-1": [" + ".join(f"x[{j}]" for j in range(10)) + " == 1"],
}
PEERS = {
    "ASTRODF": "simopt.solvers.astrodf:ASTRODF",
    "STRONG": "simopt.solvers.strong:STRONG",
    "NELDMD": "simopt.solvers.neldmd:NelderMead",
    "ADAM": "simopt.solvers.adam:ADAM",
    "ALOE": "simopt.solvers.aloe:ALOE",
    "SPSA": "simopt.solvers.spsa:SPSA",
    "RNDSRCH": "simopt.solvers.randomsearch:RandomSearch",
    "FCSA": "simopt.solvers.fcsa:FCSA",
}
SCORING_REPLICATIONS = 200
# A chance of 5% needs many more. A point is feasible unless they show it, by two errors, not to be.
CONSTRAINT_REPLICATIONS = 20_000
# SimOpt keeps stream 0 for scoring, and gives macroreplication k stream 3 + k.
SCORING_STREAM = 0
FIRST_RUN_STREAM = 3


def create(path: str) -> Any:
    """A SimOpt problem or solver with its default factors."""
    return pkgutil.resolve_name(path)()


def simulate(problem: Any, x: Sequence[float], stream: int, first: int, count: int) -> Any:
    """SimOpt's record of `count` replications from sub-substream `first` on."""
    solution = Solution(tuple(x), problem)
    generators = [MRG32k3a(s_ss_sss_index=[stream, i, first]) for i in range(problem.model.n_rngs)]
    solution.attach_rngs(generators, copy=False)
    problem.simulate(solution, count)
    return solution


def cost(problem: Any, solution: Any) -> float:
    """The mean objective, signed so less is better."""
    return float(-problem.minmax[0] * solution.objectives[:, 0].mean())


@cache
def score(name: str, x: tuple[float, ...]) -> tuple[float, bool]:
    """The cost of `x`, and whether it is feasible."""
    problem = create(PROBLEMS[name])
    is_limited = problem.n_stochastic_constraints > 0
    count = CONSTRAINT_REPLICATIONS if is_limited else SCORING_REPLICATIONS
    solution = simulate(problem, x, SCORING_STREAM, 0, count)
    is_feasible = problem.check_deterministic_constraints(x) and not (
        is_limited and any(solution.stoch_constraints_mean > 2 * solution.stoch_constraints_stderr)
    )
    return cost(problem, solution), bool(is_feasible)


def outcome(name: str, x: Sequence[float]) -> dict[str, Any]:
    start = create(PROBLEMS[name]).factors["initial_solution"]
    point = typed(name, x)
    (before, _), (after, is_feasible) = score(name, tuple(start)), score(name, point)
    return {"x": point, "improvement": before - after, "feasible": is_feasible}


def typed(name: str, x: Sequence[float]) -> tuple[float, ...]:
    """The point with its whole variables as `int`, which SimOpt's models need."""
    return tuple(round(v) if j in INTEGERS.get(name, []) else float(v) for j, v in enumerate(x))


def accepts(peer: str, name: str) -> bool:
    pair = ProblemSolver(
        solver=create(PEERS[peer]), problem=create(PROBLEMS[name]), create_pickle=False
    )
    return not pair.check_compatibility()


def run_peer(peer: str, name: str, run: int) -> dict[str, Any]:
    # The public `run_solver` always starts from macroreplication 0, so it cannot add to a cache.
    steps, _ = _run_mrep(create(PEERS[peer]), create(PROBLEMS[name]), run)
    return outcome(name, steps["solution"].iloc[-1])


def run_crnopt(name: str, run: int) -> dict[str, Any]:
    problem = create(PROBLEMS[name])
    limits = [f"g{i}" for i in range(problem.n_stochastic_constraints)]

    def outputs(x: Any, seed: int) -> dict[str, float]:
        solution = simulate(problem, typed(name, x), FIRST_RUN_STREAM + run, seed, 1)
        excesses = solution.stoch_constraints[0] if limits else []
        return {"cost": cost(problem, solution), **dict(zip(limits, excesses, strict=True))}

    result = crnopt.minimize(
        outputs,
        problem.factors["initial_solution"],
        objective="cost",
        constraints=CONSTRAINTS.get(name, []) + [f"{limit} <= 0" for limit in limits],
        integrality=[j in INTEGERS.get(name, []) for j in range(problem.dim)],
        budget=problem.factors["budget"],
        bounds=list(zip(problem.lower_bounds, problem.upper_bounds, strict=True)),
        seed=run,
    )
    said = {"stop": result.stop, "noise": result.noise, "says feasible": result.feasible}
    return outcome(name, result.x.tolist()) | said


def summary(results: list[dict[str, Any]]) -> tuple[float, bool]:
    """The median improvement, and whether most runs are feasible."""
    median = statistics.median(result["improvement"] for result in results)
    return median, 2 * sum(result["feasible"] for result in results) > len(results)


def cell(figures: tuple[float, bool] | None) -> str:
    if figures is None:
        return ""
    return f"{figures[0]:.4g}" if figures[1] else f"({figures[0]:.4g})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10, help="macroreplications (default 10)")
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    parser.add_argument("--cache", type=Path, help="a file that keeps the peers' finished runs")
    parser.add_argument("--verbose", action="store_true", help="show each of crnopt's runs")
    options = parser.parse_args()
    store, runs = Cache(options.cache), range(options.runs)

    columns = [*PEERS, "crnopt", "crnopt / best peer"]
    print("| Problem |", " | ".join(columns), "|\n|---|" + "---:|" * len(columns))
    for name in options.problems:
        peers = {}
        for peer in filter(partial(accepts, name=name), PEERS):
            key = f"simoptlib {version('simoptlib')} {name} {peer} run"
            results = [store.get(f"{key} {k}", partial(run_peer, peer, name, k)) for k in runs]
            peers[peer] = summary(results)
        results = [run_crnopt(name, k) for k in runs]
        if options.verbose:
            print(*results, sep="\n", file=sys.stderr)
        ours = summary(results)
        best = max((median for median, is_feasible in peers.values() if is_feasible), default=0)
        cells = [*(cell(peers.get(peer)) for peer in PEERS), cell(ours)]
        cells.append(f"{ours[0] / best:.1%}" if best > 0 else "")
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
