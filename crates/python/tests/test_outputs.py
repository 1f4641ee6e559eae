"""Functions that return a dict of outputs, or residuals."""

import inspect
import pickle
import sys
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import crnopt
from support import START, bits, bowl, misfit, run_script, shop


def limited(fun=shop, **options):
    options = {"objective": "cost", "constraints": "total <= 7", "budget": 400} | options
    return crnopt.minimize(fun, START, **options)


def fitted(fun=misfit, **options):
    return crnopt.least_squares(fun, START, **{"budget": 400} | options)


def shop_at_once(points, seeds):
    return pd.DataFrame(map(shop, points, seeds.tolist()))


def misfit_at_once(points, seeds):
    return list(map(misfit, points, seeds))


def test_every_output_is_reported_and_in_the_history():
    result = limited(budget=2000)
    assert list(result.outputs) == list(result.history[-1].outputs) == ["cost", "total", "odd"]
    assert result.outputs["cost"] == crnopt.Output(mean=result.fun, std_error=result.std_error)
    total = result.outputs["total"]
    assert abs(total.mean - result.x.sum()) < 3 * total.std_error < 0.1
    assert result.feasible is True and result.success
    assert "\n         total = " in repr(result)


def test_one_number_has_no_outputs_and_is_feasible():
    result = crnopt.minimize(bowl, START, budget=100)
    assert (result.outputs, result.history[0].outputs, result.feasible) == ({}, {}, True)
    assert result.residuals is result.jacobian is result.covariance is None


def test_a_limit_that_nothing_meets_is_named():
    result = limited(constraints="total >= 20", bounds=[(0, 3)] * 3)
    assert not result.feasible and not result.success
    assert '"total >= 20" is missed by 1' in result.message


@pytest.mark.parametrize(
    ("run", "at_once"), [(limited, shop_at_once), (fitted, misfit_at_once)], ids=["limits", "fit"]
)
def test_every_way_of_evaluating_gives_the_same_bits(run, at_once, tmp_path):
    expected = bits(run())
    with ThreadPoolExecutor(2) as threads:
        for options in ({"workers": 2}, {"workers": threads}, {"workers": map}, {"timeout": 60}):
            assert bits(run(**options)) == expected
    for workers in (1, 2):
        assert bits(run(at_once, vectorized=True, workers=workers)) == expected
    run(at_once, vectorized=True, checkpoint=tmp_path / "run", callback=lambda progress: True)
    assert bits(run(checkpoint=tmp_path / "run", workers=2)) == expected
    assert bits(pickle.loads(pickle.dumps(run()))) == expected


@pytest.mark.parametrize(
    ("run", "fun", "options"),
    [
        (limited, shop, {"objective": "cost", "constraints": "total <= 7"}),
        (fitted, misfit, {"least_squares": True}),
    ],
    ids=["limits", "fit"],
)
def test_ask_and_tell_survives_pickles_and_refused_replies(run, fun, options):
    optimizer = crnopt.Optimizer(START, budget=400, **options)
    while not optimizer.finished:
        *others, last = optimizer.ask()
        optimizer.tell(last, fun(last.x, last.seed))
        optimizer = pickle.loads(pickle.dumps(optimizer))
        for request in others:
            with pytest.raises(ValueError, match=r"only the number 1|from 4 to 1"):
                optimizer.tell(request, 1.0)
            optimizer.tell(request, fun(request.x, request.seed))
    assert bits(optimizer.result()) == bits(run())


@pytest.mark.parametrize("kind", [pd.Series, lambda it: namedtuple("Row", it)(**it)])
def test_outputs_may_come_in_other_containers(kind):
    assert bits(limited(lambda x, seed: kind(shop(x, seed)))) == bits(limited())


def test_residuals_may_be_written_into_one_array():
    shared = np.empty((2, 2))

    def reusing(x, seed):
        shared.flat = misfit(x, seed)
        return shared

    assert bits(fitted(reusing, workers=map)) == bits(fitted())


@pytest.mark.parametrize("failure", [np.nan, {"cost": np.inf}, {"cost": 1, "total": np.nan}])
def test_nan_in_an_output_that_matters_is_a_failed_evaluation(failure):
    result = limited(lambda x, seed: failure if seed % 10 == 0 else shop(x, seed))
    assert result.failures > 0 and result.success


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("fun", "options", "error", "message"),
    [
        (
            shop,
            {"objective": "cots"},
            ValueError,
            'gave "cost", "total", "odd"; did you mean "cost"',
        ),
        (shop, {"constraints": "totl <= 1"}, ValueError, 'no output or variable "totl"'),
        (shop, {"objective": None, "constraints": ()}, TypeError, "objective='cost'"),
        (shop, {"objective": None}, ValueError, "only if the objective is named"),
        (shop, {"objective": 0}, TypeError, "objective must be text"),
        (bowl, {}, ValueError, "only the number"),
        (misfit, {}, TypeError, "must return a dict of outputs"),
        (lambda x: {}, {}, ValueError, "gave nothing"),
        (lambda x: {"cost": 1, "log": "fine"}, {}, TypeError, "'log' must be one real number"),
        (lambda x: {1: 1}, {}, TypeError, "name must be text"),
        (lambda x: {"cost": [1] * 99}, {"vectorized": True}, TypeError, "as the output 'cost'"),
    ],
)
def test_outputs_that_cannot_be_used_are_an_error(fun, options, error, message, workers):
    with pytest.raises(error, match=message):
        limited(fun, workers=workers, **options)


@pytest.mark.parametrize(
    ("fun", "options", "error", "message"),
    [
        (lambda x: [1.0] * (2 + bool(x.any())), {}, ValueError, "changed from 2 to 3"),
        (lambda x: [], {}, ValueError, "gave nothing"),
        (lambda x: None, {}, TypeError, "`return` missing"),
        (shop, {}, TypeError, "array of real numbers"),
        (lambda x: np.ones((99, len(x))), {"vectorized": True}, TypeError, "a row for each"),
        (misfit, {"maximize": True}, ValueError, "cannot be maximised"),
        (None, {}, TypeError, "must be callable"),
    ],
)
def test_residuals_that_cannot_be_used_are_an_error(fun, options, error, message):
    with pytest.raises(error, match=message):
        fitted(fun, **options)


def test_a_fit_takes_the_keywords_of_minimize():
    fit, plain = (
        inspect.signature(it).parameters for it in (crnopt.least_squares, crnopt.minimize)
    )
    assert list(fit.values())[1:] == list(plain.values())[1:]


def test_a_fit_reports_its_residuals():
    result = crnopt.least_squares(
        lambda p, seed, level: misfit([p["a"], p["n"], 3], seed) + level,
        {"a": 0.0, "n": crnopt.Integer(2, 2, 2)},
        args=(0.0,),
        budget=2000,
    )
    assert result.residuals == pytest.approx([0, 0, 0, 0.5], abs=0.07)
    assert result.fun == pytest.approx(0.25, abs=0.01)
    assert result.jacobian[:, 0] == pytest.approx([1, 0, 0, 0], abs=0.01)
    assert np.isnan(result.jacobian[:, 1]).all() and not result.covariance[1].any()
    assert abs(result.params["a"] - 1) < 4 * np.sqrt(result.covariance[0, 0]) < 0.02


@pytest.mark.parametrize(
    ("model", "warning"),
    [
        (lambda p: p["a"] * p["b"], "cannot tell a and b apart"),
        (lambda p: p["a"], "not seen to depend on b"),
    ],
)
def test_a_fit_warns_of_variables_that_the_data_cannot_fix(model, warning):
    def residuals(p, seed):
        return misfit([model(p), 2 * model(p), p["c"]], seed)

    with pytest.warns(RuntimeWarning, match=warning):
        crnopt.least_squares(residuals, {"a": 0.5, "b": 1.0, "c": 1.0}, budget=600)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_ten_thousand_residuals_take_bounded_memory():
    peak = run_script("""
        import re, numpy as np, crnopt
        ramp = np.linspace(0, 1, 10_000)
        line = lambda x, seed: x[0] + (x[1] - 2) * ramp + seed % 7 / 70
        assert crnopt.least_squares(line, [1, 1], budget=9000, final_samples=6000).success
        print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    """)
    # The final samples alone have 480 MB of residuals.
    assert int(peak) < 300_000


def test_scipy_passes_the_objective_on():
    options = {"objective": "cost", "maxfev": 400}
    answer = optimize.minimize(
        shop, START, method=crnopt.scipy_method, constraints="total <= 7", options=options
    )
    assert answer.feasible and "total" in repr(answer)
