"""Whole classes: beside a bare script, again with nothing changed, and ten times as large."""

import json
import shlex
from collections.abc import Iterator
from pathlib import Path

from huffgrade._diagnose.diagnosis import diagnose
from huffgrade._files import digest
from huffgrade._judge.judging import judge_cases
from huffgrade._plan.assignment import load_assignment
from huffgrade._programs.candidate import Call, Candidate, Outcome
from huffgrade._run.machine import usable_cores

from .tools import BIN, Cost, Figure, built, right_program, timed

_TIE_RULES = 8


class _Recorder:
    """Writes down each launch as a line of shell, with its input ready on disk."""

    def __init__(self, candidate: Candidate, inputs: Path) -> None:
        self.candidate, self.inputs = candidate, inputs
        self.lines = ["make huff dehuff"]

    def run(self, call: Call) -> Outcome:
        path = self.inputs / digest(call.data)
        if call.data is not None:
            path.write_bytes(call.data)
        arguments = "" if call.no_arguments else f" -i {shlex.quote(str(path))} -o out{len(self.lines)}"
        self.lines.append(f"./{'huff' if call.program == 'huff' else 'dehuff'}{arguments}")
        return self.candidate.run(call)


def _make_class(folder: Path, size: int) -> Path:
    for number in range(size):
        right_program(folder / str(number), number)
    return folder


def _grade(source: Path, spec: object, out: Path) -> Cost:
    cost = timed(BIN / "huffgrade", "grade", source, "--spec", spec, "--out", out)
    if not all(entry["passed"] for entry in json.loads((out / "results.json").read_bytes())["submissions"]):
        raise RuntimeError("a right program did not pass")
    return cost


def _bare(folder: Path, source: Path, size: int) -> Cost:
    """The same builds and launches, on the same cores, with no sandbox, limit, measurement or comparison."""
    assignment = load_assignment("hc")
    (folder / "inputs").mkdir()
    for number in range(min(size, _TIE_RULES)):
        with built(source / str(number), assignment.spec) as candidate:
            recorder = _Recorder(candidate, folder / "inputs")
            diagnose(
                recorder, assignment.spec, list(judge_cases(recorder, assignment.spec, assignment.cases))
            )
        (folder / f"launches{number}").write_text("\n".join([*recorder.lines, "true\n"]))
    one = f"cp -r {source.name}/$0 work$0 && (cd work$0 && sh ../launches$(($0 % {_TIE_RULES}))) && rm -r work$0"
    return timed("sh", "-c", f"seq 0 {size - 1} | xargs -n 1 -P {usable_cores()} sh -c '{one}'", cwd=folder)


def right_class(size: int, folder: Path, scale: float) -> Iterator[Figure]:
    size = max(2, int(size * scale))
    source = _make_class(folder / "class", size)
    first = _grade(source, "hc", folder / "out").seconds
    bare = _bare(folder, source, size).seconds
    yield Figure(f"{size} right programs, the bare script", bare, "s")
    yield Figure("graded", first / bare, "times that")
    (folder / "points.yaml").write_text("extends: hc\nrubric: {groups: {correctness: 100}}\n")
    for change, spec in (("nothing", "hc"), ("points", folder / "points.yaml")):
        again = _grade(source, spec, folder / "out").seconds
        yield Figure(f"a regrade with {change} changed", 100 * again / first, "% of the first run")


def scale(folder: Path, scale: float) -> Iterator[Figure]:
    """Without the three large cases, which would only add the same time to every submission."""
    spec = folder / "spec.yaml"
    spec.write_text("extends: hc\ndrop_cases: [codes-33-bits, text-4mb, random-2mb]\n")
    size = max(2, int(100 * scale))
    small, large = (
        _grade(_make_class(folder / f"class{n}", n), spec, folder / f"out{n}") for n in (size, 10 * size)
    )
    for what, few, many in zip(("seconds", "MB in the parent"), small, large, strict=True):
        yield Figure(f"{size} submissions", few, what)
        yield Figure(f"{10 * size} submissions, in {what}", many / few, "times that")
