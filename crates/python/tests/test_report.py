"""`Result.report`, and a result in a notebook."""

import copy
import dataclasses
import pickle
from pathlib import Path
from xml.etree import ElementTree

import pytest
from scipy.optimize import LinearConstraint

import crnopt
from support import START, bits, bowl, misfit, shop


@pytest.fixture
def page_of(tmp_path):
    def page_of(result):
        result.report(tmp_path / "run.html")
        return (tmp_path / "run.html").read_text("utf-8")

    return page_of


def texts(page, tag):
    return ["".join(it.itertext()) for it in ElementTree.fromstring(page).iter(tag)]


def named(p, seed, shift=0):
    return bowl([p["it's"], p["n"], p["r"] + shift], seed) + (p["rule"] == "<a>")


NAMED = {
    "it's": 0.5,
    "n": crnopt.Integer(5, 0),
    "r": crnopt.Real(1, 0.01, 10, log=True),
    "rule": crnopt.Choice(["<a>", (1, None)]),
}
SUM = LinearConstraint([1, 1, 1], ub=4)


@pytest.mark.parametrize(
    ("run", "fun", "x0", "options"),
    [
        (crnopt.minimize, bowl, START, {"seed": 3, "bounds": [(None, 0.5)] * 3, "scale": 2}),
        (crnopt.minimize, bowl, START, {"method": "cSS,2,1e-6,2^-3", "final_samples": 9}),
        (crnopt.minimize, bowl, START, {"integrality": [1, 0, 0], "constraints": SUM}),
        (crnopt.minimize, shop, START, {"objective": "cost", "constraints": "total <= 5"}),
        (crnopt.minimize, named, NAMED, {"args": (1,), "batch_size": 4, "local": True}),
        (crnopt.least_squares, misfit, START, {"max_seed": 10**6}),
    ],
)
def test_the_pages_call_repeats_the_run(page_of, run, fun, x0, options):
    result = run(fun, x0, budget=400, **options)
    [call] = texts(page_of(result), "code")
    scope = {"crnopt": crnopt, fun.__name__: fun, "args": (1,), "constraints": SUM}
    assert bits(eval(call, scope)) == bits(result)


def test_a_notebook_shows_the_first_part_and_no_more_for_many_variables(page_of):
    result = crnopt.minimize(named, NAMED, budget=400)
    result.warnings.append("<b>Mind</b> the gap.")
    short, page = result._repr_html_(), page_of(result)
    assert texts(page, "h1")[0] in texts(short, "p") and not texts(short, "h1")
    assert "Warning. <b>Mind</b> the gap." in set(texts(short, "p")) & set(texts(page, "p"))
    assert texts(short, "bdi") == ["it's", "n", "r", "rule", "'<a>'", "(1, None)"]

    wide = crnopt.minimize(lambda x: ((x - 1) ** 2).sum(), [0] * 1000, budget=5000)
    assert len(wide._repr_html_()) < 10_000 and "988 more" in wide._repr_html_()


def test_ask_and_tell_has_a_page_at_any_time(page_of):
    optimizer = crnopt.Optimizer(START, budget=200)
    assert texts(page_of(optimizer.result()), "h1") == ["The run was stopped before its end"]
    while not optimizer.finished:
        for request in optimizer.ask():
            optimizer.tell(request, bowl(request.x, request.seed))
    page = page_of(pickle.loads(pickle.dumps(optimizer)).result())
    assert texts(page, "td") == texts(page_of(crnopt.minimize(bowl, START, budget=200)), "td")
    assert texts(page, "code")[0].startswith("crnopt.Optimizer(")


def test_a_copy_has_the_same_page_even_if_the_function_cannot_be_pickled(page_of):
    limit = {"type": "ineq", "fun": lambda x: 4 - x @ x}
    result = crnopt.minimize(lambda x, seed: bowl(x, seed), START, budget=300, constraints=limit)
    for other in (pickle.loads(pickle.dumps(result)), copy.deepcopy(copy.copy(result))):
        assert (page_of(other), other._repr_html_()) == (page_of(result), result._repr_html_())


def test_a_result_that_has_no_page_says_why_and_still_prints(tmp_path):
    old = pickle.loads((Path(__file__).with_name("samples") / "0.1.0.pickle").read_bytes())
    made = dataclasses.replace(crnopt.minimize(bowl, START, budget=100), fun=0)
    for result in (old["result"], pickle.loads(pickle.dumps(old["result"])), made):
        with pytest.raises(ValueError, match=r"earlier release.*repeat the run"):
            result.report(tmp_path / "run.html")
        assert result._repr_html_() is None and not any(tmp_path.iterdir())


def test_a_bad_path_is_named(tmp_path):
    result = crnopt.minimize(bowl, START, budget=100)
    with pytest.raises(FileNotFoundError, match="absent"):
        result.report(tmp_path / "absent" / "run.html")
    with pytest.raises(TypeError, match="path must be a path"):
        result.report(None)
