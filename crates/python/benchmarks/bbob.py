"""Score crnopt, pycma, NLopt, Optuna and PyBADS side by side on COCO's 24 BBOB functions.

Needs `pip install coco-experiment cma nlopt`, and `optuna` or `pybads` for those solvers. Prints a
Markdown table of mean scores, from 0 to 100, by noise and budget. A second one sets crnopt against
the best other solver in each group of functions.
"""

import argparse
import itertools
import sys
import warnings
from collections.abc import Container, Iterable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import fmean

import numpy as np

from bbob_peers import PEERS, Peer
from bbob_tasks import GROUPS, NOISES, Task
from cache import Cache

FUNCTIONS = range(1, 25)
DIMENSIONS = (2, 5, 10)
# In units of d + 1 evaluations.
EFFORTS = (30, 300)
COLUMNS = list(itertools.product(NOISES, EFFORTS))

Scores = dict[Task, float]


def crnopt_score(task: Task) -> float:
    import crnopt

    result = crnopt.minimize(
        task.objective(), task.start, bounds=task.bounds, budget=task.budget, seed=task.seed
    )
    return task.score(result.x)


def peer_score(peer: Peer, task: Task) -> float:
    """A peer that breaks down in its linear algebra scores as the start does."""
    try:
        with np.errstate(all="ignore"):
            return task.score(peer.solve(task))
    except np.linalg.LinAlgError as error:
        print(f"{peer.name} failed on {task.label}: {error}", file=sys.stderr)
        return task.score(task.start)


def scores_of(solver: str, tasks: list[Task], store: Cache) -> Scores:
    if (peer := PEERS.get(solver)) is None:
        return {task: crnopt_score(task) for task in tasks}
    key = f"{peer.name} {version(peer.package)}"
    return {
        task: store.get(f"{key} {task.label}", partial(peer_score, peer, task))
        for task in tasks
        if not peer.is_slow or task.effort == min(EFFORTS)
    }


def means(scores: Scores, functions: Container[int] = FUNCTIONS) -> dict[tuple[str, int], float]:
    """The mean score on `functions`, in each column that has one."""
    columns: dict[tuple[str, int], list[float]] = {}
    for task, score in scores.items():
        if task.function in functions:
            columns.setdefault((task.noise, task.effort), []).append(score)
    return {column: fmean(each) for column, each in columns.items()}


def print_row(name: str, cells: Iterable[str]) -> None:
    print(f"| {name} |", " | ".join(cells), "|", flush=True)


def print_header(name: str) -> None:
    print_row(name, (f"{noise}, {effort}" for noise, effort in COLUMNS))
    print("|---|" + "--:|" * len(COLUMNS))


def contest(ours: float, theirs: dict[str, float]) -> str:
    """Our score and the best of theirs. A loss is in bold, with the name of the winner."""
    winner = max(theirs, key=lambda solver: theirs[solver])
    figures = f"{ours:.1f} / {theirs[winner]:.1f}"
    return f"**{figures}** {winner}" if round(ours, 1) < round(theirs[winner], 1) else figures


def print_groups(ours: Scores, others: dict[str, Scores]) -> None:
    print_header("Functions: crnopt / best other")
    for group, functions in GROUPS.items():
        if not (own := means(ours, functions)):
            continue
        rivals = {solver: means(scores, functions) for solver, scores in others.items()}
        cells = []
        for column in COLUMNS:
            theirs = {solver: row[column] for solver, row in rivals.items() if column in row}
            cells.append(contest(own[column], theirs) if theirs else "")
        print_row(f"{group} (f{functions[0]} to f{functions[-1]})", cells)


def at_least_one(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("COCO counts its instances from 1")
    return int(text)


def main() -> None:
    quick = [solver for solver, peer in PEERS.items() if not peer.is_slow]
    parser = argparse.ArgumentParser(description=__doc__)
    add = partial(parser.add_argument, nargs="+")
    add("--instance", type=at_least_one, default=[1], metavar="N", help="COCO's (default 1)")
    add("--solvers", choices=[*PEERS, "crnopt"], default=[*quick, "crnopt"])
    add("--functions", type=int, choices=FUNCTIONS, default=FUNCTIONS, metavar="N", help="1 to 24")
    add("--dimensions", type=int, choices=(2, 3, 5, 10, 20, 40), default=DIMENSIONS)
    parser.add_argument("--cache", type=Path, help="a file that keeps the peers' finished runs")
    options = parser.parse_args()
    store = Cache(options.cache)
    cases = (options.functions, options.dimensions, options.instance, NOISES, EFFORTS)
    tasks = list(itertools.starmap(Task, itertools.product(*cases)))

    print_header("Solver")
    board: dict[str, Scores] = {}
    for solver in options.solvers:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            board[solver] = scores_of(solver, tasks, store)
        row = means(board[solver])
        cells = (f"{row[column]:.1f}" if column in row else "" for column in COLUMNS)
        print_row(PEERS[solver].name if solver in PEERS else solver, cells)
    if (ours := board.pop("crnopt", None)) and board:
        print()
        print_groups(ours, board)


if __name__ == "__main__":
    main()
