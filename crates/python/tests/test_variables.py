"""Named, log-scaled, integer and categorical variables."""

import multiprocessing
import os
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize

import crnopt
from crnopt import Choice, Integer, Real
from support import Recorder, bits, bowl, run_script

SHOP = {
    "tills": Integer(8, 1, 12),
    "dose": Real(0.1, 1e-7, 1, log=True),
    "rule": Choice(["fifo", "shortest"]),
    "margin": 0.2,
}


def shop(p, seed):
    """In arithmetic that has the same bits for a row as for a column."""
    tills, margin = p["tills"] - 5, p["margin"] - seed % 11 / 10
    return tills * tills + margin * margin + p["dose"] + 1e-8 / p["dose"] + (p["rule"] == "fifo")


def test_the_function_and_the_result_have_floats_ints_and_options():
    seen, steps = Recorder(shop), []
    result = crnopt.minimize(seen, SHOP, budget=1500, callback=steps.append)
    assert seen.calls[0][0] == {"tills": 8, "dose": 0.1, "rule": "fifo", "margin": 0.2}
    for p in [p for p, _ in seen.calls] + [it.params for it in (result, *steps, *result.history)]:
        assert [type(value) for value in p.values()] == [int, float, str, float]
        assert 1 <= p["tills"] <= 12 and 1e-7 <= p["dose"] <= 1
    tills, dose, rule, margin = result.params.values()
    assert result.x.tolist() == [tills, dose, ["fifo", "shortest"].index(rule), margin]
    assert result.improvement > 5
    assert f"params   tills = {tills}\n" in repr(result) and f"rule = '{rule}'" in repr(result)


@pytest.mark.filterwarnings("ignore:The run could show no gain")
def test_options_are_the_objects_themselves():
    options = [lambda: 1, lambda: 0, None, np.eye(2), np.ones((2, 2)), {"a": 1}, 1, True, "1"]
    seen = Recorder(lambda p, seed: float(p["f"] is not options[1]))
    result = crnopt.minimize(seen, {"f": Choice(options)}, budget=100, final_samples=0)
    assert all(any(p["f"] is option for option in options) for p, _ in seen.calls)
    assert result.params["f"] is options[int(result.x[0])]


def test_every_kind_of_worker_gives_the_same_bits():
    def run(**options):
        return bits(crnopt.minimize(shop, SHOP, budget=300, **options))

    expected = run()
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(2, spawn) as processes:
        for workers in (1, 2, map, threads, processes):
            assert run(workers=workers) == run(workers=workers, vectorized=True) == expected
    assert run(timeout=60) == expected


def test_a_vectorized_function_gets_an_array_for_each_name():
    choices = {"size": Choice([1, 2.5]), "mixed": Choice([(1, 2), "a"])}
    seen = Recorder(shop)
    crnopt.minimize(seen, SHOP | choices, budget=100, vectorized=True)
    for p, seeds in seen.calls:
        assert [column.dtype.kind for column in p.values()] == list("ifUffO")
        assert {column.shape for column in p.values()} == {seeds.shape}
    assert seen.calls[0][0]["mixed"][0] == (1, 2)


def test_a_worker_that_dies_is_reported_with_names():
    with pytest.raises(RuntimeError, match=r"began with \{'tills': 8, "):
        crnopt.minimize(lambda p: os._exit(3), SHOP, workers=2)


def test_an_optimizer_asks_by_name_and_pickles():
    optimizer = crnopt.Optimizer(SHOP, budget=200)
    while not optimizer.finished:
        optimizer, requests = pickle.loads(pickle.dumps((optimizer, optimizer.ask())))
        for request in requests:
            optimizer.tell(request, shop(request.params, request.seed))
    assert list(optimizer.progress.params) == list(SHOP)
    assert bits(optimizer.result()) == bits(crnopt.minimize(shop, SHOP, budget=200))
    assert pickle.loads(pickle.dumps(SHOP)) == SHOP


def test_integrality_marks_the_whole_variables_of_an_array():
    seen, options = Recorder(bowl), {"integrality": [True, False, 1], "maxfev": 500}
    bounds = [(-9.5, 9.5)] * 3
    answer = optimize.minimize(
        seen, [8, 0, -7], method=crnopt.scipy_method, bounds=bounds, options=options
    )
    points = np.array([x for x, _ in seen.calls] + [answer.x])
    assert (points % 1 == 0).all(axis=0).tolist() == [True, False, True]
    assert answer.params is None and answer.improvement > 100
    with pytest.raises(ValueError, match=r"^x\[1\]: an integer must start at a whole number"):
        crnopt.minimize(bowl, [0, 0.5, 0], integrality=True)


def test_a_scale_may_be_given_by_name():
    by_name = crnopt.minimize(shop, SHOP, budget=200, scale={"margin": 3, "dose": 2, "tills": 4})
    assert bits(by_name) == bits(crnopt.minimize(shop, SHOP, budget=200, scale=[4, 2, 1, 3]))


def test_a_checkpoint_knows_its_variables(tmp_path):
    def run(start):
        return crnopt.minimize(shop, start, budget=100, checkpoint=tmp_path / "run.crn")

    first = run(SHOP)
    for other in ({"tills": Real(8, 1, 12)}, {"rule": Choice(["fifo", "last"])}, {"more": 1}):
        with pytest.raises(crnopt.CheckpointError, match="different set of variables"):
            run(SHOP | other)
    assert bits(run(SHOP)) == bits(first)


def test_another_process_knows_options_that_have_no_name(tmp_path):
    script = """
        import crnopt
        class Rule: ...
        options = [Rule(), Rule(), lambda: 0, lambda: 1, frozenset("abcdef"), print]
        calls = []
        def cost(p): calls.append(p); return p["x"] ** 2
        crnopt.minimize(cost, {"x": 1, "f": crnopt.Choice(options)}, checkpoint=sys.argv[1])
        print(bool(calls))
    """
    assert [run_script(script, tmp_path / "run.crn") for _ in range(2)] == ["True", "False"]


@pytest.mark.parametrize(
    ("start", "options", "error", "phrase"),
    [
        ({"v": Real(1, 0, 2, log=True)}, {}, ValueError, "v: a log scale cannot reach zero"),
        ({"v": Integer(1.5, 1, 2)}, {}, ValueError, "v: an integer must start at a whole"),
        ({"v": Real(3, 1, 2)}, {}, ValueError, "v: the start 3.0 is outside"),
        ({"v": Choice([])}, {}, ValueError, "v: the choice is empty"),
        ({"v": Choice(["a", "b", "a"])}, {}, ValueError, "v: the option 'a' is repeated"),
        ({"v": Choice([1, 2, 1.0])}, {}, ValueError, "the option 1 is repeated"),
        ({"v": Choice([[1], [1]])}, {}, ValueError, "is repeated"),
        ({"v": (1, 0, 2)}, {}, TypeError, "v: a variable must be a number, a Real"),
        ({"v": "fifo"}, {}, TypeError, "v: a variable must be"),
        ({"v": True}, {}, TypeError, "v: a variable must be"),
        ({"v": Real("1")}, {}, TypeError, "v: the start must be a number"),
        ({"v": Real(1, (0, 2))}, {}, TypeError, "v: a bound must be a number"),
        ({"v": Real(1, 1, 2, "no")}, {}, TypeError, "v: log must be True or False"),
        ({1: 1}, {}, TypeError, "name must be text"),
        ({}, {}, ValueError, "no variables"),
        ([Integer(1, 0, 2)], {}, TypeError, "give x0 as a dict"),
        (SHOP, {"bounds": [(0, 9)] * 4}, ValueError, "in a dict, give each"),
        (SHOP, {"scale": {"tils": 1}}, ValueError, "did you mean tills"),
        (SHOP, {"scale": {"tills": 1}}, TypeError, "dose: its scale must be a number"),
        (SHOP, {"method": "cFD,1,1,1"}, ValueError, "tills is an integer"),
        ([1, 2, 3], {"integrality": [1, 0]}, ValueError, "each of the 3 variables"),
        ([1, 2], {"integrality": [2, 0]}, ValueError, "True or False"),
        ([1, 2], {"integrality": 1, "bounds": [(0, 9)]}, ValueError, r"x\[1\] has no bounds"),
    ],
)
def test_a_bad_variable_is_named_before_any_evaluation(start, options, error, phrase):
    with pytest.raises(error, match=phrase):
        crnopt.minimize(pytest.fail, start, **options)
    with pytest.raises(error, match=phrase):
        crnopt.Optimizer(start, **options)


@pytest.mark.parametrize("options", ["fifo", {"a", "b"}, 3])
def test_a_choice_takes_only_options_in_an_order(options):
    with pytest.raises(TypeError, match="a list of options"):
        Choice(options)


def test_a_function_of_each_variable_is_told_to_take_the_dict():
    with pytest.raises(TypeError, match="`a` and `b` as arguments, but gets all the variables"):
        crnopt.minimize(lambda a, b, seed: pytest.fail(), {"a": 1, "b": 2})
    result = crnopt.minimize(lambda a, seed: (a["a"] - 3) ** 2, {"a": 1}, budget=100)
    assert result.params["a"] == pytest.approx(3)


def test_scipy_moves_an_integer_to_a_whole_number_within_its_bounds():
    seen, options = Recorder(bowl), {"integrality": [True, True, False], "maxfev": 20}
    bounds = [(0.5, 4), (-4, -0.5), (0.5, 4)]
    optimize.minimize(seen, [0, 0, 0], method=crnopt.scipy_method, bounds=bounds, options=options)
    assert seen.calls[0][0].tolist() == [1, -1, 0.5]
