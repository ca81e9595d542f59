"""The points that each case earns. docs/specs.md states these rules under "The rubric"."""

from collections.abc import Collection, Sequence

from .._judge.case import Case, CaseResult, CheckResult
from .._judge.checks import CHECKS
from .._judge.damage import BAD_ARGUMENTS
from .._judge.plan import Assignment

Judged = Sequence[tuple[Case, CaseResult]]

_CONTENT = frozenset(name for name, check in CHECKS.items() if check.on_content)
_CONTENT_OF_HUFF = frozenset(name for name in _CONTENT if "huff" in CHECKS[name].needs)
_CONTENT_OF_UNHUFF = frozenset(name for name in _CONTENT if "unhuff" in CHECKS[name].needs)


def worth(assignment: Assignment, case: Case) -> float:
    """Its points, scaled if the rubric sets a total for its group."""
    total = assignment.spec.rubric.groups.get(case.group)
    if total is None or not case.points:
        return case.points
    return case.points * total / assignment.group_points[case.group]


def never_compresses(assignment: Assignment, judged: Judged) -> bool:
    """Whether it is seen to copy or enlarge, and never to compress. A file that is small but wrong shows neither."""
    sized = [result for _, result in judged if any(check.name == "size" for check in result.checks)]
    compresses = any(result.passed("payload") for _, result in judged) or any(
        result.passed("size") and result.passed("round-trip") for result in sized
    )
    copies = any(result.verbatim for _, result in judged)
    enlarges = any(result.passed("round-trip") for result in sized)
    return assignment.spec.rubric.must_compress and bool(sized) and not compresses and (copies or enlarges)


def case_points(assignment: Assignment, judged: Judged) -> list[float]:
    credit = Credit(assignment, judged)
    return [round(worth(assignment, case) * credit.share(case, result), 6) for case, result in judged]


class Credit:
    """What one submission's passed checks are worth, given all that it was seen to do."""

    def __init__(self, assignment: Assignment, judged: Judged) -> None:
        self.rubric = assignment.spec.rubric
        self.void = {"round-trip"} if never_compresses(assignment, judged) else set()
        # To do nothing at all gets the empty input right, so that input is no evidence.
        evidence = [check for case, result in judged if case.sample.data for check in result.checks]
        self.works = self._shown(_CONTENT, evidence, if_unchecked=True)
        self.encodes = self._shown(_CONTENT_OF_HUFF, evidence, if_unchecked=True)
        self.decodes = self._shown(_CONTENT_OF_UNHUFF, evidence, if_unchecked=True)

    def share(self, case: Case, result: CaseResult) -> float:
        """The part of the case's points that is earned, from 0 to 1."""
        checks = [check for check in result.checks if check.verdict != "skipped"]
        if not checks or not self._did_work(case, checks):
            return 0
        earning = [check for check in checks if self._earns(check, checks)]
        full, earned = sum(map(self._weight, checks)), sum(map(self._weight, earning))
        if not full:
            return 1 if earning == checks else 0
        if not self.rubric.partial:
            return 1 if earned == full else 0
        return earned / full

    def _did_work(self, case: Case, checks: Sequence[CheckResult]) -> bool:
        """A program that refuses everything, or exits 0 having done nothing, has earned nothing by it."""
        if case.reject and case.reject not in BAD_ARGUMENTS:
            return self.works and self.decodes
        return self.works and self._shown(_CONTENT, checks, if_unchecked=True)

    def _earns(self, check: CheckResult, beside: Sequence[CheckResult]) -> bool:
        if check.name == "size" and not self._shown(_CONTENT_OF_HUFF, beside, if_unchecked=self.encodes):
            return False
        return self._counts(check)

    def _shown(self, names: Collection[str], checks: Sequence[CheckResult], *, if_unchecked: bool) -> bool:
        """Whether a check of one of these names counts."""
        made = [check for check in checks if check.name in names]
        return any(map(self._counts, made)) if made else if_unchecked

    def _counts(self, check: CheckResult) -> bool:
        return check.verdict == "pass" and check.name not in self.void

    def _weight(self, check: CheckResult) -> float:
        return self.rubric.checks.get(check.name, CHECKS[check.name].weight)
