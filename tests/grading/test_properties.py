"""The same grade however it is reached, and nothing hidden in what a student gets. The programs are scripts."""

import base64
import json
import random
import re
import sys
import zipfile

import pytest

import huffgrade as api
from huffgrade._hosted import formats
from huffgrade._records.views import student_view
from support import copier, huffgrade, quick, run, spec_file, undiagnosed, write

HANG = "while :; do :; done"
PROGRAMS = {
    "right": copier(),
    "refuses go": copier('grep -q go "$1" && exit 1'),
    "needs a module": copier('grep -q go "$1" && echo "ImportError: no bits" >&2 && exit 1'),
    "uses its own file": copier("test -w table.txt || exit 1") | {"table.txt": "1"},
    "slow, and hangs on short inputs": copier(f'[ "$(wc -c < "$1")" -lt 3 ] && {HANG}; sleep 0.05'),
    "always hangs": copier(HANG),
}
REPORT = '<testsuite><testcase name="a"/><testcase name="b"><failure/></testcase></testsuite>'
SUITE = {"run": "cp report.xml out.xml", "files": ["report.xml"], "junit": "out.xml"}
CASES = {
    **{f"short-{number}": {"input": {"text": text}} for number, text in enumerate(("", "a", "bb"))},
    "text": {"input": {"text": "abracadabra"}},
    "gophers": {"input": {"text": "go go gophers"}},
    "missing": {"reject": "missing-file"},
    "readme": {"require": "README.md"},
    "too-many-tests": SUITE | {"tests": 1},
    "two-tests": SUITE | {"tests": 2},
}


def write_spec(folder, cases):
    spec = {
        "build": "none",
        "checks": ["round-trip"],
        "limits": {"cpu": "0.08s", "wall": "0.6s"},
        "cases": cases,
    }
    return write(folder, {"spec.yaml": json.dumps(spec), "report.xml": REPORT}) / "spec.yaml"


def graded(results):
    """All but the measurements, and how the score compares with the last run's."""
    return {
        one.id: (
            one.model_dump(
                include={"status", "score", "max_score", "passed", "holds", "lines", "notes", "comment"}
            ),
            [(case.id, case.checks, case.points, case.doubts) for case in one.cases],
        )
        for one in results.submissions
    }


class Course:
    """A class, a spec and marks, which change at random."""

    def __init__(self, folder, seed):
        self.folder, self.chance, self.earlier = folder, random.Random(seed), []
        self.cases = {name: CASES[name] for name in self.chance.sample(list(CASES), 5)}
        self.marks = {}
        for student in ("ann", "bob"):
            self.hand_in(student)

    def hand_in(self, student=None):
        student = student or self.chance.choice(["ann", "bob"])
        files = PROGRAMS[self.chance.choice(list(PROGRAMS)[:4])]
        write(self.folder / "class" / student, {"table.txt": ""} | files)

    def add_or_drop_a_case(self):
        name = self.chance.choice(list(CASES))
        if not self.cases.pop(name, None) or not self.cases:
            self.cases[name] = CASES[name]

    def edit_a_case(self):
        name = self.chance.choice(list(self.cases))
        edits = ({"points": self.chance.randrange(4)}, {"hidden": True}, {"id": f"{name}-renamed"})
        self.cases[name] = CASES[name] | self.chance.choice(edits)

    def go_back(self):
        self.cases = dict(self.chance.choice(self.earlier))

    def mark(self):
        self.marks[self.chance.choice(["ann", "bob"])] = self.chance.choice([",", "-1,", ",3"])

    def change(self):
        self.earlier.append(dict(self.cases))
        changes = [self.hand_in, self.mark, self.edit_a_case, *[self.add_or_drop_a_case, self.go_back] * 2]
        self.chance.choice(changes)()

    def grade(self, out):
        rows = "".join(f"{student},{cells}\n" for student, cells in self.marks.items())
        marks = write(self.folder, {"marks.csv": f"id,adjust,override\n{rows}"}) / "marks.csv"
        spec = write_spec(self.folder, [{"id": name} | case for name, case in self.cases.items()])
        return graded(undiagnosed.grade(self.folder / "class", spec, self.folder / out, marks=marks, jobs=1))


@pytest.mark.parametrize("seed", quick(range(4), 2))
def test_after_any_changes_a_regrade_equals_a_fresh_grade(tmp_path, seed):
    course = Course(tmp_path, seed)
    for step in range(8):
        again = course.grade("out")
        assert again == course.grade(f"fresh-{step}"), step
        assert again == graded(api.rescore(tmp_path / "out"))
        course.change()


@pytest.mark.parametrize("name", quick(PROGRAMS, "uses its own file", "slow, and hangs on short inputs"))
def test_a_verdict_depends_on_no_other_case_and_not_on_the_jobs(tmp_path, name):
    work, chance, seen = write(tmp_path / "work", PROGRAMS[name]), random.Random(name), {}
    for size, jobs in ((len(CASES), 1), (3, 3), (5, 2)):
        spec = write_spec(tmp_path, [{"id": one} | CASES[one] for one in chance.sample(list(CASES), size)])
        for case in undiagnosed.check(work, spec, jobs=jobs).cases:
            assert case.checks == seen.setdefault(case.id, case.checks), case.id


def everything_in(path):
    """Also what a page embeds, and what a zip holds."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            content = b"".join(name.encode() + archive.read(name) for name in archive.namelist())
    else:
        content = path.read_bytes()
    return content + b"".join(map(base64.b64decode, re.findall(rb"base64,([\w+/=]+)", content)))


ECHOES = (
    'cat "$1"; cat "$1" >&2',
    'echo "ModuleNotFoundError: $(cat "$1")" >&2; exit 1',
    'echo "$(cat "$1"): Permission denied" >&2; kill -SEGV $$',
    'touch "./$(cat "$1")"; exit',
    'echo "$1" >&2; echo more >> "$1"',
)


@pytest.mark.parametrize("seed", quick(range(len(ECHOES)), 1))
def test_a_marker_in_anything_hidden_reaches_nothing_that_a_student_gets(tmp_path, seed):
    marker = "zq" + "".join(random.Random(seed).choices("bcdfghjklmnpqrstvwxz", k=10))
    hidden = [
        {"input": {"text": marker}, "file_name": f"{marker}.txt"},
        {"input": {"file": "secret.txt"}, "expect": {"stdout": marker * 2}},
        {"input": {"text": marker}, "reject": "truncated"},
        {"run": "sh own.sh", "files": ["secret.txt"]},
        {
            "run": f"echo {marker}; cp secret.xml out.xml",
            "files": ["secret.xml"],
            "junit": "out.xml",
            "tests": 1,
        },
        {"require": marker},
    ]
    cases = [{"id": f"hidden-{number}", "hidden": True} | case for number, case in enumerate(hidden)]
    cases.append({"id": "shown", "input": {"text": "abb"}})
    write(tmp_path, {"secret.txt": marker, "secret.xml": REPORT.replace('"b"', f'"{marker}"')})
    # To call it as a tool is to blame the machine, which gives no score.
    own = "cat secret.txt; exit 1" if seed % 2 else "$(cat secret.txt)"
    write(tmp_path / "class/ann", copier(ECHOES[seed], ECHOES[seed]) | {"own.sh": own})
    spec_file(tmp_path, json.dumps({"build": "none", "checks": ["round-trip", "exit"], "cases": cases}))
    here, chosen = {"cwd": tmp_path, "status": None}, ("--spec", "spec.yaml")

    huffgrade("grade", "class", *chosen, "--out", "out", **here)
    huffgrade("export", "out", "--to", "feedback", **here)
    huffgrade("bundle", "--for", "students", *chosen, **here)
    said = huffgrade("check", "class/ann", *chosen, "--out", "own", "--quick", **here).stdout
    plugin = [
        "-m",
        "pytest",
        "-p",
        "no:cacheprovider",
        "--huff-spec",
        "spec.yaml",
        "--huff-submission",
        "class/ann",
    ]
    said += run(sys.executable, *plugin, "--huff-quick", **here).stdout
    result = api.load_results(tmp_path / "own")
    view = student_view(result.submissions[0], result)
    said += json.dumps(formats.gradescope(view, "")) + formats.autolab_feedback(view) + repr(view)

    patterns = ("*/students/*", "*/junit.xml", "*/inputs/*", "out/feedback.zip", "huffgrade-students.zip")
    given = {path: everything_in(path) for pattern in patterns for path in tmp_path.glob(pattern)}
    assert len(given) >= 6
    for where, content in (*given.items(), ("what was printed", said.encode())):
        assert marker.encode() not in content and marker.encode().hex().encode() not in content, where
    assert marker.encode() in everything_in(tmp_path / "out/staff/ann.html")
