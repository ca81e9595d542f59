"""Keeping a wrong output, so that a page can show it beside the right one."""

from collections.abc import Collection

from huffref.analysis.conformance import first_difference, first_wrong_bit, nearest_valid_file

from .._records.cases import OutputComparison
from .._spec.commands import Program
from .case_runs import CaseRuns
from .solution_checks import solution_restores

_MAX_INPUT_BYTES, _MAX_WRITTEN_BYTES = 600, 2048


def first_wrong_output(runs: CaseRuns, programs: Collection[Program] = ()) -> OutputComparison | None:
    """Among the runs made so far, if the input is small."""
    data = runs.sample.data
    if len(data) > _MAX_INPUT_BYTES or not runs.case.kind.compresses or "format" in runs.case.changes:
        return None
    for call, outcome in runs.made:
        written = outcome.output
        if written is None or call.instrument or (programs and call.program not in programs):
            continue
        if call.program == "unhuff" and written != data:
            return _comparison("unhuff", data, written, data, 8 * first_difference(written, data))
        if call.program == "huff" and runs.layout and runs.conformance and (flaw := runs.conformance.flaw):
            valid = nearest_valid_file(runs.sample, written, runs.layout)
            return _comparison(
                "huff", data, written, valid, first_wrong_bit(flaw, written, valid, runs.layout)
            )
        if call.program == "huff" and not runs.layout and (course_file := _unlike_course_file(runs)):
            return _comparison("huff", data, written, course_file, 8 * first_difference(written, course_file))
    return None


def _unlike_course_file(runs: CaseRuns) -> bytes | None:
    """The course's file, if `huff`'s is wrong by it."""
    checks = runs.case.checks
    if "exact" in checks and runs.packed.output != runs.course_file:
        return runs.course_file
    return runs.course_file if "payload" in checks and solution_restores(runs).failed else None


def _comparison(
    program: Program, data: bytes, written: bytes, expected: bytes, wrong_bit: int | None
) -> OutputComparison:
    return OutputComparison(
        program=program,
        input=data.hex(),
        written=written[:_MAX_WRITTEN_BYTES].hex(),
        written_size=len(written),
        due=expected.hex(),
        wrong_bit=wrong_bit,
    )
