from dataclasses import replace

import pytest

import huffref
from huffgrade._authoring.models import Model
from huffgrade._judge.judging import judge_cases
from huffgrade._judge.sample import Sample
from huffgrade._plan.assignment import load_assignment
from huffgrade._programs.candidate import Outcome
from huffgrade._records.cases import Launch
from huffref.analysis.conformance import verify
from support import spec_file

HC, POSTORDER = huffref.FORMATS["hc"], huffref.FORMATS["postorder"]
CRASH = {"ending": "signalled", "exit_status": None}


def judge(tmp_path, candidate, spec):
    assignment = load_assignment(spec_file(tmp_path, spec))
    ((_, result),) = judge_cases(candidate, assignment.spec, assignment.cases)
    return {check.name: check.verdict for check in result.checks}


class Ending:
    """Writes what `model` does, then ends in another way."""

    def __init__(self, model, **launch):
        self.model, self.launch = model, Launch(**launch)

    def run(self, call):
        return Outcome(self.launch, self.model.run(call).outputs)


def test_other_ties_pass_all_but_the_exact_check(tmp_path):
    checks = "[round-trip, header, optimal, payload, decode, exact]"
    spec = f"format: hc\nchecks: {checks}\ncases: [{{id: a, input: {{text: abb}}}}]"
    found = judge(tmp_path, Model("", replace(HC, ties="newest-first")), spec)
    assert found.pop("exact") == "fail"
    assert set(found.values()) == {"pass"}
    assert set(judge(tmp_path, Model("", HC), spec).values()) == {"pass"}


def test_a_decoder_that_knows_only_its_own_ties_fails(tmp_path):
    def only_own(file, _):
        data = huffref.decompress(file, HC)
        return data if huffref.compress(data, HC) == file else b""

    found = judge(
        tmp_path, Model("", HC, unhuff=only_own), "format: hc\ncases: [{id: a, input: {text: abb}}]"
    )
    assert (found["round-trip"], found["decode"]) == ("pass", "fail")


def test_bytes_and_status_are_judged_apart(tmp_path):
    found = judge(
        tmp_path,
        Ending(Model("", HC), signal="SIGABRT", **CRASH),
        "format: hc\ncases: [{id: a, input: {text: abb}}]",
    )
    assert found.pop("exit") == "crash"
    assert set(found.values()) == {"pass"}


def test_an_empty_file_left_by_a_crash_is_no_output(tmp_path):
    crashing = Ending(Model("", HC), signal="SIGSEGV", **CRASH)
    found = judge(tmp_path, crashing, "format: hc\ncases: [{id: a, input: {text: ''}}]")
    assert (found["header"], found["round-trip"], found["decode"]) == ("pass", "crash", "crash")


def test_a_flag_named_like_a_shells_does_not_drop_the_argument_cases(tmp_path):
    spec = spec_file(tmp_path, "extends: hc\ncommands: {huff: './hz -c {input}', unhuff: './hz -d {input}'}")
    assert "missing-file" in [case.id for case in load_assignment(spec).cases]


def test_a_corner_is_judged_by_its_round_trip_alone(tmp_path):
    own_form = Model("", POSTORDER, huff=lambda data, _: b"?" + data, unhuff=lambda file, _: file[1:])
    found = judge(tmp_path, own_form, "format: postorder\ncases: [{id: a, input: {text: aaa}}]")
    assert found == {"round-trip": "pass", "exit": "pass"} | dict.fromkeys(
        ("header", "optimal", "payload", "decode"), "skipped"
    )


@pytest.mark.parametrize(
    ("abort_rejects", "launch", "verdict"),
    [
        (False, {"exit_status": 2}, "pass"),
        (False, {"exit_status": 0}, "fail"),
        (False, {"exit_status": 1, "stderr": "Traceback (most recent call last):\nIndexError"}, "crash"),
        (False, CRASH | {"signal": "SIGABRT"}, "crash"),
        (True, CRASH | {"signal": "SIGABRT", "stderr": "Assertion `magic == 'H'' failed."}, "pass"),
        (True, CRASH | {"signal": "SIGABRT", "stderr": "free(): invalid pointer"}, "crash"),
        (True, CRASH | {"signal": "SIGSEGV"}, "crash"),
        (True, {"ending": "cpu", "exit_status": None}, "timeout"),
    ],
)
def test_what_counts_as_a_rejection(tmp_path, abort_rejects, launch, verdict):
    spec = f"format: hc\nabort_rejects: {abort_rejects}\ncases: [{{id: a, input: {{text: abb}}, reject: bad-magic}}]"
    assert judge(tmp_path, Ending(Model("", HC), **launch), spec) == {"rejects": verdict}


def test_what_conforms():
    sample, file = Sample(b"go go gophers"), huffref.compress(b"go go gophers", "postorder-eof")
    layout = huffref.FORMATS["postorder-eof"]
    assert verify(sample, file + b"junk", layout).flaw is None
    assert "end marker's code" in verify(sample, file[:-1], layout).payload.message
    assert "length" in verify(sample, file.replace(b"\x0d\0\0\0", b"\x0c\0\0\0"), layout).header.message
    with_spare_leaf = huffref.compress(b"go go gophers", replace(POSTORDER, raised=(0x7E,)))
    assert "leaf for '~'" in verify(sample, with_spare_leaf, POSTORDER).header.message
    sized = huffref.FORMATS["preorder-bits"]
    assert "file_size" in verify(sample, huffref.compress(sample.data, sized) + b"x", sized).header.message
