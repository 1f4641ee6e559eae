"""The examples in the docs, the docstrings and `examples/` all run."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import crnopt
from support import START, bowl, run_script

PACKAGE = Path(__file__).parents[1]


@pytest.mark.parametrize(
    "item",
    [crnopt.minimize, crnopt.least_squares, crnopt.Optimizer, crnopt.gradient, crnopt.problems],
)
def test_docstrings(item):
    names = vars(crnopt) | {"np": np}
    examples = doctest.DocTestParser().get_doctest(item.__doc__, names, item.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


def code_of(page):
    blocks = re.findall(r"```python\n(.*?)```", (PACKAGE / page).read_text("utf-8"), re.DOTALL)
    return "\n".join(blocks)


@pytest.mark.parametrize(
    "page",
    ["README.md", "../../docs/python.md", "../../docs/variables.md", "../../docs/outputs.md"],
)
def test_pages(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert "success  True" in run_script(code_of(page))


def test_the_projects_readme(tmp_path, monkeypatch):
    """Its example is a block, or a call within a sentence."""
    monkeypatch.chdir(tmp_path)
    page = "../../README.md"
    block = code_of(page)
    calls = re.findall(r"`(crnopt\.minimize\(.*?\))`", (PACKAGE / page).read_text("utf-8"))
    assert block or calls
    assert not block or run_script(block)
    assert all(
        eval(call, {"crnopt": crnopt, "simulate": bowl, "x0": START}).success for call in calls
    )


@pytest.mark.parametrize("script", sorted(PACKAGE.glob("examples/*.py")), ids=lambda it: it.stem)
def test_examples(script):
    low, high = {
        "call_centre": (1700, 2050),
        "epidemic": (0, 1),
        "fill_rate": (16, 17),
        "inventory": (0, 40),
        "policy_search": (450, 500),
        "portfolio": (-6, 0),
        "simulated_moments": (-8, 10),
    }[script.stem]
    output = subprocess.check_output([sys.executable, script], text=True)
    assert low <= float(re.search(r"^fun +(\S+)", output, re.MULTILINE)[1]) <= high
