"""Limits on seeds, time and records, and the warnings and logs that tell of them."""

import itertools
import logging
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize

import crnopt
from support import CENTER, START, bits, bowl, start_script


def run(fun=bowl, x0=START, **options):
    return crnopt.minimize(fun, x0, **{"budget": 300} | options)


def answer_all(optimizer):
    while not optimizer.finished:
        for request in optimizer.ask():
            optimizer.tell(request, bowl(request.x, request.seed))


def test_seeds_stay_within_max_seed(recorder):
    result = run(recorder, budget=3000, max_seed=32767)
    assert all(1 <= seed <= 32767 for _, seed in recorder.calls)
    assert result.x == pytest.approx(CENTER, abs=0.05) and result.warnings == []
    assert bits(run(max_seed=2**31 - 1)) == bits(run())


@pytest.mark.parametrize("workers", [1, map])
def test_a_warning_is_in_the_result_and_is_issued_at_the_callers_line(workers):
    with pytest.warns(RuntimeWarning, match="reused") as caught:
        result = run(max_seed=5, workers=workers)
    assert [(str(it.message), it.filename) for it in caught] == [(result.warnings[0], __file__)]
    assert "reused" in repr(result)


def test_scipy_and_an_optimizer_warn_too_and_only_once():
    with pytest.warns(RuntimeWarning, match="reused") as caught:
        options = {"maxfev": 300, "max_seed": 5}
        answer = optimize.minimize(bowl, START, method=crnopt.scipy_method, options=options)
        with crnopt.Optimizer(START, budget=300, max_seed=5) as optimizer:
            answer_all(optimizer)
            assert optimizer.result().warnings == answer.warnings
    assert [it.filename for it in caught] == [__file__] * 2


def test_final_samples_and_history_limit(recorder):
    options = {"final_samples": 50, "history_limit": 4}
    result = run(recorder, **options)
    # The start comes last, under 31 of the same seeds.
    assert result.fun == pytest.approx(np.mean([bowl(*call) for call in recorder.calls[-81:-31]]))
    assert 2 <= len(result.history) <= 4 < result.nit
    optimizer = crnopt.Optimizer(START, budget=300, **options)
    answer_all(optimizer)
    assert bits(optimizer.result()) == bits(result)


@pytest.mark.parametrize("workers", [1, map])
def test_a_run_that_had_no_time_for_a_value_is_no_success(workers):
    result = run(max_time=1e-9, workers=workers)
    assert (result.stop, result.success, np.isnan(result.fun)) == ("time", False, True)


def test_events_reach_logging_at_the_level_that_the_logger_has_at_the_start(caplog):
    run()
    assert caplog.records == []
    with caplog.at_level(logging.DEBUG, "crnopt"):
        result = run()
    steps = [it for it in caplog.records if "sample_size" in it.message]
    assert len(steps) >= result.nit and all(it.name.startswith("crnopt.") for it in steps)


def test_ctrl_c_inside_a_log_handler_interrupts_the_run(caplog, monkeypatch):
    def interrupt(record):
        if "sample_size" in record.getMessage():
            raise KeyboardInterrupt

    monkeypatch.setattr(caplog.handler, "emit", interrupt)
    with caplog.at_level(logging.DEBUG, "crnopt"):
        assert run().stop == "interrupted"


def has_ended(pid):
    for _ in range(6000):
        try:
            if ") Z " in Path(f"/proc/{pid}/stat").read_text():
                return True
        except OSError:
            return True
        time.sleep(0.01)
    return False


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("workers", [1, 2])
def test_an_evaluation_that_hangs_is_a_failed_one_and_its_programs_end(workers, recorder, tmp_path):
    run(recorder)
    stuck = recorder.calls[100]

    def is_stuck(x, seed):
        return seed == stuck[1] and (x == stuck[0]).all()

    def hangs(x, seed):
        if is_stuck(x, seed):
            program = subprocess.Popen(["sleep", "600"])
            (tmp_path / str(program.pid)).touch()
            program.wait()
        return bowl(x, seed)

    with pytest.warns(RuntimeWarning, match="timed out"):
        result = run(hangs, timeout=2, workers=workers)
    failing = run(lambda x, seed: np.nan if is_stuck(x, seed) else bowl(x, seed))
    result.warnings.pop()
    assert bits(result) == bits(failing) and result.failures > 0
    assert all(has_ended(pid) for pid in os.listdir(tmp_path))


def test_a_timeout_that_nothing_meets_is_named_in_the_error():
    with pytest.raises(RuntimeError, match=r"no finite value.*timed out"):
        run(lambda x: time.sleep(600), timeout=0.01, budget=3)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_timed_worker_does_not_outlive_a_killed_run():
    script = """
        import os, time, crnopt
        hang = lambda x: print(os.getpid(), flush=True) or time.sleep(600)
        crnopt.minimize(hang, [0], timeout=600)
    """
    with start_script(script) as process:
        worker = int(process.stdout.readline())
        process.send_signal(signal.SIGKILL)
    assert has_ended(worker)


@pytest.mark.parametrize("kind", ["executor", "sizeless executor", "map", "sizeless map"])
def test_workers_start_next_to_nothing_once_the_time_is_up(kind):
    calls = itertools.count()

    def slow(x):
        # The pace drops after the chunks have been sized.
        time.sleep(0.25 if next(calls) >= 20 else 0)
        return x @ x

    with ThreadPoolExecutor(2) as threads:
        workers = {
            "executor": threads,
            "sizeless executor": SimpleNamespace(submit=threads.submit),
            "map": threads.map,
            "sizeless map": lambda function, items: list(threads.map(function, items)),
        }[kind]
        options = {"method": "cFD,200,1e-3,1", "budget": None, "max_time": 0.4}
        result = run(slow, np.ones(200), workers=workers, **options)
    # The first gradient has 800 evaluations.
    assert result.stop == "time" and result.nfev < 40
