"""Score crnopt, SciPy, NLopt and pycma side by side on Moré and Wild's 53 noisy problems.

Needs `pip install scipy nlopt cma matplotlib`. Prints a Markdown table of the per cent of runs
whose returned point has a true relative gap of at most 1e-3, 1e-5 and 1e-7. Each of a peer's
figures is the best over its settings, chosen in hindsight.
"""

import argparse
import itertools
import math
import warnings
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

import crnopt
from cache import Cache
from peers import PEERS, Array, Noisy, Peer, Run

NOISES = [("abs", 1e-3), ("rel", 1e-3), ("abs", 1e-1), ("rel", 1e-1)]
MODES = {"CRN": True, "Independent": False}
TOLERANCES = (1e-3, 1e-5, 1e-7)
# In units of d + 1 evaluations.
BUDGETS = (5, 10, 20, 50, 100, 200, 500, 1000)
TABLE_BUDGETS = (1000, 100)

# For each mode, the per cent of runs solved, by budget and then by tolerance.
Scores = dict[str, Array]


@dataclass(frozen=True)
class Case:
    """One run's problem. Without common random numbers the seed is ignored, and nobody is told."""

    label: str
    problem: crnopt.problems.Problem
    common: bool
    seed: int

    def objective(self) -> Noisy:
        problem, first = self.problem, (self.seed + 1) << 32
        if self.common:
            return lambda x, seed: problem(x, first + seed)
        draws = itertools.count(first)
        return lambda x, seed: problem(x, next(draws))

    def budgets(self) -> list[int]:
        return [budget * (self.problem.x0.size + 1) for budget in BUDGETS]

    def gap(self, x: Array) -> float:
        least = self.problem.optimal_value
        assert least is not None
        gap = (self.problem.expected(x) - least) / (self.problem.expected(self.problem.x0) - least)
        return float(f"{gap:.4g}") if math.isfinite(gap) else math.inf


def cases(mode: str, seeds: int, every: int) -> list[Case]:
    return [
        Case(f"{mode} {number} {noise} {sigma} {seed}", problem, MODES[mode], seed)
        for seed in range(seeds)
        for noise, sigma in NOISES
        for number, problem in list(enumerate(crnopt.problems.more_wild(noise, sigma), 1))[::every]
    ]


def crnopt_gaps(case: Case) -> list[float]:
    """crnopt plans by its budget, so each budget is a run of its own."""
    return [
        case.gap(crnopt.minimize(case.objective(), case.problem.x0, budget=n, seed=case.seed).x)
        for n in case.budgets()
    ]


def peer_gaps(peer: Peer, setting: int, case: Case) -> list[float]:
    run = Run(case.objective(), case.problem.x0, case.budgets(), case.seed)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return [case.gap(x) for x in run.answers(partial(peer.solve, setting))]


def solved(gaps: list[list[float]]) -> Array:
    return np.asarray(100 * np.mean(np.array(gaps)[..., None] <= TOLERANCES, axis=0))


def peer_scores(peer: Peer, runs: list[Case], store: Cache) -> Array:
    def with_setting(setting: int) -> Array:
        key = f"{peer.name} {version(peer.package)} {setting}"
        gaps = partial(peer_gaps, peer, setting)
        return solved([store.get(f"{key} {case.label}", partial(gaps, case)) for case in runs])

    return np.asarray(np.max([with_setting(setting) for setting in peer.settings], axis=0))


def row(name: str, scores: Scores) -> str:
    cells = [scores[mode][BUDGETS.index(budget)] for mode in MODES for budget in TABLE_BUDGETS]
    return f"| {name} | " + " | ".join(" / ".join(f"{s:.1f}" for s in c) for c in cells) + " |"


def plot(board: dict[str, Scores], path: Path) -> None:
    """Data profiles: a row for each mode, and a column for each tolerance."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 6.2), layout="constrained")
    grid = figure.subplots(len(MODES), len(TOLERANCES), sharex=True, sharey=True)
    for mode, axes in zip(MODES, grid, strict=True):
        for column, ax in enumerate(axes):
            for (name, scores), marker in zip(board.items(), "s^vDo", strict=False):
                ours = name == "crnopt"
                style = {"color": "black", "linewidth": 2.2} if ours else {"linewidth": 1.2}
                ax.plot(BUDGETS, scores[mode][:, column], label=name, marker=marker, ms=4, **style)
            title = f"{mode} noise, τ = $10^{{{math.log10(TOLERANCES[column]):.0f}}}$"
            ax.set(title=title, xscale="log", ylim=(-2, 100))
            ax.grid(alpha=0.3)
        axes[0].set_ylabel("runs solved (%)")
    grid[-1, 1].set_xlabel("budget, in units of d + 1 evaluations")
    handles, labels = grid[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(board), frameon=False)
    with rc_context({"svg.hashsalt": "crnopt"}):
        figure.savefig(path, metadata={"Date": None})


def main() -> None:
    solvers = [*PEERS, "crnopt"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="runs of each case (default 3)")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth problem")
    parser.add_argument("--solvers", nargs="+", choices=solvers, default=solvers)
    parser.add_argument("--cache", type=Path, help="a file that keeps the peers' finished runs")
    parser.add_argument("--plot", type=Path, help="where to draw data profiles: .svg or .png")
    options = parser.parse_args()
    store = Cache(options.cache)
    runs = {mode: cases(mode, options.seeds, options.every) for mode in MODES}

    columns = [f"{mode}, {budget}" for mode in MODES for budget in TABLE_BUDGETS]
    print("| Solver |", " | ".join(columns), "|\n|---|" + "---|" * len(columns))
    board: dict[str, Scores] = {}
    for solver in options.solvers:
        if peer := PEERS.get(solver):
            name = peer.name
            board[name] = {mode: peer_scores(peer, runs[mode], store) for mode in MODES}
        else:
            name = solver
            board[name] = {mode: solved(list(map(crnopt_gaps, runs[mode]))) for mode in MODES}
        print(row(name, board[name]), flush=True)
    if options.plot:
        plot(board, options.plot)


if __name__ == "__main__":
    main()
