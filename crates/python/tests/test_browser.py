"""The report in Chromium, at a laptop's width and a phone's.

With CRNOPT_SCREENSHOTS set to a folder, a picture of each page is left there.
"""

import os
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import crnopt
from support import START, bowl, misfit

CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on the PATH")

NAMES = ["<script>alert(1)</script>", "<img src=x>", "a&amp;b \"c\" 'd' -->", "W" * 256, "סף (1)"]
# The text that lies outside the window, or outside the cell or the chart that it belongs to.
STRAYS = """() => [...document.querySelectorAll("h1, p, dd, pre, td, bdi, small, text")]
    .filter(it => {
        const box = it.getBoundingClientRect();
        const home = (it.closest("td, figure") ?? document.body).getBoundingClientRect();
        const spills = it.tagName != "text" && it.scrollWidth > (it.clientWidth || Infinity) + 1;
        return box.width && (spills || box.left < home.left - 1 || box.right > home.right + 1);
    }).map(it => it.textContent)"""


def one_variable():
    def cost(x, seed):
        return (x[0] - seed % 10) ** 2

    return crnopt.minimize(cost, [-20.0]), ["x[0]"]


def a_thousand_variables():
    centre = np.linspace(-1, 3, 1000)

    def cost(x, seed):
        return np.sum((x - centre) ** 2) * (1 + seed % 7 / 10)

    result = crnopt.minimize(cost, np.zeros(1000), bounds=[(-2, 2)] * 1000, budget=30_000)
    return result, [f"x[{index}]" for index in range(1000)]


def awkward_names():
    def outputs(p, seed):
        value = bowl([p[name] for name in NAMES[:3]], seed) + NAMES.index(p["rule"])
        return dict.fromkeys(NAMES, value) | {"late": 2 + seed % 2}

    start = dict.fromkeys(NAMES, crnopt.Real(0.5, 0, 2)) | {"rule": crnopt.Choice(NAMES[::-1])}
    options = {"objective": NAMES[3], "constraints": "late <= 1", "budget": 400}
    return crnopt.minimize(outputs, start, **options), NAMES


def extreme_numbers():
    def cost(p, seed):
        x = [p["far"] - 1e12, p["tiny"] * 1e200, np.log10(p["wide"]) / 50]
        return np.nan if seed % 9 == 0 else -1e150 * bowl(x, seed)

    start = {"far": 1e12, "tiny": -1e-200, "wide": crnopt.Real(1, 1e-300, 1e300, log=True)}
    scale = {"far": 1, "tiny": 1e-200, "wide": 50}
    return crnopt.minimize(cost, start, scale=scale, maximize=True), list(start)


def a_fit():
    return crnopt.least_squares(misfit, START, budget=600), ["x[2]"]


def stopped_early():
    return crnopt.minimize(bowl, START, callback=lambda progress: progress.nit == 4), ["x[2]"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def visit(browser, path, width, scheme="light"):
    """The page, and the addresses that it asked for. Its own policy is off, to hide nothing."""
    size = {"width": width, "height": 800}
    page, requests = browser.new_page(viewport=size, color_scheme=scheme, bypass_csp=True), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    return page, requests


@pytest.mark.parametrize(
    "run",
    [one_variable, a_thousand_variables, awkward_names, extreme_numbers, a_fit, stopped_early],
)
def test_a_page_fits_its_window_asks_for_nothing_and_shows_names_as_text(browser, tmp_path, run):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        result, names = run()
    path = tmp_path / "run.html"
    result.report(path)
    for width, scheme in [(1366, "light"), (390, "dark")]:
        page, requests = visit(browser, path, width, scheme)
        if folder := os.environ.get("CRNOPT_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{run.__name__}-{width}.png"), full_page=True)
        for fold in page.locator("summary").all():
            fold.click()
        assert set(names) <= set(page.locator("td bdi").all_inner_texts())
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert page.evaluate(STRAYS) == []
        assert requests == [path.as_uri()] and page.locator("script, img").count() == 0
        page.close()


def test_those_checks_see_a_page_that_fails_them(browser, tmp_path):
    path = tmp_path / "bad.html"
    path.write_text(f"<p>{NAMES[3]}</p>{NAMES[1]}")
    page, requests = visit(browser, path, 390)
    assert page.evaluate(STRAYS) == [NAMES[3]] and len(requests) == 2


def test_a_dark_page_prints_dark_on_white(browser, tmp_path):
    one_variable()[0].report(tmp_path / "run.html")
    page, _ = visit(browser, tmp_path / "run.html", 1366, "dark")
    paper = "getComputedStyle(document.documentElement).backgroundColor"
    assert page.evaluate(paper) != "rgb(255, 255, 255)"
    page.emulate_media(media="print")
    assert page.evaluate(paper) == "rgb(255, 255, 255)"


def test_the_short_form_leaves_the_rest_of_a_notebook_as_it_was(browser):
    page = browser.new_page()
    rest = "<h1>a</h1><p>b</p><table><tr><td class='name figure'>c</td></tr></table>"
    looks = """[...document.querySelectorAll("body > :not(div), body > table td")]
        .map(it => ["font", "color", "margin", "padding"].map(key => getComputedStyle(it)[key]))"""
    page.set_content(rest)
    before = page.evaluate(looks)
    page.set_content(rest + one_variable()[0]._repr_html_())
    assert page.evaluate(looks) == before and page.locator(".crnopt td").first.is_visible()
