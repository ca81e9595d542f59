from collections import Counter
from dataclasses import replace

import pytest

import huffref
from huffgrade._authoring.models import Model
from huffgrade._judge.judging import judge_case
from huffgrade._plan.assignment import load_assignment
from support import spec_file


class Slowing:
    """A right program that takes a second longer each time that it gets the same call."""

    def __init__(self):
        self.right, self.counts = Model("", huffref.FORMATS["hc"]), Counter()

    def run(self, call):
        self.counts[call] += 1
        outcome = self.right.run(call)
        launch = outcome.launch.model_copy(update={"cpu_seconds": self.counts[call]})
        return replace(outcome, launch=launch)


@pytest.mark.parametrize(("checks", "programs"), [("round-trip", ["huff", "unhuff"]), ("decode", ["unhuff"])])
def test_each_checked_program_gets_the_median_of_its_own_repeats(tmp_path, checks, programs):
    case = f"{{id: a, input: {{text: ab}}, timed: true, checks: [{checks}]}}"
    assignment = load_assignment(spec_file(tmp_path, f"format: hc\nrepeats: 5\ncases: [{case}]"))
    result = judge_case(Slowing(), assignment.spec, assignment.cases[0])
    assert [run.program for run in result.runs] == programs
    assert {(run.repeats, run.cpu_seconds, run.cpu_spread_seconds) for run in result.runs} == {(5, 3, 4)}
