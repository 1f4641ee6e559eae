"""The scripts of docs/benchmarks.md run, each on a small part of its work."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support import run_script

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"


def table(script, *options):
    output = subprocess.check_output([sys.executable, BENCHMARKS / script, *options], text=True)
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in output.splitlines()]
    return {name: cells for name, *cells in filter(None, rows[2:])}


def test_the_scoreboard_and_its_cache(tmp_path):
    cache, figure = tmp_path / "peers.jsonl", tmp_path / "profiles.svg"
    options = ["--seeds", "1", "--every", "53", "--cache", cache, "--solvers", "bfgs"]
    first = table("scoreboard.py", *options, "crnopt", "--plot", figure)
    assert first["crnopt"][0].startswith("100.0 /") and "<svg" in figure.read_text("utf-8")
    whole = cache.read_bytes()
    cache.write_bytes(whole[:-9])
    assert table("scoreboard.py", *options) == {"SciPy BFGS": first["SciPy BFGS"]}
    assert cache.read_bytes() == whole


def test_bbob_and_its_cache(tmp_path):
    cache = tmp_path / "peers.jsonl"
    options = ["--functions", "1", "--dimensions", "2", "--cache", cache, "--solvers", "cma", "tpe"]
    first = table("bbob.py", *options, "crnopt")
    ours, theirs = first["crnopt"][1], first["pycma CMA-ES"][1]
    assert min(float(ours), float(theirs)) > 80
    assert [bool(cell) for cell in first["Optuna TPE"]] == [True, False] * 3
    assert f"{ours} / {theirs}" in first["Separable (f1 to f5)"][1]
    whole = cache.read_bytes()
    cache.write_bytes(whole[:-9])
    assert table("bbob.py", *options)["Optuna TPE"] == first["Optuna TPE"]
    assert cache.read_bytes() == whole


@pytest.mark.parametrize("noise", ["common", "additive", "wild"])
def test_the_noise_on_bbob_has_mean_zero_and_only_common_noise_heeds_its_seed(noise, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    from bbob_tasks import Task

    task = Task(function=1, dimension=2, instance=1, noise=noise, effort=30)
    fun, x = task.objective(), task.start
    values = np.array([fun(x, seed) for seed in range(20_000)])
    assert values.mean() == pytest.approx(task.error(x), abs=4 * values.std() / len(values) ** 0.5)
    assert (fun(x, 0) == values[0]) == (noise == "common")


def test_simopt():
    pytest.importorskip("simopt", reason="it is in the benchmarks extra, which is large")
    *improvements, _ = table("against_simopt.py", "--runs", "1", "--problems", "CNTNEWS-1")[
        "CNTNEWS-1"
    ]
    assert len(improvements) == 9 and float(improvements[-1]) > 0.4


def test_speed():
    script = """
        sys.path.append(sys.argv[1])
        import speed

        speed.REPEATS, speed.SLOW_EVALUATIONS = 1, 5
        speed.LARGE_BUDGET, speed.SMALL_BUDGET = 500, 30
        speed.main()
    """
    output = run_script(script, BENCHMARKS)
    assert re.findall(r"µs, (\S+) .* ratio -?\d", output) == ["Nelder–Mead", "Nelder–Mead", "TPE"]
    assert re.search(r"\nTwo workers.* \d", output)
