"""Checkpoints and ask/tell."""

import itertools
import math
import os
import pickle
import random
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import crnopt
from support import START, Recorder, bits, bowl, start_script

BUDGET = 600


def run(fun=bowl, **options):
    return crnopt.minimize(fun, **{"x0": START, "budget": BUDGET} | options)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run one.crn"


@pytest.mark.parametrize("workers", [1, map])
@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_a_broken_run_keeps_what_was_paid_for(path, workers, error):
    paid = []

    def breaks(x, seed):
        if len(paid) == 200:
            raise error
        paid.append(seed)
        return bowl(x, seed)

    if error is KeyboardInterrupt:
        assert run(breaks, checkpoint=path, workers=workers).stop == "interrupted"
    else:
        # The traceback stays alive, and must not keep the file locked.
        with pytest.raises(error) as _raised:
            run(breaks, checkpoint=path, workers=workers)
    rest = Recorder(bowl)
    result = run(rest, checkpoint=path)
    assert bits(result) == bits(run())
    assert len(rest.calls) == result.nfev - 200


@pytest.mark.skipif(sys.platform == "win32", reason="uses SIGKILL")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_killed_run_repeats_only_what_was_in_flight(path, workers):
    script = """
        import time, crnopt
        from support import START, bowl

        def slow(x, seed):
            sys.stdout.write("started\\n")
            sys.stdout.flush()
            time.sleep(0.006)
            return bowl(x, seed)

        path, workers, budget = sys.argv[1], *map(int, sys.argv[2:])
        crnopt.minimize(slow, START, budget=budget, checkpoint=path, workers=workers)
    """
    with start_script(script, path, workers, BUDGET) as process:
        started = len([process.stdout.readline() for _ in range(70)])
        process.kill()
        # The output ends only when the orphaned workers have ended too.
        started += len(process.stdout.readlines())
    rest = Recorder(bowl)
    result = run(rest, checkpoint=path)
    assert bits(result) == bits(run())
    assert 0 <= started + len(rest.calls) - result.nfev <= workers


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_the_orphans_of_a_killed_runs_executor_do_not_hold_the_file(path):
    script = """
        import multiprocessing, os, crnopt
        from concurrent.futures import ProcessPoolExecutor
        from support import START, bowl

        pool = ProcessPoolExecutor(2, multiprocessing.get_context("fork"))
        die = lambda progress: os.kill(os.getpid(), 9)
        path, budget = sys.argv[1], int(sys.argv[2])
        crnopt.minimize(bowl, START, budget=budget, checkpoint=path, workers=pool, callback=die)
    """
    with start_script(script, path, BUDGET) as process:
        try:
            assert process.wait(timeout=60) == -signal.SIGKILL
            assert bits(run(checkpoint=path)) == bits(run())
        finally:
            os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize("kind", ["caller", "processes", "threads", "map", "vectorized"])
def test_an_outage_is_an_error_and_none_of_its_failures_is_saved(path, tmp_path, kind):
    def licensed(x, seed):
        return math.nan if (tmp_path / "expired").exists() else bowl(x, seed)

    def rows(x, seed):
        return list(map(licensed, x, seed))

    def expire(progress):
        if progress.nit == 3:
            (tmp_path / "expired").touch()

    with ThreadPoolExecutor(2) as threads, pytest.raises(crnopt.OutageError) as raised:
        options = {
            "caller": {},
            "processes": {"workers": 2},
            "threads": {"workers": threads},
            "map": {"workers": map},
            "vectorized": {"fun": rows, "vectorized": True},
        }[kind]
        run(**{"fun": licensed} | options, checkpoint=path, callback=expire)
    assert raised.match("stopped working") and bits(run(checkpoint=path)) == bits(run())


@pytest.mark.parametrize("workers", [1, map])
def test_a_failure_just_before_ctrl_c_is_evaluated_again(path, workers):
    calls = itertools.count()

    def signalled(x, seed):
        if (call := next(calls)) > 200:
            raise KeyboardInterrupt
        return math.nan if call == 200 else bowl(x, seed)

    assert run(signalled, checkpoint=path, workers=workers).stop == "interrupted"
    assert bits(run(checkpoint=path, workers=workers)) == bits(run())


def test_an_optimizer_goes_on_after_an_outage():
    optimizer, is_broken = crnopt.Optimizer(START, budget=BUDGET), True
    while not optimizer.finished:
        request = optimizer.ask()[0]
        fails = is_broken and optimizer.progress is not None
        try:
            optimizer.tell(request, math.nan if fails else bowl(request.x, request.seed))
        except crnopt.OutageError:
            is_broken = False
    assert not is_broken and bits(optimizer.result()) == bits(run())


def test_a_larger_budget_continues(path, recorder):
    first = run(checkpoint=path)
    second = run(recorder, checkpoint=str(path), budget=3 * BUDGET)
    assert len(recorder.calls) == second.nfev - first.nfev > BUDGET


def test_a_file_that_is_cut_short_continues(path, recorder):
    whole = run(checkpoint=path)
    path.write_bytes(path.read_bytes()[:-1000])
    assert bits(run(recorder, checkpoint=path)) == bits(whole)
    assert 0 < len(recorder.calls) < whole.nfev / 2


@pytest.mark.parametrize(
    ("change", "message"),
    [({"x0": [1, 0, 0]}, "another problem"), ({"label": "v2"}, "different label"), ({}, "damaged")],
)
def test_a_wrong_file_is_refused_and_left_as_it_is(path, change, message):
    run(checkpoint=path)
    content = bytearray(path.read_bytes())
    if not change:
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    with pytest.raises(crnopt.CheckpointError, match=message):
        run(checkpoint=path, **change)
    assert path.read_bytes() == content


def test_a_file_is_in_use_until_its_optimizer_is_closed(path):
    with crnopt.Optimizer(START, budget=BUDGET, checkpoint=path) as optimizer:
        request = optimizer.ask()[0]
        optimizer.tell(request, bowl(request.x, request.seed))
        with pytest.raises(crnopt.CheckpointError, match="in use"):
            run(checkpoint=path)
    assert (optimizer.finished, optimizer.result().nfev) == (True, 1)
    assert bits(run(checkpoint=path)) == bits(run())


def test_ask_and_tell_give_the_same_bits_in_any_order_and_across_pickles():
    optimizer, order = crnopt.Optimizer(START, budget=BUDGET), random.Random(0)
    assert optimizer.progress is None
    while not optimizer.finished:
        request = order.choice(optimizer.ask())
        optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(request.id, bowl(request.x, request.seed))
    assert bits(optimizer.result()) == bits(run())
    assert (optimizer.ask(), optimizer.progress.nit) == ([], optimizer.result().nit)


def test_a_wrong_answer_changes_nothing():
    optimizer = crnopt.Optimizer(START)
    request = optimizer.ask()[0]
    with pytest.raises(TypeError, match="one real number"):
        optimizer.tell(request, "3")
    with pytest.raises(ValueError, match="no request 999"):
        optimizer.tell(999, 3)
    optimizer.tell(request, 3)
    with pytest.raises(ValueError, match="already answered"):
        optimizer.tell(request, 3)
    assert optimizer.result().nfev == 1
