import numpy as np
import pytest

import crnopt
from support import CENTER, START, bowl, shift


def test_the_standard_error_is_that_of_each_coordinate(recorder):
    weights = np.array([1, 10, 100])
    recorder.fun = lambda x, seed: weights @ (x - shift(seed)) ** 2
    estimate = crnopt.gradient(recorder, START, sample_size=20, radius=[1e-3, 1, 10])
    exact = [-2 * weights * shift(seed) for seed in {seed for _, seed in recorder.calls}]
    assert estimate.gradient == pytest.approx(np.mean(exact, axis=0))
    assert estimate.std_error == pytest.approx(np.std(exact, axis=0, ddof=1) / np.sqrt(20))
    assert (estimate.sample_size, estimate.nfev, len(recorder.calls)) == (20, 120, 120)


@pytest.mark.parametrize("estimator", ["cGS", "cSS", "cRC", "cRS", "SS"])
def test_the_standard_error_covers_random_directions(estimator):
    estimate = crnopt.gradient(bowl, START, sample_size=400, estimator=estimator, directions=1)
    assert (abs(estimate.gradient + 2 * CENTER) < 4 * estimate.std_error).all()
    assert (estimate.std_error < 0.6).all()


def test_a_seed_that_fails_is_left_out():
    estimate = crnopt.gradient(lambda x, seed: x[0] if seed % 2 or x[0] > 0 else np.nan, [0])
    assert 0 < estimate.sample_size < 30 and estimate.gradient == pytest.approx([1])
    with pytest.raises(RuntimeError, match="not finite"):
        crnopt.gradient(lambda x: np.nan, [0])


def test_vectorized():
    estimate = crnopt.gradient(lambda x: x @ CENTER, START, vectorized=True, sample_size=1)
    assert estimate.gradient == pytest.approx(CENTER) and np.isnan(estimate.std_error).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radius": 0}, "radius"),
        ({"radius": 1e-20, "x": [1, 1, 1]}, "radius"),
        ({"radius": [1, 1]}, "radius has 2"),
        ({"x": [0, np.inf, 0]}, r"x\[1\]"),
        ({"x": []}, "no variables"),
        ({"estimator": "BFGS"}, "no estimator"),
        ({"directions": 2}, "needs 3 directions"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        crnopt.gradient(bowl, **{"x": START} | options)
