"""Processes, executors and functions like map."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import crnopt
from support import START, bits, bowl, run_script

SPAWN = multiprocessing.get_context("spawn")


def run(fun, **options):
    return crnopt.minimize(fun, START, budget=1000, **options)


@pytest.fixture(scope="module")
def serial():
    return bits(run(bowl))


@pytest.fixture(scope="module")
def executor():
    with ProcessPoolExecutor(2, mp_context=SPAWN) as executor:
        yield executor


@pytest.mark.parametrize("workers", [2, 8, -1, map])
def test_any_workers_give_the_same_bits(serial, workers):
    assert bits(run(lambda x, seed: bowl(x, seed), workers=workers)) == serial
    assert len(multiprocessing.active_children()) == 0


def test_threads_take_an_objective_that_cannot_be_pickled(serial):
    lock = threading.Lock()
    with ThreadPoolExecutor(3) as threads:
        assert bits(run(lambda x, seed: lock and bowl(x, seed), workers=threads)) == serial


def test_idle_workers_draw_a_warning_unless_a_batch_size_is_given(serial):
    with ThreadPoolExecutor(256) as threads:
        with pytest.warns(RuntimeWarning, match="256 workers.*idle.*batch_size") as issued:
            result = run(bowl, workers=threads)
        assert result.warnings == [str(it.message) for it in issued] and bits(result) == serial
        assert run(bowl, workers=threads, batch_size=1).warnings == []
    assert run(bowl, workers=map).warnings == run(bowl, workers=2).warnings == []


def test_a_pool_and_its_maps(serial):
    with SPAWN.Pool(2) as pool:
        for workers in (pool, pool.map, pool.imap_unordered):
            assert bits(run(lambda x, seed: bowl(x, seed), workers=workers)) == serial


def test_an_executor_gets_the_objective_rarely_and_evaluations_in_chunks(serial, executor):
    tasks = []

    class Watched:
        def submit(self, function, task):
            tasks.append(task)
            return executor.submit(function, task)

        num_workers = 2

    result = run(lambda x, seed: bowl(x, seed), workers=Watched())
    assert bits(result) == serial
    assert len(tasks) < result.nfev / 3
    assert sum(task.packed is not None for task in tasks) < len(tasks) / 4


def test_an_objective_that_cannot_be_sent_says_so(executor):
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to another process"):
        run(lambda x, seed: lock and bowl(x, seed), workers=executor)


class MeshError(Exception):
    """Like many exceptions, this does not survive plain pickling."""

    def __init__(self, cell, reason):
        super().__init__(f"cell {cell}: {reason}")
        self.cell = cell


def broken(x, seed):
    raise MeshError(7, "inverted")


def test_an_exception_comes_back_with_the_workers_traceback(executor):
    for workers in (2, executor):
        with pytest.raises(MeshError, match=r"^cell 7: inverted$") as raised:
            run(broken, workers=workers)
        assert raised.value.cell == 7
        assert "in broken" in "".join(traceback.format_exception(raised.value))


def test_an_exception_that_cannot_be_pickled_keeps_its_text():
    def locked(x):
        raise ValueError("stuck", threading.Lock())

    with pytest.raises(RuntimeError, match=r"raised ValueError.*stuck"):
        run(locked, workers=2)


def test_a_worker_that_dies_is_an_error_and_no_hang():
    with pytest.raises(RuntimeError, match="exit code 9"):
        run(lambda x: os._exit(9), workers=2)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_worker_that_dies_and_leaves_a_child_is_no_hang_either(tmp_path):
    def forks_and_dies(x):
        if child := os.fork():
            (tmp_path / str(child)).touch()
        else:
            time.sleep(600)
        os._exit(9)

    try:
        with pytest.raises(RuntimeError, match="exit code 9"):
            run(forks_and_dies, workers=2)
    finally:
        for child in os.listdir(tmp_path):
            os.kill(int(child), signal.SIGKILL)


def test_workers_draw_different_numbers_from_numpys_global_generator(tmp_path):
    def draws(x):
        draw = np.random.random()
        (tmp_path / repr(draw)).touch(exist_ok=False)
        return draw

    np.random.seed(0)
    assert crnopt.minimize(draws, START, budget=50, workers=2).nfev == len(os.listdir(tmp_path))


@pytest.mark.parametrize("start_method", multiprocessing.get_all_start_methods()[:2])
def test_a_notebooks_functions_and_classes_reach_the_workers(start_method):
    script = """
        import xml.dom
        import numpy as np
        import crnopt._workers.processes
        from support import START, bits

        crnopt._workers.processes.START_METHOD = sys.argv[1]
        CENTER = np.array([1, 2, 3])

        def power(x, n=2):
            return x * power(x, n - 1) if n else xml.dom.Node.ELEMENT_NODE

        class Square:
            def __call__(self, x):
                return (x**2).sum()

        def make(noise):
            def total(terms):
                return terms[0] + total(terms[1:]) if terms else 0

            return lambda x, seed: total(
                [power(x[j] - CENTER[j] - noise * np.sin(seed + j)) for j in range(3)]
            ) + Square()(x)

        runs = [crnopt.minimize(make(0.1), START, budget=300, workers=n) for n in (1, 2)]
        print(bits(runs[0]) == bits(runs[1]))
    """
    assert run_script(script, start_method) == "True"
