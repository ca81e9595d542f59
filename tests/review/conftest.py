import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from support import HUFFGRADE, copier, under
from support.classes import RIGHT, SIX
from support.staff import Staff

RUBRIC = """manual: {
  style: {points: 5, deductions: {names: {points: 2, text: Give constants names.}, long: 1}}, report: 3}"""
SCRIPT = "<script>alert(1)</script><img src=x onerror=alert(1)>"
PDF = b"""%PDF-1.4
1 0 obj<</Type/Catalog/Pages 2 0 R/OpenAction<</S/JavaScript/JS(app.alert(1))>>>>endobj
2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj
3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 300 200]/Contents 4 0 R
/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>endobj
4 0 obj<</Length 39>>stream
BT /F 18 Tf 20 150 Td (My report) Tj ET
endstream endobj
trailer<</Root 1 0 R>>"""
WORK = {
    "bits.c": "".join(f"int line_{number} = {number}; /* {SCRIPT} */\n" for number in range(1, 200)),
    "REPORT.md": f"# Design\n\n{SCRIPT}\n\n[click](javascript:alert(1)) ![](http://localhost:1/x.png)",
    "doc/page.html": SCRIPT,
    "doc/tree.svg": f'<svg xmlns="http://www.w3.org/2000/svg">{SCRIPT}</svg>',
}


@pytest.fixture(scope="session")
def graded_class(tmp_path_factory):
    staff = Staff(tmp_path_factory.mktemp("review"))
    staff.spec(RUBRIC)
    staff.grade(
        ann=RIGHT | WORK,
        bob=SIX | {"bits.c": "int x;\n", "report.pdf": PDF},
        cy=under("hw/", RIGHT) | under("new/", SIX),
        dee=copier("exit 1"),
    )
    return staff


class Review(Staff):
    """A copy of the class, and `huffgrade review` running on it."""

    def __init__(self, folder):
        self.folder, self.out, self.students, self.process = folder, folder / "out", {}, None

    def start(self, *flags):
        command = [*HUFFGRADE, "review", "out", "--by", "Lead", *flags]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, text=True)
        self.links = {}
        while "http" in (line := self.process.stdout.readline()):
            self.links[line.split()[0].rstrip(":")] = line.split()[-1]
        self.home = self.links["Lead"].partition("link/")[0]
        return self

    def stop(self, kill=False):
        if self.process:
            self.process.kill() if kill else self.process.terminate()
            self.process.communicate()
            self.process = None


@pytest.fixture
def reviewing(tmp_path):
    """Starts it on a copy of an output folder."""
    review = Review(tmp_path)

    def start(out, *flags):
        shutil.copytree(out, review.out)
        return review.start(*flags)

    yield start
    review.stop()


@pytest.fixture
def review(reviewing, graded_class, tmp_path):
    shutil.copy(graded_class.folder / "spec.yaml", tmp_path)
    review = reviewing(graded_class.out, "--graders", "Ana,Ben")
    review.students = dict(graded_class.students)
    return review


@pytest.fixture
def open_as(browser):
    """A browser of their own for each person. A script's error, a dialog or a request to elsewhere fails the test."""
    contexts, problems = [], []

    def open_page(link):
        contexts.append(context := browser.new_context(viewport={"width": 1280, "height": 720}))
        page, start = context.new_page(), "/".join(link.split("/")[:3])
        page.set_default_timeout(60_000)
        page.on("pageerror", problems.append)
        page.on("console", lambda said: "Failed to load" in said.text or problems.append(said.text))
        page.on(
            "dialog",
            lambda asked: (asked.type == "beforeunload" or problems.append(asked.message), asked.accept()),
        )
        page.on("request", lambda sent: sent.url.startswith(start) or problems.append(sent.url))
        page.goto(link)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture
def other_site(tmp_path_factory):
    """On another port of this machine, which a browser counts as the same site, and so sends the cookie."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path_factory.mktemp("site"))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()
