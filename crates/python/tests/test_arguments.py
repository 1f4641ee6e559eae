"""The forms that arguments, signatures and returned values may take."""

import datetime
import decimal
import fractions
import functools
import sys
import time
import traceback
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds

import crnopt
from support import CENTER, START, bits, bowl


def run(fun=bowl, x0=START, **options):
    return crnopt.minimize(fun, x0, **{"budget": 100} | options)


@pytest.mark.parametrize(
    "x0", [(0, 0, 0), np.zeros(3, int), np.zeros(6, np.float32)[::2], pd.Series([0, 0, 0])]
)
def test_starts_of_any_real_type(x0):
    assert bits(run(x0=x0)) == bits(run())


def test_the_objective_gets_a_float_array_and_an_int(recorder):
    run(recorder, x0=[1, 1, 1])
    assert {(x.dtype.name, type(seed)) for x, seed in recorder.calls} == {("float64", int)}
    assert all(0 < seed < 2**31 for _, seed in recorder.calls)


@pytest.mark.parametrize(
    "bounds",
    [
        [(None, 1.5)] * 3,
        np.array([[-np.inf, 1.5]] * 3),
        zip([None] * 3, [1.5] * 3, strict=True),
        Bounds(-np.inf, 1.5),
        Bounds([-np.inf] * 3, [1.5] * 3),
    ],
)
def test_forms_of_bounds(bounds):
    assert bits(run(bounds=bounds)) == bits(run(bounds=[(-np.inf, 1.5)] * 3))


def test_shorthands():
    assert bits(run(budget=1e2, seed=np.int8(3), scale=2)) == bits(run(seed=3, scale=[2, 2, 2]))
    assert bits(run(method="auto")) == bits(run()) != bits(run(seed=2**64 - 1))
    assert run(lambda x: (x[0] - 2) ** 2, 0).x == pytest.approx([2])


def test_maximize_keeps_the_sign_of_the_objective():
    high, low = run(lambda x, seed: -bowl(x, seed), maximize=True), run()
    assert (high.x.tolist(), high.fun) == (low.x.tolist(), -low.fun)


def test_the_papers_method():
    assert run(method="cFD,3,1e-6,2^-2", budget=3000).x == pytest.approx(CENTER, abs=0.1)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"fun": 3}, TypeError, "must be callable"),
        ({"x0": []}, ValueError, "no variables"),
        ({"x0": [0, np.nan, 0]}, ValueError, r"x\[1\].*finite"),
        ({"x0": [0, None, 0]}, TypeError, "x0 must hold real numbers"),
        ({"x0": ["1", "2"]}, TypeError, "x0 must hold real numbers"),
        ({"x0": [1j]}, TypeError, "x0 must hold real numbers"),
        ({"x0": [[0, 0, 0]]}, ValueError, r"shape \(1, 3\)"),
        ({"bounds": [(0, 1), (1, -1), (0, 1)]}, ValueError, r"x\[1\]"),
        ({"bounds": [(0, 1), (0, 1), (2, 3)]}, ValueError, r"x\[2\]"),
        ({"bounds": [(0, 1)] * 2}, ValueError, "bounds"),
        ({"bounds": (0, 1)}, ValueError, "one pair for each variable"),
        ({"bounds": ([0, 0, 0], [1, 1, 1])}, ValueError, "one pair for each variable"),
        ({"scale": [1, 0, 1]}, ValueError, r"x\[1\].*scale"),
        ({"budget": 0}, ValueError, "budget must be a whole number of at least 1"),
        ({"budget": 2.5}, ValueError, "budget must be a whole number"),
        ({"budget": np.inf}, ValueError, "budget must be a whole number"),
        ({"budget": 10**400}, ValueError, "limit of 2"),
        ({"budget": "9"}, TypeError, "budget must be a whole number"),
        ({"seed": -1}, ValueError, "seed must be"),
        ({"max_time": np.nan}, ValueError, "max_time must be positive"),
        ({"method": "Nelder-Mead"}, ValueError, "not a method"),
        ({"workers": 0}, ValueError, "workers must be"),
        ({"maximize": "False"}, TypeError, "maximize must be True or False"),
        ({"method": None}, TypeError, "method must be text"),
        ({"max_time": np.timedelta64(5, "ns")}, TypeError, "in seconds, must be a number"),
        ({"workers": 10**6}, ValueError, "the limit of"),
        ({"workers": True}, TypeError, "workers must be"),
        ({"workers": ThreadPoolExecutor}, TypeError, "pass an instance"),
        ({"workers": "4"}, TypeError, "workers must be"),
        ({"workers": lambda f, items: []}, TypeError, "as map does"),
        ({"max_seed": 0}, ValueError, "max_seed must be"),
        ({"final_samples": -1}, ValueError, "final_samples must be"),
        ({"history_limit": "all"}, TypeError, "history_limit must be"),
        ({"local": "no"}, TypeError, "local must be True or False"),
        ({"batch_size": 0}, ValueError, "batch_size must be a whole number of at least 1"),
        ({"batch_size": 1e9}, ValueError, "limit of 65536"),
        ({"batch_size": 4, "method": "cFD,3,1,1"}, ValueError, "takes no batch size"),
        ({"timeout": 0}, ValueError, "timeout must be positive"),
        ({"timeout": 1, "workers": map}, ValueError, "timeout needs workers to be a number"),
        ({"timeout": 1, "vectorized": True}, ValueError, "timeout is for one evaluation"),
        ({"callback": True}, TypeError, "callback must be callable"),
        ({"checkpoint": True}, TypeError, "checkpoint must be a path"),
    ],
)
def test_bad_arguments_are_named_before_any_evaluation(recorder, options, error, message):
    with pytest.raises(error, match=message):
        run(**{"fun": recorder} | options)
    assert not recorder.calls


def hidden(fun):
    return lambda *args, **kwargs: fun(*args, **kwargs)


def wrapping(inner, outer):
    """`outer` as a decorator makes it, with the name and the apparent signature of `inner`."""
    return functools.wraps(inner)(outer)


class Model:
    def cost(self, x, replication):
        return bowl(x, replication)


@pytest.mark.parametrize(
    ("fun", "args"),
    [
        (Model().cost, ()),
        (hidden(bowl), ()),
        (lambda x, seed=None: bowl(x, seed), ()),
        (lambda x, seed=None, /: bowl(x, seed), ()),
        (lambda x, *, seed: bowl(x, seed), ()),
        (lambda x, gain=1, seed=None: gain * bowl(x, seed), ()),
        (lambda x, *rest, seed: bowl(x, seed), ()),
        (functools.partial(lambda gain, x, seed: gain * bowl(x, seed), 1), ()),
        (lambda x, seed, gain: gain * bowl(x, seed), 1),
        (lambda x, gain, seed: gain * bowl(x, seed), (1,)),
        (lambda x, gain, seed=0: gain * bowl(x, seed), (1,)),
        (lambda x, seed, gain=2: gain * bowl(x, seed), (1,)),
        (lambda x, seed=0, gain=2: gain * bowl(x, seed), (1,)),
        (lambda x, seed, *gains: max(gains) * bowl(x, seed), (0, 1)),
        (wrapping(lambda x: 0, lambda x, seed: bowl(x, seed)), ()),
        (wrapping(bowl, lambda x, *rest: bowl(x, *rest)), ()),
    ],
)
def test_functions_that_ask_for_a_seed_get_it(fun, args):
    assert bits(run(fun, args=args)) == bits(run())


@pytest.mark.parametrize(
    ("fun", "args"),
    [
        (lambda x, stream=5: bowl(x, stream), ()),
        (lambda x, *rest, **more: bowl(x, 5 + len(rest) + len(more)), ()),
        (hidden(lambda x: bowl(x, 5)), ()),
        (functools.partial(bowl, seed=5), ()),
        (bowl, (5,)),
        (hidden(bowl), (5,)),
        (wrapping(bowl, lambda x: bowl(x, 5)), ()),
    ],
)
def test_other_functions_get_none(fun, args):
    assert bits(run(fun, args=args)) == bits(run(lambda x: bowl(x, 5)))


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    "use", [lambda data: data[0], lambda data: data.mean(), np.ones(3).reshape]
)
def test_an_error_from_forgotten_args_says_where_the_seed_went(use, workers):
    with pytest.raises((TypeError, AttributeError, ValueError)) as raised:
        run(lambda x, data: use(data), workers=workers)
    if raised.type is not ValueError or sys.version_info >= (3, 11):
        raised.match("second argument, `data`, got the seed")


def test_data_that_an_int_can_stand_in_for_draws_a_warning():
    with pytest.warns(RuntimeWarning, match="second argument, `target`, got the seed"):
        run(lambda x, target: np.sum((x - target) ** 2))


class Number:
    def __init__(self, value):
        self.value = value

    def __float__(self):
        return float(self.value)


class Tensor(Number):
    """As PyTorch's is while it tracks a gradient."""

    def __array__(self, *args, **kwargs):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad")


class Tally(Number, list):
    """A collection that also has a value."""


def test_a_vectorized_objective_may_return_a_list_of_tensors():
    def rows(x, seed):
        return [Tensor(bowl(*pair)) for pair in zip(x, seed, strict=True)]

    assert bits(run(rows, vectorized=True)) == bits(run())


@pytest.mark.parametrize(
    "wrap",
    [
        *(int, np.int32, np.float32, np.array, np.atleast_2d, fractions.Fraction, lambda v: [v]),
        *(decimal.Decimal, Number, Tensor, Tally),
    ],
)
def test_values_of_any_real_type(wrap):
    def whole(x, seed):
        return round(1000 * bowl(x, seed))

    assert bits(run(lambda x, seed: wrap(whole(x, seed)))) == bits(run(whole))


def test_a_masked_value_is_a_failed_evaluation():
    with pytest.raises(RuntimeError, match="no finite value"):
        run(lambda x: np.ma.masked_array([1.0], mask=True))


@pytest.mark.parametrize("workers", [1, map])
@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (None, "None; is a `return` missing"),
        ("1.5", r"'1.5' \(str\)"),
        (1j, "complex"),
        (np.complex128(1), "complex"),
        ((1.0, 2.0), "tuple"),
        ((1.0, [2.0, 3.0]), "tuple"),
        (np.zeros(3), r"shape \(3,\)"),
        ({"cost": 1}, "dict"),
    ],
)
def test_a_wrong_return_type_is_named(value, shown, workers):
    with pytest.raises(TypeError, match=f"must return one real number, but returned .*{shown}"):
        run(lambda x: value, workers=workers)


@pytest.mark.parametrize("workers", [1, map])
@pytest.mark.parametrize("error", [KeyError("mesh"), StopIteration(), SystemExit(3), TypeError()])
def test_an_exception_reaches_the_caller_with_its_traceback(error, workers):
    def broken(x, seed):
        raise error

    with pytest.raises(type(error)) as raised:
        run(hidden(broken), workers=workers)
    assert raised.value is error
    assert traceback.extract_tb(error.__traceback__)[-1].name == "broken"


def test_vectorized_gets_whole_batches_and_gives_the_same_bits():
    sizes = []

    def rows(x, seed):
        sizes.append(len(x))
        return [bowl(*pair) for pair in zip(x, seed, strict=True)]

    result = run(rows, vectorized=True, budget=1000)
    assert bits(result) == bits(run(budget=1000))
    assert sum(sizes) == result.nfev > 3 * len(sizes)
    assert bits(run(rows, vectorized=True, budget=1000, workers=2)) == bits(result)


def test_a_vectorized_batch_that_passes_the_limit_comes_in_parts():
    sizes, slopes = [], np.arange(2000.0)

    def rows(x):
        sizes.append(x.size)
        return x @ slopes

    estimate = crnopt.gradient(rows, np.zeros(2000), sample_size=1, vectorized=True)
    assert estimate.gradient == pytest.approx(slopes)
    assert (len(sizes), sum(sizes)) == (2, 2 * 2000**2) and max(sizes) <= 2**22


def test_vectorized_refuses_a_wrong_shape():
    with pytest.raises(TypeError, match=r"one real number for each of the \d+ rows"):
        run(lambda x, seed: np.sum(x**2), vectorized=True)


@pytest.mark.parametrize("workers", [1, 2])
def test_max_time_ends_a_run_that_has_no_budget(workers):
    def slow(x, seed):
        time.sleep(0.001)
        return bowl(x, seed)

    limit = datetime.timedelta(seconds=0.2)
    assert run(slow, budget=None, max_time=limit, workers=workers).stop == "time"
