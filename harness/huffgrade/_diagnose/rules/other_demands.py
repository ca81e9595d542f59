"""Failures in what a case demands beyond the usual round trip."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ..._judge.case import Case, CaseRuns
from ..._judge.kinds import check_named
from ..._judge.sample import LARGE_BYTES
from ..._records import codes
from ..._records.cases import CheckResult
from ..inputs import is_ordinary
from ..knowledge import DraftFinding, Knowledge, Symptom
from ..prober import Prober
from ..search import smallest
from .base import rule


@rule(compares_inputs=False)
def side_outputs(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    """Only where the rest of the case passes. Else the side output may just follow from another fault."""
    sound = {
        case.id
        for case, result in known.results
        if all(check.name in (*case.side_outputs, "expect") for check in result.failures)
    }
    failures = [(case, check) for case, check in known.unexplained_failures if case.id in sound]
    for name in dict.fromkeys(check.name for case, check in failures if check.name in case.side_outputs):
        case, check = next(failure for failure in failures if failure[1].name == name)
        programs = (check.program,) if check.program else ()
        symptom = Symptom(programs, check.message, prober.runs_of(case))
        probe = partial(_fails_side_output, case, name)
        if case.is_usual and case.course_file is None and len(case.sample) <= LARGE_BYTES:
            symptom = smallest(prober, symptom, probe, keep=is_ordinary)
        yield DraftFinding(
            codes.SIDE_OUTPUT,
            f"{check.program} gets {name} wrong, though its main output is right.",
            "Compare the file's form with the assignment, byte by byte. Any optimal tree is accepted.",
            symptom,
            covers=partial(_is_check, name),
        )


def _fails_side_output(case: Case, name: str, prober: Prober, data: bytes) -> Symptom | None:
    own = prober.runs_on(data).case
    runs = prober.runs_of(replace(own, checks=(name,), side_outputs=case.side_outputs))
    verdict = check_named(name).verdict(runs)
    return Symptom.of(verdict, (verdict.program,), runs) if verdict.failed and verdict.program else None


def _is_check(name: str, case: Case, check: CheckResult) -> bool:
    return check.name == name


@rule(compares_inputs=False)
def unusual_cases(known: Knowledge, prober: Prober) -> Iterator[DraftFinding]:
    """Each is blamed on what sets the case apart only if its input passes in the usual way."""
    told = set()
    for case, check in known.unexplained_failures:
        if case.id in told or not case.kind.compresses:
            continue
        if check.name == "expect":
            code, message = codes.PRINTED_TEXT, f"In the case '{case.id}', {check.message}."
        elif (case.is_usual and case.course_file is None) or not _passes_as_usual(case, check, prober):
            continue
        elif case.changes.keys() & {"commands", "format"}:
            code = codes.OTHER_CALL
            message = f"The case {case.id} calls the programs another way, and fails. Its input passes the usual way."
        else:
            code = codes.OTHER_FILE
            message = f"unhuff fails on the valid file of the case {case.id}, and restores the reference's."
        told.add(case.id)
        programs = (check.program,) if check.program else ()
        symptom = Symptom(programs, check.message, prober.runs_of(case))
        yield DraftFinding(code, message, "", symptom, covers=partial(_is_case, case.id))


def _passes_as_usual(case: Case, check: CheckResult, prober: Prober) -> bool:
    if case.is_usual and (check.program != "unhuff" or not prober.known.spec.layout):
        return False
    runs: CaseRuns = prober.runs_of(replace(case, changes={}, course_file=None, expect=None))
    return check_named(check.name).verdict(runs).verdict == "pass"


def _is_case(case_id: str, case: Case, check: CheckResult) -> bool:
    return case.id == case_id
