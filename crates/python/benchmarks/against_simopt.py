"""Compare crnopt with SimOpt's solvers on five of SimOpt's problems, at their default budgets.

Needs `pip install simoptlib`. Prints a Markdown table of each solver's median improvement on the
start, where every returned point is scored on the same 200 fresh replications.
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
from simopt.problem import Solution

PROBLEMS = {
    "CNTNEWS-1": "simopt.models.cntnv:CntNVMaxProfit",
    "MM1-1": "simopt.models.mm1queue:MM1MinMeanSojournTime",
    "PARAMESTI-1": "simopt.models.paramesti:ParamEstiMaxLogLik",
    "SSCONT-1": "simopt.models.sscont:SSContMinCost",
    "SAN-1": "simopt.models.san:SANLongestPath",
}
PEERS = {
    "ASTRODF": "simopt.solvers.astrodf:ASTRODF",
    "STRONG": "simopt.solvers.strong:STRONG",
    "NELDMD": "simopt.solvers.neldmd:NelderMead",
    "ADAM": "simopt.solvers.adam:ADAM",
    "ALOE": "simopt.solvers.aloe:ALOE",
    "SPSA": "simopt.solvers.spsa:SPSA",
}
SCORING_REPLICATIONS = 200
# SimOpt keeps stream 0 for scoring, and gives macroreplication k stream 3 + k.
SCORING_STREAM = 0
FIRST_RUN_STREAM = 3


def create(path: str) -> Any:
    """A SimOpt problem or solver with its default factors."""
    return pkgutil.resolve_name(path)()


def cost(problem: Any, x: Sequence[float], stream: int, first: int, count: int) -> float:
    """The mean of `count` replications from sub-substream `first` on, signed so less is better."""
    solution = Solution(tuple(x), problem)
    generators = [MRG32k3a(s_ss_sss_index=[stream, i, first]) for i in range(problem.model.n_rngs)]
    solution.attach_rngs(generators, copy=False)
    problem.simulate(solution, count)
    return float(-problem.minmax[0] * solution.objectives[:, 0].mean())


@cache
def score(name: str, x: tuple[float, ...]) -> float:
    return cost(create(PROBLEMS[name]), x, SCORING_STREAM, 0, SCORING_REPLICATIONS)


def outcome(name: str, x: Sequence[float]) -> dict[str, Any]:
    start = create(PROBLEMS[name]).factors["initial_solution"]
    point = tuple(map(float, x))
    return {"x": point, "improvement": score(name, tuple(start)) - score(name, point)}


def run_peer(peer: str, name: str, run: int) -> dict[str, Any]:
    # The public `run_solver` always starts from macroreplication 0, so it cannot add to a cache.
    steps, _ = _run_mrep(create(PEERS[peer]), create(PROBLEMS[name]), run)
    return outcome(name, steps["solution"].iloc[-1])


def run_crnopt(name: str, run: int) -> dict[str, Any]:
    problem = create(PROBLEMS[name])
    result = crnopt.minimize(
        lambda x, seed: cost(problem, x.tolist(), FIRST_RUN_STREAM + run, seed, 1),
        problem.factors["initial_solution"],
        budget=problem.factors["budget"],
        bounds=list(zip(problem.lower_bounds, problem.upper_bounds, strict=True)),
        seed=run,
    )
    return outcome(name, result.x.tolist()) | {"stop": result.stop, "noise": result.noise}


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
        medians = []
        for peer in PEERS:
            key = f"simoptlib {version('simoptlib')} {name} {peer}"
            results = [store.get(f"{key} {k}", partial(run_peer, peer, name, k)) for k in runs]
            medians.append(statistics.median(result["improvement"] for result in results))
        results = [run_crnopt(name, k) for k in runs]
        if options.verbose:
            print(*results, sep="\n", file=sys.stderr)
        ours = statistics.median(result["improvement"] for result in results)
        cells = [f"{median:.4g}" for median in (*medians, ours)] + [f"{ours / max(medians):.1%}"]
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
