"""Draw the README's picture: the top of one region's report. Needs Chromium and playwright."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import episwarm as es

WIDTH = 860

if __name__ == "__main__":
    ahead = es.forecast(es.datasets.seasonal(), 28, disease="influenza", seed=1)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        es.report(path := Path(folder) / "report.html", forecast=ahead)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": 1200}, device_scale_factor=1.5)
        page.goto(path.as_uri())
        page.get_by_role("link", name="Plains").click()
        top = page.locator("h1:visible").bounding_box()["y"] - 6
        bottom = page.locator("summary:visible").first.bounding_box()["y"]
        page.screenshot(
            path=Path(__file__).parents[1] / "docs" / "report.png",
            clip={"x": 0, "y": top, "width": WIDTH, "height": bottom - top},
        )
