"""`scipy_method`, against what SciPy's docs say of `minimize`."""

import numpy as np
import pytest
from scipy import optimize

import crnopt
from support import CENTER, START, bowl


def run(fun=bowl, **keywords):
    return optimize.minimize(fun, START, method=crnopt.scipy_method, **keywords)


def test_options_reach_the_solver():
    result = run(options={"maxfev": 500, "seed": 4})
    direct = crnopt.minimize(bowl, START, budget=500, seed=4, local=True)
    assert isinstance(result, optimize.OptimizeResult)
    assert (result["x"].tolist(), result.std_error) == (direct.x.tolist(), direct.std_error)
    assert (result.success, result.status, result.nfev) == (True, 0, direct.nfev)
    assert f"history: [{result.nit} records]" in repr(result)


@pytest.mark.parametrize(
    ("options", "other", "message"),
    [
        ({}, {"local": False}, "choice of local"),
        ({"local": False}, {"local": True}, "choice of local"),
        ({"batch_size": 8}, {"local": True}, "batch size"),
    ],
)
def test_a_run_is_local_unless_told_otherwise(tmp_path, options, other, message):
    common = {"budget": 200, "checkpoint": tmp_path / "run.crn"}
    result = run(options=common | options)
    with pytest.raises(crnopt.CheckpointError, match=message):
        crnopt.minimize(bowl, START, **common, **other)
    same = crnopt.minimize(bowl, START, **common, **{"local": True} | options)
    assert same.x.tolist() == result.x.tolist()


def test_a_checkpoint_that_is_not_local_goes_on_unless_local_is_asked_for(tmp_path, recorder):
    options = {"budget": 200, "checkpoint": tmp_path / "run.crn"}
    saved = crnopt.minimize(bowl, START, **options)
    assert run(recorder, options=options).x.tolist() == saved.x.tolist() and not recorder.calls
    with pytest.raises(crnopt.CheckpointError, match="choice of local"):
        run(options=options | {"local": True})


@pytest.mark.parametrize("bounds", [[(None, 4)] * 3, optimize.Bounds(-np.inf, 4)])
def test_args_and_bounds(bounds):
    result = run(lambda x, c, k: np.sum((x - k * c) ** 2), args=(CENTER, 1.5), bounds=bounds)
    assert result.x == pytest.approx([1.5, 3, 4], abs=1e-4)


@pytest.mark.parametrize(
    ("fun", "least"),
    [
        (lambda x, seed=0, target=2.0: np.sum((x - target - seed / 100) ** 2), 2.42),
        (lambda x, seed, target=2.0: np.sum((x - target - seed / 100) ** 2), 2.42),
        (lambda x, target=2.0, seed=0: np.sum((x - target) ** 2) if seed else np.nan, 42),
        # SciPy's own methods could not call this one, so the seed is ours to give.
        (lambda x, seed, target: np.sum((x - target) ** 2), 42),
    ],
)
def test_args_keep_their_places(fun, least):
    assert run(fun, args=(42,)).x == pytest.approx([least] * 3, abs=1e-3)


@pytest.mark.parametrize("bounds", [[(1.5, 2.5)], [(1.5, 2.5)] * 3, optimize.Bounds(1.5, 2.5)])
def test_one_pair_of_bounds_and_a_start_outside_them_work_as_in_scipy(bounds):
    def exact(x):
        assert ((x >= 1.5) & (x <= 2.5)).all()
        return np.sum((x - CENTER) ** 2)

    theirs = optimize.minimize(exact, START, bounds=bounds)
    assert run(exact, bounds=bounds).x == pytest.approx(theirs.x, abs=1e-5)


def test_bounds_that_make_no_sense_are_still_refused():
    for bounds in ([(0, 1)] * 2, [(1, 0)]):
        with pytest.raises(ValueError, match="bound"):
            run(bounds=bounds)


def test_maxiter_and_disp(capsys):
    result = run(options={"maxiter": 3, "disp": True})
    assert (result.nit, result.success, result.status) == (3, False, 2)
    assert "maxiter" in capsys.readouterr().out


def test_a_plain_callback_gets_x_and_its_return_value_is_ignored():
    seen = []
    result = run(callback=lambda xk: seen.append(xk) or True, options={"maxfev": 300})
    assert np.array_equal(seen, [step.x for step in result.history]) and result.success


def test_a_callback_can_ask_for_a_result_and_stop_the_run():
    seen = []

    def callback(*, intermediate_result):
        seen.append(intermediate_result)
        raise StopIteration

    result = run(callback=callback)
    assert (result.nit, result.success, result.status) == (1, False, 99)
    assert (seen[0].fun, seen[0].x.tolist()) == (result.fun, result.x.tolist())


def test_jac_true_is_refused_since_scipy_would_repeat_one_value_for_every_seed():
    with pytest.raises(ValueError, match="jac=True"):
        run(lambda x: (bowl(x, None), x), jac=True)


def test_infinite_limits_are_none():
    assert run(options={"maxiter": np.inf, "maxfev": np.inf}).nfev == run().nfev


def test_it_serves_as_the_local_method_of_basinhopping():
    local = {"method": crnopt.scipy_method, "options": {"maxfev": 500}, "bounds": [(0.9, 3.1)]}
    result = optimize.basinhopping(bowl, START, niter=2, stepsize=5, seed=0, minimizer_kwargs=local)
    assert result.x == pytest.approx(CENTER, abs=0.1)


def test_what_is_not_used_draws_a_warning_at_the_callers_line():
    with pytest.warns(optimize.OptimizeWarning, match="jac, budgte, tol") as caught:
        run(jac=np.negative, tol=1e-3, options={"budgte": 1, "maxfev": 50})
    assert caught[0].filename == __file__
