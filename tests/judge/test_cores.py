"""One submission on several cores."""

from functools import partial

import pytest

import huffgrade as api
from huffgrade._programs.built import BuiltCandidate
from support import program, spec_file, undiagnosed, write
from support.edits import edited, first_in_huff

CASES = """
extends: hc
cases:
  - {id: empty, input: {text: ""}}
  - {id: a, input: {text: abb}}
  - {id: b, input: {generate: payload-bits, remainder: 1}}
  - {id: c, input: {generate: payload-bits, remainder: 4}}
  - {id: cut, reject: truncated}
  - {id: texts, varied: 6}
  - {id: command, run: test -x huff}
  - {id: secret, input: {generate: english, size: 300}, hidden: true}
  - {id: large, input: {generate: english, size: 210kB}, timed: true}
  - {id: larger, input: {generate: english, size: 220kB}, timed: true}
"""
SUBMISSIONS = {
    "right": program("right"),
    "last-byte": program("last-byte"),
    "uses tmp": edited(first_in_huff('if (!fopen("/tmp/huff-habit", "w")) return 1;')),
    "hangs on one": edited(first_in_huff("if (getc(in) == 'a' && getc(in) == 'b') for (;;); rewind(in);")),
}


@pytest.fixture
def runs(monkeypatch):
    """Each real run, with the sandbox that made it and those that were under way beside it."""
    made, under_way, run = [], [], BuiltCandidate.run

    def watched(self, call):
        entry = (call, self.runner, [])
        for other in list(under_way):
            other[2].append(call)
            entry[2].append(other[0])
        made.append(entry)
        under_way.append(entry)
        try:
            return run(self, call)
        finally:
            under_way.remove(entry)

    monkeypatch.setattr(BuiltCandidate, "run", watched)
    return made


def outcome(result):
    cases = [(case.id, case.checks, case.points, [run.repeats for run in case.runs]) for case in result.cases]
    return result.score, result.hold, cases, result.findings


@pytest.mark.slow
@pytest.mark.parametrize("name", SUBMISSIONS)
def test_the_result_does_not_depend_on_the_number_of_jobs(tmp_path, runs, name):
    means = "landlock" if name in ("last-byte", "uses tmp") else "bubblewrap"
    work = write(tmp_path / "work", SUBMISSIONS[name])
    spec = spec_file(tmp_path, CASES + "limits: {cpu: 0.15s}" * (name == "hangs on one"))
    check = partial(
        api.check, work, spec, cases="*", isolation=means, diagnosis=name in ("right", "last-byte")
    )
    alone = check(jobs=1)
    count = len(runs)
    runs.clear()
    assert outcome(check(jobs=3)) == outcome(alone)
    assert len({sandbox for _, sandbox, _ in runs}) > 1
    assert len(runs) == count or name != "right"


@pytest.mark.slow
def test_nothing_runs_beside_a_hidden_case_or_one_whose_time_earns_points(tmp_path, runs):
    spec = spec_file(tmp_path, CASES + "rubric: {speed: {points: 5, thresholds: {9s: 5}}}")
    assert undiagnosed.check(write(tmp_path / "work", program("right")), spec, cases="*", jobs=3).passed
    special = [beside for call, _, beside in runs if call.original_size in (300, 210_000, 220_000)]
    assert len(special) > 12 and not any(special)
    assert any(beside for _, _, beside in runs)


@pytest.mark.slow
def test_the_same_step_of_two_cases_runs_side_by_side(tmp_path, runs):
    slow = edited(first_in_huff("int usleep(unsigned); usleep(200000);"))
    assert undiagnosed.check(
        write(tmp_path / "work", slow), spec_file(tmp_path, CASES), cases=["a", "b", "c"], jobs=2
    ).passed
    assert any(call.program == other.program == "huff" for call, _, beside in runs for other in beside)


@pytest.mark.slow
def test_the_repeats_of_one_timed_case_are_shared_between_cores(tmp_path, runs):
    slow = edited(first_in_huff("int usleep(unsigned); usleep(200000);"))
    cases = "[{id: plain, input: {text: abb}}, {id: timed, input: {text: abbccc}, timed: true}]"
    spec = spec_file(tmp_path, f"extends: hc\ncases: {cases}")
    assert undiagnosed.check(write(tmp_path / "work", slow), spec, jobs=2).passed
    assert any(call.program == "huff" and call in beside for call, _, beside in runs)


@pytest.mark.slow
def test_a_machine_with_no_room_for_a_second_sandbox_gives_the_same_result(tmp_path, monkeypatch):
    def no_room(self):
        raise api.HarnessFault("the sandbox did not start")

    monkeypatch.setattr(BuiltCandidate, "another", no_room)
    assert undiagnosed.check(
        write(tmp_path / "work", program("right")), spec_file(tmp_path, CASES), jobs=3
    ).passed
