"""The examples in the docs, the docstrings and `examples/` all run."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

import crnopt
from support import run_script

PACKAGE = Path(__file__).parents[1]


@pytest.mark.parametrize(
    "module", [crnopt._minimize, crnopt._optimizer, crnopt._gradient, crnopt.problems]
)
def test_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed


@pytest.mark.parametrize("page", ["README.md", "../../docs/python.md"])
def test_pages(page, tmp_path, monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", (PACKAGE / page).read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert "success  True" in run_script("\n".join(blocks))


@pytest.mark.parametrize(
    ("name", "low", "high"), [("inventory", 0, 40), ("policy_search", 450, 500)]
)
def test_examples(name, low, high):
    output = subprocess.check_output(
        [sys.executable, PACKAGE / "examples" / f"{name}.py"], text=True
    )
    assert low <= float(re.search(r"^fun +(\S+)", output, re.MULTILINE)[1]) <= high
