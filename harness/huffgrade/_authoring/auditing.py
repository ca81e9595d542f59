"""Grading a spec: which of its cases catch which faults, and whether right programs keep their points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from huffref.common.words import listed

from .._diagnose import diagnose
from .._errors import UsageError
from .._judge import Case, CorruptInput, Judged, judge_cases
from .._plan import Assignment
from .._programs import INSTRUMENTS
from .._records import Identity, StoredResult, Submission, codes
from .._score import score
from .._spec import CaseSpec, Spec
from .._text import number_text, size_text
from .models import AsCalled, Model, faultless_model, in_form_of, right_models, wrong_models

AuditResult = Literal["full marks", "loses points", "caught", "reported", "escapes"]
_MOST_NAMED = 12


@dataclass(frozen=True)
class AuditRow:
    name: str
    outcome: AuditResult
    cases: tuple[str, ...]
    """Those that it fails."""

    @property
    def is_defect(self) -> bool:
        return self.outcome in ("loses points", "escapes")


def audit(assignment: Assignment) -> Iterator[AuditRow]:
    assignment = _simulated_part(assignment)
    spec = assignment.spec
    if not spec.layout:
        assignment = replace(
            assignment, cases=tuple(_with_model_file(case, spec) for case in assignment.cases)
        )
    for model in right_models(spec):
        scored, _ = _grade(assignment, model)
        is_full = all(
            line.points >= (line.max_points or 0) + line.extra_points - 1e-4 for line in scored.lines
        )
        yield AuditRow(model.name, "full marks" if is_full else "loses points", _failures(scored))
    # A fault is caught only if it costs what the same program keeps without it.
    without_fault, _ = _grade(assignment, faultless_model(spec))
    for model in wrong_models(spec):
        yield _audit_wrong(assignment, model, without_fault)


def not_simulated(assignment: Assignment) -> list[str]:
    """The cases that need real programs."""
    return [case.id for case in assignment.cases if not _simulated_checks(case)]


def _simulated_checks(case: Case) -> tuple[str, ...]:
    """The models print nothing, write no side outputs, and cannot be watched by an instrument."""
    if not case.kind.calls_programs or "format" in case.changes:
        return ()
    needing_more = ("expect", *case.side_outputs, *(one.check_name for one in INSTRUMENTS))
    return tuple(name for name in case.checks if name not in needing_more)


def _simulated_part(assignment: Assignment) -> Assignment:
    cases = [
        replace(case, checks=checks, side_outputs={}, expect=None)
        for case in assignment.cases
        if (checks := _simulated_checks(case))
    ]
    if not cases:
        raise UsageError(
            "this spec has no case that a simulated program could pass; `check` your solution instead"
        )
    return replace(assignment, cases=tuple(cases))


def _with_model_file(case: Case, spec: Spec) -> Case:
    """No model can read the course's own format, so the faultless one stands in for the solution."""
    if case.course_file is None and not (spec.solution and case.kind.gives_a_file):
        return case
    if isinstance(case.kind, CorruptInput) and case.kind.reject == "corrupt":
        return case
    layout = faultless_model(spec).layout
    return replace(case, course_file=in_form_of(spec, case.sample.reference(layout), layout))


def _audit_wrong(assignment: Assignment, model: Model, without_fault: Submission) -> AuditRow:
    scored, judged = _grade(assignment, model)
    failures = _failures(scored)
    if (scored.score or 0) < (without_fault.score or 0):
        return AuditRow(model.name, "caught", failures)
    assert model.code
    if failures or model.code.may_cost_nothing or model.code == codes.NOT_OPTIMAL:
        diagnosis, _ = diagnose(AsCalled(model, assignment.spec), assignment.spec, judged)
        if any(finding.code == model.code.name for finding in diagnosis.findings):
            return AuditRow(model.name, "reported", failures)
    return AuditRow(model.name, "escapes", failures)


def _grade(assignment: Assignment, model: Model) -> tuple[Submission, Judged]:
    model = replace(model, solution_layout=faultless_model(assignment.spec).layout)
    judged = list(judge_cases(AsCalled(model, assignment.spec), assignment.spec, assignment.cases))
    stored = StoredResult(status="graded", cases={case.key: result for case, result in judged})
    return score(assignment, Identity(id=model.name), stored), judged


def _failures(scored: Submission) -> tuple[str, ...]:
    """The cases that it fails, and the contests in which it loses points."""
    contests = [
        line
        for line in scored.lines
        if line.kind in ("ratio", "speed") and line.points < (line.max_points or 0)
    ]
    return (*(case.id for case in scored.cases if case.failures), *(line.label for line in contests))


def full_score(assignment: Assignment) -> str:
    scored = score(assignment, Identity(id=""), StoredResult(status="empty"), peers=[])
    parts = [f"{line.label} {number_text(line.max_points)}" for line in scored.lines if line.max_points]
    return f"The full score is {number_text(scored.max_score)}" + (f": {', '.join(parts)}." if parts else ".")


def without_effect(assignment: Assignment) -> Iterator[str]:
    """What the spec says, and grading will not act on."""
    planned = {case.id: case for case in assignment.cases}
    declared = assignment.spec.cases
    if left_out := [_with_reason(case) for case in declared if case.id not in planned]:
        yield f"Left out, as no check applies: {listed(left_out, _MOST_NAMED)}."
    limited = [
        planned[case.id]
        for case in declared
        if case.id in planned and (case.max_ratio or case.solution_ratio)
    ]
    if unchecked := [
        case.id for case in limited if "size" not in case.checks and "huff" in assignment.spec.programs
    ]:
        yield f"A limit on the ratio has no effect without the check `size`: {listed(unchecked, _MOST_NAMED)}."


def _with_reason(case: CaseSpec) -> str:
    for instrument in INSTRUMENTS:
        if instrument.check_name in (case.checks or ()):
            return f"{case.id} ({instrument.check_name} takes inputs up to {size_text(instrument.max_input_bytes)})"
    return case.id
