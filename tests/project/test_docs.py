"""Runs the manual: each page's examples in order, in a folder with the files that they speak of."""

import json
import os
import re
import shlex
import sys
import sysconfig
from typing import get_args

import pytest
import yaml

from huffgrade._judge.kinds import CHECKS
from huffgrade._plan.assignment import load_assignment
from huffgrade._records.base import DoubtKind
from huffgrade._records.codes import CODES
from huffgrade._spec import cases, model, rubric
from huffgrade._spec.generators import GENERATORS
from support import ROOT, huffgrade, program, quick, run, under, write, zip_of
from support.function_codecs import JAVA_CODEC

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PATH = {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"], "COLUMNS": "100"}
# The student's program in these examples fails on long codes. Every other command must succeed.
SHOW_THE_BUG = {"huffgrade check work --spec hc", "huffgrade check --quick", "huffgrade check --quick --fuzz"}
GRADEBOOK = "Student,ID,Section,Huffman (4711)\nA,1001,s,\nB,1002,s,\nC,1003,s,\n"


def blocks(page):
    for language, attributes, text in re.findall(r"^```(\w+)(.*?)\n(.*?)^```", page.read_text(), re.M | re.S):
        yield language, dict(pair.split("=") for pair in attributes.split()), text


@pytest.fixture
def desk(tmp_path, monkeypatch):
    for name, value in PATH.items():
        monkeypatch.setenv(name, value)
    download = {
        "a_1001_9001_w.zip": zip_of(program("right")),
        "b_LATE_1002_9002_w.zip": zip_of(program("empty-input")),
    }
    files = {"submissions.zip": zip_of(download), "gradebook.csv": GRADEBOOK, "notes.txt": "go go gophers"}
    files |= under("solution/", program("right")) | under(
        "work/", program("long-codes") | {"huffgrade.yaml": "extends: hc"}
    )
    files |= {"handout/common.h": program("right")["common.h"]}
    files |= {"java-solution/Huffman.java": JAVA_CODEC}
    return write(tmp_path, files)


FIT = "huffgrade init --from solution"
"""Three pages have it, and it takes long. It is run once, and the others get its output and its spec."""
fitted = []


def output_of(command, folder):
    status = 1 if command in SHOW_THE_BUG else 0
    if not re.fullmatch(r"huffgrade [^|<>$]*", command):
        return run("sh", "-c", command, cwd=folder, status=status).stdout
    if command != FIT:
        return huffgrade(*shlex.split(command)[1:], cwd=folder, status=status).stdout
    spec = folder / "huffgrade.yaml"
    assert not spec.exists()
    if not fitted:
        fitted.extend([run("sh", "-c", FIT, cwd=folder).stdout, spec.read_text()])
    spec.write_text(fitted[1])
    return fitted[0]


def run_console(text, folder):
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M):
        said = output_of(command.partition("#")[0].strip(), folder)
        assert set(shown.splitlines()) <= set(said.splitlines()), said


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
    pytest.param(page, id=page.name, marks=[pytest.mark.xdist_group("fit")] * (FIT in page.read_text()))
    for page in PAGES
    if "```" in page.read_text()
]


@pytest.mark.parametrize("page", quick(WITH_EXAMPLES, "formats.md", "hosted.md"))
def test_the_examples_work(page, desk):
    jobs_lines = set()
    for language, about, text in blocks(page):
        if "file" in about:
            write(desk / "solution" if language == "ini" else desk, {about["file"]: text})
        if language == "console":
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
        for path in re.findall(r"`((?:harness|reference|fixtures|tests)/[\w./-]+)`", text)
    )


def test_every_spec_key_check_generator_and_finding_is_documented():
    sections = (
        model.Spec,
        model.Build,
        cases.CaseSpec,
        cases.Input,
        cases.Limits,
        rubric.Rubric,
        rubric.Late,
    )
    names = {*CHECKS, *GENERATORS, *(key for section in sections for key in section.model_fields)}
    assert {name for name in names if f"`{name}`" not in (ROOT / "docs/specs.md").read_text()} == set()
    manual = "".join(
        (ROOT / f"docs/{page}.md").read_text() for page in ("submissions", "teaching-assistants", "decisions")
    )
    assert {
        name for name in (*get_args(rubric.Rescue), *get_args(DoubtKind)) if f"| `{name}` |" not in manual
    } == set()
    documented = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/findings.md").read_text(), re.M)
    assert set(re.findall("`(.*?)`", " ".join(documented))) == set(CODES)


@pytest.mark.parametrize(
    "command",
    [
        "check",
        "grade",
        "report",
        "export",
        "inspect",
        "init",
        "audit",
        "bundle",
        "doctor",
        "demo",
        "similar",
        "rescore",
        *("mark", "patch", "undo", "decisions", "release", "history", "review", "canvas"),
    ],
)
def test_help_has_examples(command):
    assert re.search(rf"Examples?:\n +huffgrade {command}", huffgrade(command, "--help").stdout)
