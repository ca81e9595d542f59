"""The points that each case earns. docs/reference/scoring.md states the same rules under "Partial credit"."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from statistics import fmean

from .._judge import ALL_TEXTS, TESTS, Abilities, Case, Command, Judged, check_named
from .._plan import Assignment
from .._records import CaseResult, CheckResult, UnitTest
from .._spec import Program


def worth(assignment: Assignment, case: Case) -> float:
    """Its points, scaled if the rubric sets a total for its group."""
    total = assignment.spec.rubric.groups.get(case.group)
    if total is None or not case.regular_points:
        return case.points
    return case.points * total / assignment.group_points[case.group]


def case_points(assignment: Assignment, judged: Judged) -> list[float]:
    credit = Credit(assignment, judged)
    return [round(worth(assignment, case) * credit.share(case, result), 6) for case, result in judged]


def never_compresses(assignment: Assignment, judged: Judged) -> bool:
    """Whether it is seen to copy or enlarge, and never to compress. A file that is small but wrong shows neither."""
    results = [result for _, result in judged]
    if not assignment.spec.rubric.must_compress or any(result.passed("payload") for result in results):
        return False
    copies = any(result.verbatim for result in results)
    restored = [result for result in results if result.passed("round-trip")]
    if any(_has_check(result, "size") for result in results):
        if any(result.passed("size") for result in restored):
            return False
        enlarges = any(_has_check(result, "size") for result in restored)
        return copies or enlarges
    shrinks = any(result.ratio and result.ratio < 1 for result in restored)
    return copies and not shrinks and any(_has_check(result, "payload") for result in results)


def never_works(assignment: Assignment, judged: Judged) -> bool:
    """Whether one of the programs gets no input right; with no programs, whether every command fails."""
    if assignment.calls_programs:
        return not all(Credit(assignment, judged).abilities)
    return all(
        result.verdict != "pass" and not any(test.verdict == "pass" for test in result.tests)
        for case, result in judged
        if isinstance(case.kind, Command)
    )


def _has_check(result: CaseResult, name: str) -> bool:
    return any(check.name == name for check in result.checks)


class Credit:
    """What one submission's passed checks are worth, given all that it was seen to do."""

    def __init__(self, assignment: Assignment, judged: Judged) -> None:
        self._rubric = assignment.spec.rubric
        self._never_compresses = never_compresses(assignment, judged)
        # To do nothing at all gets the empty input right, so that input is no evidence.
        telling = [result for case, result in judged if case.sample.data and case.kind.calls_programs]
        evidence = [check for result in telling for check in result.checks]
        evidence = [check for check in evidence if check.verdict != "skipped"]
        self.abilities = Abilities(
            works=not self._all_fail(_on_content(evidence)),
            encodes=not self._all_fail(_on_content(evidence, "huff")),
            decodes=not self._all_fail(_on_content(evidence, "unhuff")),
        )

    def share(self, case: Case, result: CaseResult) -> float:
        """The part of the case's points that is earned, from 0 to 1."""
        checks = [check for check in result.checks if check.verdict != "skipped"]
        portions = {check.name: self._portion(case, result, check, checks) for check in checks}
        # A program that refuses everything, or exits 0 having done nothing, has earned nothing by it.
        on_content = [portions[check.name] for check in _on_content(checks)]
        if not checks or not case.kind.can_earn(self.abilities) or (on_content and not any(on_content)):
            return 0
        full = sum(map(self._weight, checks))
        earned = sum(self._weight(check) * portions[check.name] for check in checks)
        if not full:
            return min(portions.values())
        if not self._rubric.partial:
            return 1 if earned == full else 0
        return earned / full

    def _portion(
        self, case: Case, result: CaseResult, check: CheckResult, beside: Sequence[CheckResult]
    ) -> float:
        """Of the check's weight."""
        if check.name == TESTS and result.tests:
            return _share_of_tests(result.tests, case.test_points)
        if check.name == "size" and not self._file_holds_the_input(beside):
            return 0
        return 1 if self._counts(check) else 0

    def _file_holds_the_input(self, checks: Sequence[CheckResult]) -> bool:
        """By this case's own checks of `huff`'s file; if it has none, by the other cases'."""
        if of_huff := _on_content(checks, "huff"):
            return not self._all_fail(of_huff)
        return self.abilities.encodes

    def _all_fail(self, checks: Sequence[CheckResult]) -> bool:
        """False if there are none."""
        return bool(checks) and not any(map(self._counts, checks))

    def _counts(self, check: CheckResult) -> bool:
        if check.name in ("round-trip", ALL_TEXTS) and self._never_compresses:
            return False
        return check.verdict == "pass"

    def _weight(self, check: CheckResult) -> float:
        return self._rubric.checks.get(check.name, check_named(check.name).weight)


def _share_of_tests(tests: Sequence[UnitTest], points: Mapping[str, float]) -> float:
    """The points of an entry are shared among the tests that fall under it."""
    passes: dict[str, list[bool]] = defaultdict(list)
    for test in tests:
        passes[test.counted_as].append(test.verdict == "pass")
    weights = {entry: points.get(entry, 1) for entry in passes}
    return sum(weights[entry] * fmean(passes[entry]) for entry in passes) / sum(weights.values())


def _on_content(checks: Sequence[CheckResult], program: Program | None = None) -> list[CheckResult]:
    """Those that look at the bytes written: by this program, or by either."""
    return [check for check in checks if _looks_at_bytes(check.name, program)]


@lru_cache(maxsize=256)
def _looks_at_bytes(name: str, program: Program | None) -> bool:
    check = check_named(name)
    return check.on_content and (program is None or program in check.needs)
