import pickle

import numpy as np
import pytest

from crnopt import problems


def test_known_values():
    queue, bdqrtic = problems.simulator("queue"), problems.least_squares("bdqrtic")
    assert (queue.expected([2]), queue.optimal_value, queue.bounds) == (3, 3, [(1.05, 20)])
    assert np.mean([queue([2], seed) for seed in range(2000)]) == pytest.approx(3, abs=0.02)
    assert (bdqrtic.expected(bdqrtic.x0), bdqrtic.bounds) == (10_396, None)
    assert (len(problems.simulators()), len(problems.more_wild())) == (5, 53)


@pytest.mark.parametrize(
    "problem",
    [
        problems.simulator("control"),
        problems.least_squares("cube", "rel", 0.1, dimension=7),
        problems.more_wild("rel", 0.1)[7],
    ],
    ids=repr,
)
def test_problems_pickle(problem):
    copy = pickle.loads(pickle.dumps(problem))
    assert copy(copy.x0, 5) == problem(problem.x0, 5) != problem(problem.x0, 6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: problems.simulator("bank"), "newsvendor, inventory"),
        (lambda: problems.least_squares("bank"), "bank"),
        (lambda: problems.more_wild("loud"), "loud"),
        (lambda: problems.simulator("queue")([[2]], 1), "x must have one dimension"),
        (lambda: problems.simulator("queue")([2], -1), "seed must be"),
        (lambda: problems.simulator("inventory").expected([1]), "2 variables, not 1"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
