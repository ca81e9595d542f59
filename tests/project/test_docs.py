"""Runs the manual: each page's examples in order, in a folder with the files that they speak of."""

import json
import os
import re
import shlex
import sys
import sysconfig

import pytest
import yaml

from huffgrade._plan.assignment import load_assignment
from support import ROOT, huffgrade, program, quick, run, under, write, zip_of
from support.function_codecs import JAVA_CODEC

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PATH = {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"], "COLUMNS": "100"}
GRADEBOOK = "Student,ID,Section,Huffman (4711)\nA,1001,s,\nB,1002,s,\nC,1003,s,\n"
GRADEBOOK_OF_FOUR = "Student,ID,Section,Huffman (4711)\nAna,1001,s,\nBen,1002,s,\nCai,1003,s,\nDee,1004,s,\n"
TWO_UPLOADS = {
    "ana_1001_9001_w.zip": zip_of(program("right")),
    "ben_LATE_1002_9002_w.zip": zip_of(program("empty-input")),
}
TWO_FOLDERS = under("final/", program("high-bytes")) | under("old/", program("right"))


def blocks(page):
    for language, attributes, text in re.findall(r"^```(\w+)(.*?)\n(.*?)^```", page.read_text(), re.M | re.S):
        yield language, dict(pair.split("=") for pair in attributes.split()), text


@pytest.fixture
def desk(tmp_path, monkeypatch):
    for name, value in PATH.items():
        monkeypatch.setenv(name, value)
    files = {"submissions.zip": zip_of(TWO_UPLOADS), "gradebook.csv": GRADEBOOK, "notes.txt": "go go gophers"}
    files |= under("solution/", program("right")) | under("work/", program("long-codes"))
    files |= {"handout/common.h": program("right")["common.h"]}
    files |= {"java-solution/Huffman.java": JAVA_CODEC}
    return write(tmp_path, files)


def output_of(command, folder):
    if not re.fullmatch(r"huffgrade [^|<>$]*", command):
        return run("sh", "-c", command, cwd=folder).stdout
    done = huffgrade(*shlex.split(command)[1:], cwd=folder, status=None)
    assert done.returncode == ("Fix first" in done.stdout), done.stdout + done.stderr
    return done.stdout


def run_console(text, folder):
    """A command is shown with no output, or with all of it but for the lines that `...` stands for."""
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$).*\n)*)", text, re.M):
        said = output_of(command, folder)
        pattern = "".join(
            "(?:.*\n)*?" if line == "..." else f"{re.escape(line)} *\n" for line in shown.splitlines()
        )
        assert not shown or re.fullmatch(pattern, said), said


def apply_diff(text, file):
    old, new = ("".join(line[1:] for line in text.splitlines(True) if line[0] == sign) for sign in "-+")
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def run_tox(folder):
    """Real tox and the file as shown, but with the packages at hand in place of a download."""
    hook = {"sitecustomize.py": f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})"}
    at_hand = f"testenv:huff.set_env=PYTHONPATH={write(folder.parent / 'hook', hook)}"
    done = run(
        sys.executable,
        "-m",
        "tox",
        "-x",
        "testenv:huff.deps=",
        "-x",
        at_hand,
        "--",
        "--huff-quick",
        cwd=folder,
    )
    assert "32 passed" in done.stdout
    assert (folder / "report.xml").exists()


WITH_EXAMPLES = [
    pytest.param(page, id=page.name) for page in PAGES if {language for language, *_ in blocks(page)} - {"sh"}
]


@pytest.mark.parametrize("page", quick(WITH_EXAMPLES, "formats.md", "hosted.md"))
def test_the_examples_work(page, desk):
    jobs_lines = set()
    for language, about, text in blocks(page):
        if "file" in about:
            write(desk / "solution" if language == "ini" else desk, {about["file"]: text})
        if about.get("class") == "four":
            download = TWO_UPLOADS | {"cai_1003_9003_w.zip": zip_of(TWO_FOLDERS)}
            write(desk, {"submissions.zip": zip_of(download), "gradebook.csv": GRADEBOOK_OF_FOUR})
        if "edit" in about:
            apply_diff(text, desk / about["edit"])
        elif "excerpt" in about:
            assert set(text.splitlines()) <= set((desk / about["excerpt"]).read_text().splitlines())
        elif "append" in about:
            write(desk, {about["append"]: (desk / about["append"]).read_text() + text})
        elif language == "console":
            run_console(text, desk / about.get("in", ""))
        elif language == "yaml" and "ci" in about:
            assert yaml.safe_load(text)
            jobs_lines.add(re.search(r"pytest .*", text)[0])
        elif language == "yaml" and re.search("^(extends|cases):", text, re.M):
            assert load_assignment(desk / about["file"]).cases
        elif language in ("yaml", "python", "java", "c") and "file" in about:
            assert about["file"] in page.read_text().partition(text)[2], "a later example must use it"
        elif language == "python" and "needs" in about:
            assert compile(text, page.name, "exec")
        elif language == "python":
            run(sys.executable, "example.py", cwd=write(desk, {"example.py": text}))
        elif language == "json":
            assert json.loads(text).keys() <= json.loads(next(desk.rglob(about["from"])).read_text()).keys()
        elif language == "ini":
            run_tox(desk / "solution")
        else:
            assert language in ("sh", "csv")
    for command in jobs_lines:
        output_of(command, desk / "solution")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.M) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]
    assert all(
        (ROOT / path).exists()
        for path in re.findall(r"`((?:harness|reference|fixtures|tests|docs)/[\w./-]+)`", text)
    )


def test_the_readme_leads_to_every_page():
    linked = {ROOT / target for target in re.findall(r"\]\(([^)#]*\.md)", PAGES[0].read_text())}
    assert linked == set(PAGES[1:])


@pytest.mark.parametrize("guide", sorted(ROOT.glob("docs/guides/*.md")), ids=lambda page: page.name)
def test_a_guide_is_short(guide):
    assert sum(any(map(str.isalnum, word)) for word in guide.read_text().split()) <= 1000
