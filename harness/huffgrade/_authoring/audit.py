"""Grading a spec: which of its cases catch which faults, and whether right programs keep their points."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from .._diagnose.diagnosis import diagnose
from .._judge.judging import judge_cases
from .._judge.plan import Assignment
from .models import Model, right_models, wrong_models

Outcome = Literal["full marks", "loses points", "caught", "reported", "escapes"]


@dataclass(frozen=True)
class AuditRow:
    name: str
    outcome: Outcome
    cases: tuple[str, ...]
    """Those that it fails."""

    @property
    def is_defect(self) -> bool:
        return self.outcome in ("loses points", "escapes")


def audit(assignment: Assignment) -> Iterator[AuditRow]:
    for model in (*right_models(assignment.spec), *wrong_models(assignment.spec)):
        yield _audit(assignment, model)


def _audit(assignment: Assignment, model: Model) -> AuditRow:
    results = list(judge_cases(model, assignment.spec, assignment.cases))
    failed = [case for case, result in results if result.failures]
    costs = any(case.points for case in failed)
    outcome: Outcome
    if model.code is None:
        outcome = "loses points" if costs else "full marks"
    elif costs:
        outcome = "caught"
    elif failed or model.for_review:
        findings = diagnose(model, assignment.spec, results)[0].findings
        outcome = "reported" if any(finding.code == model.code for finding in findings) else "escapes"
    else:
        outcome = "escapes"
    return AuditRow(model.name, outcome, tuple(case.id for case in failed))
