"""Constraints that are known without evaluating the objective."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import crnopt
from crnopt import Choice, Integer, Real
from support import CENTER, START, Recorder, bits, bowl

NAMED = {"a": 0, "b": 0, "c": 0}


def named_bowl(p, seed):
    return bowl(np.array([p["a"], p["b"], p["c"]]), seed)


def area(p):
    return p["a"] * p["b"]


@pytest.mark.parametrize(
    "constraints",
    [
        "x[0] + x[1] + x[2] <= 3",
        LinearConstraint([1, 1, 1], -np.inf, 3),
        [LinearConstraint(sparse.csr_matrix([[1, 1, 1], [1, 0, 0]]), -50, [3, 50])],
        NonlinearConstraint(lambda x: [x.sum(), x[0]], -np.inf, 3, keep_feasible=True),
        {"type": "ineq", "fun": lambda x, most: most - x.sum(), "args": (3,)},
        ("x[0] >= -50", {"type": "ineq", "fun": lambda x: 3 - x.sum(), "jac": None}),
    ],
)
def test_every_form_holds_at_every_evaluation_through_scipy_too(constraints):
    seen = Recorder(bowl)
    answer = optimize.minimize(seen, START, method=crnopt.scipy_method, constraints=constraints)
    assert max(x.sum() for x, _ in seen.calls) <= 3 + 1e-14
    assert answer.x == pytest.approx([0, 1, 2], abs=0.1) and answer.nfev == len(seen.calls)


def test_a_start_that_breaks_an_equation_is_moved_with_a_warning():
    seen, sphere = Recorder(bowl), {"type": "eq", "fun": lambda x: x @ x - 1}
    with pytest.warns(RuntimeWarning, match=r"start breaks constraints\[0\].*: \[1, 0, 0\]"):
        result = crnopt.minimize(seen, [3, 0, 0], constraints=[sphere])
    assert [x @ x for x, _ in seen.calls] == pytest.approx([1] * result.nfev, abs=1e-9)
    assert result.x == pytest.approx(CENTER / np.linalg.norm(CENTER), abs=0.05)


def test_names_serve_in_texts_and_functions_beside_integers_and_choices():
    start = {"a": Integer(4, 1, 9), "b": Real(0.1, 1e-3, 9, log=True), "c": 0, "k": Choice([1, 2])}
    constraints = ["a + c == 4", NonlinearConstraint(lambda p: area(p) / p["k"], 0, 0.5)]
    seen = Recorder(named_bowl)
    result = crnopt.minimize(seen, start, constraints=constraints, budget=600)
    for p in [p for p, _ in seen.calls] + [result.params]:
        assert type(p["a"]) is int and p["a"] + p["c"] == pytest.approx(4, abs=1e-13)
        assert area(p) / p["k"] <= 0.5
    assert result.improvement > 5


def test_workers_and_a_pickled_optimizer_give_the_same_bits():
    options = {"constraints": ["c <= a + b", NonlinearConstraint(area, -1, 1)], "budget": 300}
    expected = bits(crnopt.minimize(named_bowl, NAMED, **options))
    assert bits(crnopt.minimize(named_bowl, NAMED, workers=2, **options)) == expected
    optimizer = crnopt.Optimizer(NAMED, **options)
    while not optimizer.finished:
        optimizer = pickle.loads(pickle.dumps(optimizer))
        for request in optimizer.ask():
            optimizer.tell(request, named_bowl(request.params, request.seed))
    assert bits(optimizer.result()) == expected


@pytest.mark.parametrize("workers", [1, map])
def test_an_exception_reaches_the_caller_and_ctrl_c_gives_the_result_so_far(workers):
    def run(error):
        calls = itertools.count()

        def room(x):
            if next(calls) == 200:
                raise error
            return 1 - x @ x

        constraint = {"type": "ineq", "fun": room}
        return crnopt.minimize(bowl, START, constraints=constraint, workers=workers)

    with pytest.raises(LookupError, match="no table"):
        run(LookupError("no table"))
    assert run(KeyboardInterrupt).stop == "interrupted"


@pytest.mark.parametrize(
    ("constraints", "error", "phrase"),
    [
        (["a >= 1", "a + b <= 0", "b >= 0"], ValueError, 'satisfies all of "a >= 1", "a \\+ b'),
        ("aa <= 1", ValueError, r"did you mean a\?"),
        ("a * b <= 1", ValueError, "the product of a and b"),
        ("print(1) <= a", ValueError, 'it calls "print"'),
        (LinearConstraint([1, 1], 0, 1), ValueError, "2 coefficients, for 3 variables"),
        ([LinearConstraint(np.eye(3), [0, 2, 0], 1)], ValueError, r"row 1 of constraints\[0\]"),
        (NonlinearConstraint(area, [0, 0], 1), ValueError, "1 values, but has limits for 2"),
        (NonlinearConstraint(area, [0, 0], [1, 1, 1]), ValueError, "lb has 2 limits"),
        ({"type": "less", "fun": area}, ValueError, '"eq" or "ineq"'),
        ({"type": "eq", "fun": area, "arg": 1}, ValueError, 'only "args"'),
        ({"type": "eq"}, TypeError, "fun must be callable"),
        ({"type": "ineq", "fun": lambda p: p["a"] > 1}, TypeError, "must return real numbers"),
        ({"type": "ineq", "fun": lambda p: None}, TypeError, "must return real numbers"),
        (area, TypeError, "must be a text such as"),
        ({"a <= 1", "b <= 1"}, TypeError, "must be a list"),
    ],
)
def test_a_bad_constraint_is_named_before_any_evaluation(constraints, error, phrase):
    with pytest.raises(error, match=phrase):
        crnopt.minimize(pytest.fail, NAMED, constraints=constraints)
