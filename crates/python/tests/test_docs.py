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
DOCS = PACKAGE.parents[1] / "docs"
TUTORIAL = DOCS / "tutorial.md"


@pytest.mark.parametrize(
    "item",
    [crnopt.minimize, crnopt.least_squares, crnopt.Optimizer, crnopt.gradient, crnopt.problems],
)
def test_docstrings(item):
    names = vars(crnopt) | {"np": np}
    examples = doctest.DocTestParser().get_doctest(item.__doc__, names, item.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


def blocks(page, kind):
    return re.findall(rf"```{kind}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def code_of(page):
    return "\n".join(blocks(PACKAGE / page, "python"))


def run_page(page):
    """What the page's blocks print, as one script in which a run's warning is an error."""
    strict = "import warnings; warnings.simplefilter('error', RuntimeWarning)\n"
    return run_script(strict + code_of(page))


PAGES = [PACKAGE / "README.md", *sorted(DOCS.glob("*.md"))]


@pytest.mark.parametrize(
    "page", [it for it in PAGES if code_of(it) and it != TUTORIAL], ids=lambda it: it.stem
)
def test_pages(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert "success  False" not in run_page(page)


def test_the_tutorial_prints_what_it_shows(tmp_path, monkeypatch):
    """The default method's path may change, so the numbers need only be near."""
    monkeypatch.chdir(tmp_path)
    printed, shown = run_page(TUTORIAL), "".join(blocks(TUTORIAL, "text"))
    for label in ["price =", "loaves =", "fun", "gain", "sold_out =", "profit:", "seed 1:"]:
        pattern = rf"{label} +(?:price )?([\d.]+)"
        ours, theirs = (list(map(float, re.findall(pattern, it))) for it in (printed, shown))
        assert theirs and ours == pytest.approx(theirs, rel=0.1, abs=0.03), label
    rows = [re.findall(r"^[a-z]\w+", it, re.MULTILINE) for it in (printed, shown)]
    assert rows[0] == rows[1]
    assert "sold_out" in Path("bakery.html").read_text("utf-8")


def test_the_tutorial_installs_this_package_outside_the_checkout(tmp_path):
    checkout = tmp_path / "crnopt"
    checkout.mkdir()
    (checkout / "crates").symlink_to(PACKAGE.parent)
    # The package is built already, so pip only says where it would install what.
    pip = 'pip() { test "$1" = install; echo "$VIRTUAL_ENV"; cat "$2/pyproject.toml"; }\n'
    script = pip + blocks(TUTORIAL, "sh")[0]
    output = subprocess.check_output(["sh", "-ec", script], cwd=checkout, text=True)
    assert output.startswith(str(tmp_path / "bakery")) and 'name = "crnopt"' in output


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
