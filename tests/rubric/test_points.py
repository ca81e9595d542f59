"""Penalties, extra credit, hints, grace periods and students' own deadlines."""

import sys

import pytest

import huffgrade as api
from support import copier, run, spec_file, undiagnosed, write
from support.classes import RIGHT, flat

SPEC = """
build: none
checks: [round-trip]
cases:
  - {id: codec, input: {text: abb}, points: 3}
  - {id: readme, require: README, penalty: 10%, hint: Write one.}
  - {id: lint-1, run: test -e tidy, penalty: 3, group: lint}
  - {id: lint-2, run: test -e tidy, penalty: 3, group: lint}
  - {id: bonus, run: test -e bonus, points: 5, extra: true}
rubric: {groups: {correctness: 50}, max_penalty: {lint: 4}}
"""


@pytest.mark.parametrize(
    ("names", "score", "passed"),
    [
        ("README tidy bonus", 55, True),
        ("README tidy", 50, True),
        ("tidy", 45, False),
        ("README bonus", 51, False),
    ],
)
def test_penalties_and_extra_credit(tmp_path, names, score, passed):
    result = undiagnosed.check(
        write(tmp_path / "work", copier() | dict.fromkeys(names.split(), "x")), spec_file(tmp_path, SPEC)
    )
    assert (result.score, result.max_score, result.passed) == (score, 50, passed)
    assert sum(line.points for line in result.lines) == score
    assert [case.hint for case in result.cases if case.hint] == ([] if "README" in names else ["Write one."])


@pytest.mark.slow
def test_the_terminal_and_the_plugin_show_a_penalty_and_its_hint(tmp_path):
    work, spec = write(tmp_path / "work", copier() | {"tidy": "x"}), spec_file(tmp_path, SPEC)
    said = undiagnosed.huffgrade("check", work, "--spec", spec, status=1).stdout
    assert "Hint for readme: Write one." in said and "Taken off: 5 for the case readme." in said
    said = run(sys.executable, "-m", "pytest", "-q", f"--huff-spec={spec}", cwd=work, status=1).stdout
    assert "1 failed, 3 passed, 1 xfailed" in said and "Hint: Write one." in said


def test_a_grace_period_and_deadlines_of_their_own(desk):
    times = {
        "in-grace": "04-00-10",
        "past-grace": "04-00-20",
        "next-day": "05-00-10",
        "own": "06-12-00",
        "past-own": "07-12-00",
    }
    download = {}
    for name, time in times.items():
        download |= flat(f"Huffman_{name}_attempt_2026-02-{time}-00_", RIGHT)
    marks = "id,due\nown,2026-02-06 23:59\npast-own,6 Feb 2026 11:59 PM\n"
    graded = desk.grade(
        download, marks=marks, rubric="{late: {due: 2026-02-03 23:59, grace: 15m, per_day: 1}}"
    )
    assert {name: graded[name].score for name in times} == dict(zip(times, (10, 9, 9, 10, 9), strict=True))


def test_a_late_mark_with_no_time_cannot_be_set_against_an_extension(desk):
    download = flat("a_LATE_1001_9001_", RIGHT) | flat("b_LATE_1002_9002_", RIGHT)
    graded = desk.grade(download, marks="id,due\n1001,2026-02-06 23:59\n", rubric="{late: {penalty: 1}}")
    assert [[hold.kind for hold in one.holds] for one in graded.values()] == [["deadline"], []]
    with pytest.raises(api.UsageError, match="marks:2: due: "):
        desk.grade(download, marks="id,due\n1001,soon\n")
