"""The scripts of docs/benchmarks.md run, each on a small part of its work."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import run_script

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"


def table(script, *options):
    output = subprocess.check_output([sys.executable, BENCHMARKS / script, *options], text=True)
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in output.splitlines()]
    return {name: cells for name, *cells in rows[2:]}


def test_the_scoreboard_and_its_cache(tmp_path):
    cache, figure = tmp_path / "peers.jsonl", tmp_path / "profiles.svg"
    options = ["--seeds", "1", "--every", "53", "--cache", cache, "--solvers", "bfgs"]
    first = table("scoreboard.py", *options, "crnopt", "--plot", figure)
    assert first["crnopt"][0].startswith("100.0 /") and "<svg" in figure.read_text("utf-8")
    whole = cache.read_bytes()
    cache.write_bytes(whole[:-9])
    assert table("scoreboard.py", *options) == {"SciPy BFGS": first["SciPy BFGS"]}
    assert cache.read_bytes() == whole


def test_simopt():
    pytest.importorskip("simopt", reason="it is in the benchmarks extra, which is large")
    *improvements, _ = table("against_simopt.py", "--runs", "1", "--problems", "CNTNEWS-1")[
        "CNTNEWS-1"
    ]
    assert len(improvements) == 7 and float(improvements[-1]) > 0.4


def test_speed():
    script = """
        sys.path.append(sys.argv[1])
        import speed

        speed.REPEATS, speed.EVALUATIONS, speed.SLOW_EVALUATIONS = 1, 500, 5
        speed.main()
    """
    assert re.search(r"ratio -?\d.*\nTwo workers.* \d", run_script(script, BENCHMARKS))
