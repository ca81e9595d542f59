"""The points that each case earns. docs/specs.md states the same rules under "Credit"."""

from collections.abc import Sequence

from .._judge.case import Case, CaseResult, CheckResult
from .._judge.kinds import CHECKS
from .._judge.kinds.base import Abilities
from .._judge.plan import Assignment
from .._spec.model import Program

Judged = Sequence[tuple[Case, CaseResult]]


def worth(assignment: Assignment, case: Case) -> float:
    """Its points, scaled if the rubric sets a total for its group."""
    total = assignment.spec.rubric.groups.get(case.group)
    if total is None or not case.points:
        return case.points
    return case.points * total / assignment.group_points[case.group]


def case_points(assignment: Assignment, judged: Judged) -> list[float]:
    credit = Credit(assignment, judged)
    return [round(worth(assignment, case) * credit.share(case, result), 6) for case, result in judged]


def never_compresses(assignment: Assignment, judged: Judged) -> bool:
    """Whether it is seen to copy or enlarge, and never to compress. A file that is small but wrong shows neither."""
    results = [result for _, result in judged]
    sized = [result for result in results if any(check.name == "size" for check in result.checks)]
    if not assignment.spec.rubric.must_compress or not sized:
        return False
    if any(result.passed("payload") for result in results):
        return False
    if any(result.passed("size") and result.passed("round-trip") for result in sized):
        return False
    copies = any(result.verbatim for result in results)
    enlarges = any(result.passed("round-trip") for result in sized)
    return copies or enlarges


class Credit:
    """What one submission's passed checks are worth, given all that it was seen to do."""

    def __init__(self, assignment: Assignment, judged: Judged) -> None:
        self._rubric = assignment.spec.rubric
        self._never_compresses = never_compresses(assignment, judged)
        # To do nothing at all gets the empty input right, so that input is no evidence.
        evidence = [check for case, result in judged if case.sample.data for check in result.checks]
        evidence = [check for check in evidence if check.verdict != "skipped"]
        self.abilities = Abilities(
            works=not self._all_fail(_on_content(evidence)),
            encodes=not self._all_fail(_on_content(evidence, "huff")),
            decodes=not self._all_fail(_on_content(evidence, "unhuff")),
        )

    def share(self, case: Case, result: CaseResult) -> float:
        """The part of the case's points that is earned, from 0 to 1."""
        checks = [check for check in result.checks if check.verdict != "skipped"]
        # A program that refuses everything, or exits 0 having done nothing, has earned nothing by it.
        if not checks or not case.kind.can_earn(self.abilities) or self._all_fail(_on_content(checks)):
            return 0
        earning = [check for check in checks if self._earns(check, checks)]
        full, earned = sum(map(self._weight, checks)), sum(map(self._weight, earning))
        if not full:
            return 1 if earning == checks else 0
        if not self._rubric.partial:
            return 1 if earned == full else 0
        return earned / full

    def _earns(self, check: CheckResult, beside: Sequence[CheckResult]) -> bool:
        if check.name == "size" and not self._file_holds_the_input(beside):
            return False
        return self._counts(check)

    def _file_holds_the_input(self, checks: Sequence[CheckResult]) -> bool:
        """By this case's own checks of `huff`'s file; if it has none, by the other cases'."""
        if of_huff := _on_content(checks, "huff"):
            return not self._all_fail(of_huff)
        return self.abilities.encodes

    def _all_fail(self, checks: Sequence[CheckResult]) -> bool:
        """False if there are none."""
        return bool(checks) and not any(map(self._counts, checks))

    def _counts(self, check: CheckResult) -> bool:
        if check.name == "round-trip" and self._never_compresses:
            return False
        return check.verdict == "pass"

    def _weight(self, check: CheckResult) -> float:
        return self._rubric.checks.get(check.name, CHECKS[check.name].weight)


def _on_content(checks: Sequence[CheckResult], program: Program | None = None) -> list[CheckResult]:
    """Those that look at the bytes written: by this program, or by either."""
    found = [check for check in checks if CHECKS[check.name].on_content]
    return [check for check in found if program is None or program in CHECKS[check.name].needs]
