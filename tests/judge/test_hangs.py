"""Programs that hang. Each case gets its full time, unless the program also hangs on the fixed trials."""

import re

import pytest

import huffgrade
from huffgrade._authoring.models import Model
from huffgrade._judge.judging import judge_case
from huffgrade._judge.trials import Trials
from huffgrade._plan.assignment import Selection, load_assignment
from huffgrade._programs.candidate import Outcome, RunBy
from huffgrade._records.cases import Launch
from huffgrade._run.runner import bounds_for
from support import copier, spec_file, undiagnosed, write

HC = load_assignment("hc", Selection(quick=True))
FOR_EVER = 1e9


class Timed:
    """A right program on a simulated clock. `takes` gives its CPU time and its sleep for an original's size."""

    def __init__(self, takes):
        self.takes, self.spent, self.right = takes, 0, Model("", HC.spec.layout)

    def run(self, call):
        (cpu, sleep), bounds = self.takes(call.original_size), bounds_for(call.limits, 0)
        ending = "cpu" if cpu > bounds.cpu else "wall" if cpu + sleep > bounds.wall else None
        self.spent += getattr(bounds, ending) if ending else cpu + sleep
        if ending:
            return Outcome(Launch(ending=ending, exit_status=None, detail="a limit"))
        outcome = self.right.run(call)
        return Outcome(outcome.launch.model_copy(update={"wall_seconds": cpu + sleep}), outcome.outputs)


def with_trials(program, cases, spec=HC.spec):
    trials = Trials(program, spec)
    return [
        judge_case(RunBy(lambda call, case=case: trials.run_without_hanging(case, call)), spec, case)
        for case in cases
    ]


PACES = {
    "always spins": lambda size: (FOR_EVER, 0),
    "always sleeps": lambda size: (0, FOR_EVER),
    "spins on short inputs": lambda size: (FOR_EVER if size < 23 else 0.9, 0),
    "spins until its buffer is full": lambda size: (FOR_EVER if size < 4096 else 0.9, 0),
    "spins on all but short inputs": lambda size: (FOR_EVER if size >= 23 else 0.9, 0),
    "slow, and spins on all but the empty input": lambda size: (FOR_EVER if size else 0.9, 0),
    "spins on all but one input, where it sleeps": lambda size: (0, 0.9) if size == 13 else (FOR_EVER, 0),
    "spins on all but one input, where it is quick": lambda size: (0.01 if size == 13 else FOR_EVER, 0),
}


@pytest.mark.parametrize("name", PACES)
def test_the_verdicts_are_those_of_the_full_limits(name):
    quickly, fully = Timed(PACES[name]), Timed(PACES[name])
    results = with_trials(quickly, HC.cases)
    assert [one.verdict for one in results] == [judge_case(fully, HC.spec, case).verdict for case in HC.cases]
    if name.startswith("always"):
        assert quickly.spent < fully.spent / 3
        assert all(run.hurried and "shortened" in run.detail for run in results[0].runs)


def test_a_program_that_starts_too_slowly_for_the_usual_limit_passes_under_a_larger_one(tmp_path):
    cases = "{id: a, input: {text: abc}}, {id: b, input: {text: abcd}, limits: {cpu: 30s}}"
    assignment = load_assignment(spec_file(tmp_path, f"format: hc\ncases: [{cases}]"))
    results = with_trials(Timed(lambda size: (6, 0)), assignment.cases, assignment.spec)
    assert [one.verdict for one in results] == ["timeout", "pass"]


@pytest.mark.parametrize(
    "pace",
    [lambda size: (size / 200_000, 0), lambda size: (FOR_EVER if size == 3 else 0.001, 0)],
    ids=["slow", "quick, but would hang on a trial"],
)
def test_a_large_input_that_passes_takes_no_more_time_than_its_own_runs(tmp_path, pace):
    case = "{id: a, input: {generate: english, size: 300000}}"
    assignment = load_assignment(spec_file(tmp_path, f"format: hc\ncases: [{case}]"))
    tried, plain = Timed(pace), Timed(pace)
    assert [one.verdict for one in with_trials(tried, assignment.cases, assignment.spec)] == ["pass"]
    judge_case(plain, assignment.spec, assignment.cases[0])
    assert tried.spent == pytest.approx(plain.spent, rel=0.01)


def test_three_time_outs_cost_only_their_own_points(tmp_path):
    edges = [f"{{id: edge{len(text)}, input: {{text: '{text}'}}}}" for text in ("", "a", "aa")]
    texts = [
        f"{{id: text{n}, input: {{generate: english, size: 99, seed: {n}}}, points: 10}}" for n in range(3)
    ]
    spec = f"build: none\nchecks: round-trip\nlimits: {{cpu: 0.1s}}\ncases: [{', '.join(edges + texts)}]"
    hangs = '[ "$(fold -w 1 "$1" | sort -u | wc -l)" -lt 2 ] && while :; do :; done; sleep 0.1'
    result = undiagnosed.check(write(tmp_path / "work", copier(hangs)), spec_file(tmp_path, spec))
    assert (result.score, result.max_score, result.hold) == (30, 33, "")


def test_a_decoder_that_hangs_only_on_other_files_than_its_own_keeps_its_round_trips():
    own, slow = (
        Model("", HC.spec.layout, huff=lambda data, _: b"?" + data, unhuff=lambda file, _: file[1:]),
        0.9,
    )

    def run(call):
        is_foreign = call.program == "unhuff" and not call.data.startswith(b"?")
        return (
            Outcome(Launch(ending="cpu", exit_status=None))
            if is_foreign or call.limits.cpu < slow
            else own.run(call)
        )

    (result,) = with_trials(RunBy(run), HC.with_only(["gophers"]).cases)
    assert (result.passed("round-trip"), result.verdict) == (True, "timeout")


@pytest.mark.slow
def test_a_finding_names_no_limit_that_is_in_no_spec(tmp_path):
    spec = spec_file(
        tmp_path, "build: none\nlimits: {cpu: 200ms}\ncases: [{id: a, input: {text: go go gophers}}]"
    )
    finding = huffgrade.check(write(tmp_path / "work", copier("while :; do :; done")), spec).findings[0]
    assert set(re.findall(r"\d+ ms", finding.message + finding.evidence)) <= {"200 ms"}
    assert "went over" in finding.message
