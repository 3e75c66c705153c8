"""How long `clsc app` takes from a click that forces a site of the shipped example until the answer is drawn.

python -m benchmarks.app [EXAMPLE]
"""

from __future__ import annotations

import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.unit import time_unit
from clsc.examples import example_tables
from clsc.io import write_tables
from tests.app.browsing import answered, app_page

TARGET = 0.3  # units

# Timed inside the page, to the first frame after the figures and the map are drawn.
_CLICK = """button => new Promise(resolve => {
    const before = document.body.dataset.answered, started = performance.now();
    new MutationObserver((_, observer) => {
        if (["", before].includes(document.body.dataset.answered)) return;
        observer.disconnect();
        requestAnimationFrame(() => resolve((performance.now() - started) / 1000));
    }).observe(document.body, {attributeFilter: ["data-answered"]});
    button.click();
})"""
_MENU = """key => document.dispatchEvent(new CustomEvent("sites-click", {detail: {keys: [key], x: 600, y: 400}}))"""
_FREE_SITES = """() => app.book.levers.filter(lever => lever.value === "candidate")
    .map(lever => [JSON.parse(lever.id), Boolean(app.design.siteById.get(lever.id))])"""


def force_each_site(page: Any) -> list[float]:
    """Every candidate in turn is forced the other way from the optimum, which is restored in between."""
    page.wait_for_selector('body[data-answered]:not([data-answered=""])')
    seconds = []
    for key, is_open in page.evaluate(_FREE_SITES):
        page.evaluate(_MENU, key)
        button = page.locator("#site-menu").get_by_role("button", name="Closed" if is_open else "Open")
        seconds.append(button.evaluate(_CLICK))
        assert page.get_attribute("#status", "class") in ("optimal", "infeasible"), key
        with answered(page):
            page.click("#reset")
    return seconds


def main(example: str = "crp") -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_tables(example_tables(example), path := Path(folder, "example.xlsx"))
        command = [sys.executable, "-m", "clsc", "app", str(path), "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                with app_page(browser, server.stdout.readline().strip()) as page:
                    seconds = force_each_site(page)
            finally:
                server.terminate()
    unit = time_unit()
    print(f"{example}: {len(seconds)} sites forced. One unit is {unit:.2f} s, and the target {TARGET} units.")
    for name, figure in (("first", seconds[0]), ("median", statistics.median(seconds)), ("slowest", max(seconds))):
        print(f"  {name:8}{figure:.2f} s  {figure / unit:.2f} units")
    print(f"  {sum(figure <= TARGET * unit for figure in seconds)} are within the target.")


if __name__ == "__main__":
    main(*sys.argv[1:])
