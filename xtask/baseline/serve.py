"""Times the peers for `cargo xtask bench`: a JSON request per line in, an answer per line out.

Imports and the loading of data are left out of every time.
"""

import json
import sys
from functools import lru_cache
from time import perf_counter
from typing import Any

import numpy as np

from method import Problem, minimize
from problems import LeastSquares, Logistic


@lru_cache(maxsize=1)
def logistic(path: str, columns: int, unit: float) -> Logistic:
    return Logistic(np.fromfile(path, dtype="<i2").reshape(-1, columns) / unit)


def run(problem: Problem, method: dict[str, Any]) -> dict[str, float]:
    started = perf_counter()
    x = minimize(problem, **method)
    return {"seconds": perf_counter() - started, "result": problem.expected(x)}


def parse(path: str) -> dict[str, float]:
    from sklearn.datasets import load_svmlight_file

    started = perf_counter()
    matrix, _ = load_svmlight_file(path)
    return {"seconds": perf_counter() - started, "result": matrix.nnz}


def answer(request: dict[str, Any]) -> dict[str, float]:
    if "parse" in request:
        return parse(request["parse"])
    if "logistic" in request:
        return run(logistic(**request["logistic"]), request["method"])
    return run(LeastSquares(**request["least_squares"]), request["method"])


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
