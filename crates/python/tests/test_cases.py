"""Objectives, bounds and budgets that break other optimisers."""

import numpy as np
import pytest

import crnopt
from support import CENTER, START, Recorder, bowl, shift


def solve(fun, x0=START, budget=3000, **options):
    return crnopt.minimize(fun, x0, budget=budget, **options)


def scribbler(x, seed):
    value = bowl(x, seed)
    x[:] = 1e9
    return value


SOLVABLE = {
    "plain": bowl,
    "huge": lambda x, seed: 1e6 * bowl(x, seed),
    "tiny": lambda x, seed: 1e-6 * bowl(x, seed),
    "offset": lambda x, seed: 1e6 + bowl(x, seed),
    "float32": lambda x, seed: np.float32(bowl(x, seed)),
    "six digits": lambda x, seed: float(f"{bowl(x, seed):.6g}"),
    "steps": lambda x, seed: bowl(np.round(x / 0.02) * 0.02, seed),
    "kinks": lambda x, seed: np.sum(abs(x - shift(seed))),
    "nan wall": lambda x, seed: np.nan if x[0] > 1.2 else bowl(x, seed),
    "infinite wall": lambda x, seed: np.inf if x[0] > 1.2 else bowl(x, seed),
    "bad seeds": lambda x, seed: np.nan if seed % 50 == 0 else bowl(x, seed),
    "writes into x": scribbler,
}


@pytest.mark.parametrize("fun", SOLVABLE.values(), ids=SOLVABLE)
def test_awkward_objectives_are_solved(fun):
    recorder = Recorder(fun)
    result = solve(recorder)
    assert result.success
    assert result.x == pytest.approx(CENTER, abs=0.05)
    assert result.nfev == len(recorder.calls)
    assert result.failures == sum(not np.isfinite(fun(*call)) for call in recorder.calls)


def test_variables_in_very_different_units():
    units = np.array([1e-8, 1, 1e6])
    result = solve(lambda x, seed: bowl(x / units, seed), units * CENTER / 2)
    assert result.x / units == pytest.approx(CENTER, abs=0.05)


def test_a_tiny_start_is_not_a_tiny_scale():
    assert solve(bowl, [1e-9] * 3).x == pytest.approx(CENTER, abs=0.05)


@pytest.mark.parametrize("takes_seed", [True, False])
def test_noise_that_ignores_the_seed_is_found_out(takes_seed):
    rng = np.random.default_rng(0)
    result = solve((lambda x, seed: bowl(x, rng)) if takes_seed else lambda x: bowl(x, rng))
    assert result.x == pytest.approx(CENTER, abs=0.15)
    assert result.noise == "independent"


def test_no_noise_converges_soon():
    result = solve(lambda x: np.sum((x - CENTER) ** 2))
    assert result.x == pytest.approx(CENTER, abs=1e-6)
    assert (result.stop, result.nfev < 300) == ("converged", True)


def test_flat_and_unbounded_functions_are_no_success():
    flat, unbounded = solve(lambda x: 7), solve(lambda x: -x.sum())
    assert (flat.stop, flat.success, flat.nfev < 3000) == ("flat", False, True)
    assert (unbounded.stop, unbounded.success) == ("unbounded", False)
    assert np.isfinite(unbounded.x).all()


@pytest.mark.parametrize("workers", [1, map])
def test_nan_everywhere_names_the_start(workers):
    with pytest.raises(RuntimeError, match=r"start point \[4, 5\]"):
        solve(lambda x: np.nan, [4, 5], workers=workers)


def test_bounds_are_met_exactly_and_never_crossed(recorder):
    result = solve(recorder, bounds=[(0, 1.5)] * 3)
    assert result.x.tolist() == [pytest.approx(1, abs=0.05), 1.5, 1.5]
    assert all(((x >= 0) & (x <= 1.5)).all() for x, _ in recorder.calls)


def test_equal_bounds_fix_a_variable(recorder):
    result = solve(recorder, bounds=[(None, None), (0, 0), (None, None)])
    assert result.x == pytest.approx([1, 0, 3], abs=0.05)
    assert {x[1] for x, _ in recorder.calls} == {0}


@pytest.mark.parametrize("budget", [1, 2, 7, 100])
def test_the_budget_is_never_exceeded(recorder, budget):
    result = solve(recorder, budget=budget)
    assert result.nfev == len(recorder.calls) <= budget
    if budget <= 2:
        assert (result.stop, result.x.tolist()) == ("budget_too_small", START)


def test_the_value_comes_from_fresh_seeds_at_the_returned_point(recorder):
    result = solve(recorder)
    seeds = [seed for _, seed in recorder.calls[-33:]]
    assert {seed for _, seed in recorder.calls[:-66]}.isdisjoint(seeds)
    fresh, before = ([bowl(x, seed) for seed in seeds] for x in (result.x, np.array(START)))
    assert result.fun == pytest.approx(np.mean(fresh))
    assert result.improvement == pytest.approx(np.mean(before) - np.mean(fresh))
    assert 1 < result.std_error / (np.std(fresh, ddof=1) / np.sqrt(len(fresh))) < 2
