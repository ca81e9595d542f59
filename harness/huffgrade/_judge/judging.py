"""Running cases against a candidate, and recording verdicts, times and sizes."""

from collections.abc import Collection, Iterator, Sequence

from huffref.analysis.conformance import first_difference, first_wrong_bit, nearest_valid_file

from .._files import digest
from .._programs import Call, Candidate, Outcome, size_of
from .._records import CaseResult, OutputComparison, Run
from .._spec import Program, Spec
from .._text import clipped
from .case import Case, CaseRuns, in_turn
from .checks import solution_restores
from .kinds import check_of
from .repeats import is_to_repeat, measures_of, repeated, runs_to_measure

_KEPT_CHARACTERS = 1500
_LEAST_VERBATIM_BYTES = 12  # A shorter input could turn up in a header by chance.
_MAX_INPUT_BYTES, _MAX_WRITTEN_BYTES = 600, 2048


def judge_cases(candidate: Candidate, spec: Spec, cases: Sequence[Case]) -> Iterator[tuple[Case, CaseResult]]:
    """With no retries, as for a simulated program."""
    return ((case, judge_case(candidate, spec, case)) for case in cases)


def judge_case(candidate: Candidate, spec: Spec, case: Case) -> CaseResult:
    runs = CaseRuns(candidate, spec, case)
    result = judge_runs(runs)
    return repeated([(runs, result)], in_turn)[0] if is_to_repeat(runs, result) else result


def judge_runs(runs: CaseRuns) -> CaseResult:
    """With the times of the first runs. `repeated` adds those of a timed case's repeats."""
    spec, case = runs.spec, runs.case
    checks = tuple(check_of(case, name).judge(runs) for name in case.checks)
    failed = any(check.failed for check in checks)
    if not case.kind.calls_programs:
        standing = tuple(one for one in runs.noted.get("doubts", ()) if one.holds == "earning")
        kept = runs.noted if failed else {"tests": runs.noted.get("tests", ()), "doubts": standing}
        return CaseResult(id=case.id, checks=checks, **kept)
    recorded = [_record(call, outcome, keep_text=failed) for call, outcome in runs_to_measure(runs)]
    packed = runs.packed.output if "huff" in spec.programs and case.kind.compresses else None
    size = None if packed is None else size_of(packed, spec)
    is_format_free = not spec.layout and not spec.codes and not spec.solution_sets_format
    return CaseResult(
        id=case.id,
        checks=checks,
        compressed_size=size,
        compressed_digest=digest(packed)[:16] if packed and is_format_free else "",
        ratio=round(size / len(case.sample), 6) if size is not None and case.sample.data else None,
        verbatim=len(case.sample) >= _LEAST_VERBATIM_BYTES
        and case.sample.data in (packed or b"")
        and not spec.codes,
        runs=tuple(recorded),
        refused=tuple(sorted({what for _, outcome in runs.made for what in outcome.launch.refused})),
        exhibit=first_wrong_output(runs) if failed else None,
        **runs.noted,
    )


def _record(call: Call, outcome: Outcome, *, keep_text: bool) -> Run:
    launch = outcome.launch
    details = {
        "program": call.program,
        "hurried": outcome.hurried,
        "stdout": clipped(launch.stdout, _KEPT_CHARACTERS) if keep_text else "",
        "stderr": clipped(launch.stderr, _KEPT_CHARACTERS) if keep_text else "",
    }
    return Run.model_validate(vars(launch) | measures_of([launch]) | details)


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
    if runs.spec.codes or runs.spec.outputs.huff[1:]:  # They are not shown as bytes.
        return None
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
