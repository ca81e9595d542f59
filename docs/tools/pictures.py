"""`python -m docs.tools.pictures` takes the manual's pictures. It needs playwright and Chromium."""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

from .tables import DOCS

_HUFFGRADE = (sys.executable, "-m", "huffgrade")
_MARKED = "uninitialised"
_MARKS = (
    ("--set", "report=3", "--deduct", "names@huff.c:23"),
    ("--comment", "A heap would make this quicker to read.", "--at", "huff.c:28"),
)


def take_pictures(out: Path) -> None:
    subprocess.run([*_HUFFGRADE, "demo", "--out", out], check=True)
    for words in _MARKS:
        subprocess.run(
            [*_HUFFGRADE, "mark", out, _MARKED, *words, "--why", "Read", "--by", "Lead"], check=True
        )
    with sync_playwright() as playwright, _reviewing(out) as link:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 1300})
        for name, path in (("class-page", "index.html"), ("student-page", "students/long-codes.html")):
            page.goto((out / path).as_uri())
            page.screenshot(path=DOCS / f"pictures/{name}.png")
        _open_marking_screen(page, link)
        page.screenshot(path=DOCS / "pictures/review.png")


def _open_marking_screen(page: Page, link: str) -> None:
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(link)
    page.get_by_role("link", name=_MARKED, exact=True).click()
    page.get_by_text("huff.c:23").first.click()
    page.wait_for_load_state("networkidle")


@contextmanager
def _reviewing(out: Path) -> Iterator[str]:
    """Gives the lead's link."""
    with subprocess.Popen(
        [*_HUFFGRADE, "review", out, "--by", "Lead"], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            yield next(found[0] for line in server.stdout or () if (found := re.search(r"http\S+", line)))
        finally:
            server.terminate()


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        take_pictures(Path(folder, "demo"))
