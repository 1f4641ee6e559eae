"""Draws report.png: the top of the report of the example `call_centre.py`.

It needs `chromium` on the PATH, and the Python package with its `dev` extra.
"""

import runpy
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).resolve().with_suffix(".png")
EXAMPLE = PICTURE.parents[2] / "crates/python/examples/call_centre.py"
WIDTH, MARGIN = 1010, 14


def main() -> None:
    chromium = shutil.which("chromium")
    if chromium is None:
        raise SystemExit("there is no chromium on the PATH")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder, "report.html")
        runpy.run_path(str(EXAMPLE), run_name="__main__")["result"].report(report)
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": WIDTH, "height": 800}, device_scale_factor=1.5)
        page.goto(report.as_uri())
        end = page.locator("section.variables").evaluate("it => it.getBoundingClientRect().bottom")
        page.set_viewport_size({"width": WIDTH, "height": round(end) + MARGIN})
        page.screenshot(path=PICTURE)
    # A palette makes the file about a third of the size.
    Image.open(PICTURE).convert("RGB").quantize().save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
