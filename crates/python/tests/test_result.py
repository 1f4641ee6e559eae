"""Results, callbacks, the progress bar and Ctrl-C."""

import dataclasses
import io
import os
import pickle
import signal
import sys

import pandas as pd
import pytest
from matplotlib.figure import Figure

import crnopt
from support import START, bits, bowl, start_script


@pytest.fixture(scope="module")
def result():
    return crnopt.minimize(bowl, START, budget=500)


def test_it_prints_each_main_field(result):
    text = repr(result)
    assert f"fun      {result.fun:.6g} ± {result.std_error:.2g}\n" in text
    gain = f"{result.improvement:.6g} ± {result.improvement_error:.2g} over the start"
    assert f"gain     {gain}\nnfev     {result.nfev}\n" in text
    assert text.startswith("x        [") and " ".join(text.split()).endswith(result.message)


def test_it_pickles(result):
    assert bits(pickle.loads(pickle.dumps(result))) == bits(result)


def test_the_history_makes_a_data_frame(result):
    frame = pd.DataFrame(result.history)
    assert list(frame) == ["nit", "nfev", "fun", "sample_size", "x"]
    assert list(frame.nit) == list(range(1, result.nit + 1))


def test_the_plot_shows_the_history(result):
    line = result.plot(Figure().subplots()).lines[0]
    assert line.get_xydata().tolist() == [[step.nfev, step.fun] for step in result.history]


@pytest.mark.parametrize(("first", "scale"), [(1, "linear"), (1e4, "log")])
def test_a_dip_in_the_running_estimate_does_not_set_the_plots_axis(result, first, scale):
    values = [first, 1e-14, result.fun]
    history = [dataclasses.replace(result.history[i], fun=it) for i, it in enumerate(values)]
    ax = dataclasses.replace(result, history=history).plot(Figure().subplots())
    assert ax.get_yscale() == scale
    assert scale == "linear" or 1e-3 < ax.get_ylim()[0] < result.fun


def test_a_plot_without_matplotlib_says_what_to_install(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        result.plot()


@pytest.mark.parametrize("workers", [1, map])
class TestCallback:
    def test_it_sees_each_iteration(self, result, workers):
        seen = []
        crnopt.minimize(bowl, START, budget=500, workers=workers, callback=seen.append)
        assert repr(seen) == repr(result.history)

    @pytest.mark.parametrize("stop", [lambda: True, lambda: next(iter(()))])
    def test_it_can_stop_the_run(self, result, workers, stop):
        stopped = crnopt.minimize(
            bowl, START, budget=500, workers=workers, callback=lambda p: p.nit == 2 and stop()
        )
        assert (stopped.stop, stopped.success, stopped.nit) == ("callback", False, 2)
        assert stopped.x.tolist() == result.history[1].x.tolist()

    def test_a_stray_return_value_does_not(self, result, workers):
        run = crnopt.minimize(bowl, START, budget=500, workers=workers, callback=lambda p: 12)
        assert bits(run) == bits(result)

    def test_its_exception_reaches_the_caller(self, workers):
        with pytest.raises(ZeroDivisionError):
            crnopt.minimize(bowl, START, workers=workers, callback=lambda p: 1 / 0)

    def test_ctrl_c_inside_it_gives_the_result_so_far(self, workers):
        run = crnopt.minimize(
            bowl, START, workers=workers, callback=lambda p: signal.raise_signal(signal.SIGINT)
        )
        assert (run.stop, run.nit) == ("interrupted", 1)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("kind", "redraws"), [(Terminal, True), (Notebook, True), (io.StringIO, False)]
)
def test_the_bar_redraws_only_where_it_can(monkeypatch, result, kind, redraws):
    monkeypatch.setattr(sys, "stderr", kind())
    crnopt.minimize(bowl, START, budget=500, progress=True)
    text = sys.stderr.getvalue()
    assert f"] {result.nfev}/500 in " in text and text.endswith("\n")
    assert ("\r" in text, text.count("\n") == 1) == (redraws, redraws)


def test_the_bar_shows_at_once_and_knows_the_default_budget(monkeypatch):
    def cost(x, seed):
        assert "] 0/4000 in " in sys.stderr.getvalue()
        return bowl(x, seed)

    monkeypatch.setattr(sys, "stderr", Terminal())
    assert bits(crnopt.minimize(cost, START, progress=True)) == bits(
        crnopt.minimize(bowl, START, budget=4000)
    )


@pytest.mark.skipif(sys.platform == "win32", reason="signals a process group")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_does_not_wait_for_a_long_evaluation(workers):
    script = """
        import itertools, time, crnopt
        from support import START, bowl

        calls = itertools.count()

        def stalls(x, seed):
            if next(calls) == 100:
                print("stalled", flush=True)
                time.sleep(600)
            return bowl(x, seed)

        result = crnopt.minimize(stalls, START, workers=int(sys.argv[1]))
        print(result.stop, result.nit > 0, result.fun < 1)
    """
    with start_script(script, workers) as process:
        assert process.stdout.readline().startswith("stalled")
        os.killpg(process.pid, signal.SIGINT)
        # The output ends only when the workers have ended too.
        output, _ = process.communicate(timeout=60)
    assert output.endswith("interrupted True True\n")
