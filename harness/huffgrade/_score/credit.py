"""The points that each case earns."""

from collections.abc import Sequence

from .._judge.case import Case, CaseResult, CheckResult
from .._judge.checks import CHECKS
from .._judge.damage import BAD_ARGUMENTS
from .._judge.plan import Assignment

Results = Sequence[tuple[Case, CaseResult]]


def worth(assignment: Assignment, case: Case) -> float:
    """Its points, scaled if the rubric sets a total for its group."""
    total = assignment.spec.rubric.groups.get(case.group)
    return (
        case.points
        if total is None or not case.points
        else case.points * total / assignment.group_points[case.group]
    )


def never_compresses(assignment: Assignment, results: Results) -> bool:
    """Whether it is seen to copy or enlarge, and never to compress. A file that is small but wrong shows neither."""
    sized = [result for _, result in results if any(check.name == "size" for check in result.checks)]
    compresses = any(_passed(result, "payload") for _, result in results) or any(
        _passed(result, "size") and _passed(result, "round-trip") for result in sized
    )
    copies = any(result.verbatim for _, result in results)
    enlarges = any(_passed(result, "round-trip") for result in sized)
    return assignment.spec.rubric.must_compress and bool(sized) and not compresses and (copies or enlarges)


def case_points(assignment: Assignment, results: Results) -> list[float]:
    rubric = assignment.spec.rubric
    void = {"round-trip"} if never_compresses(assignment, results) else set()

    def counts(check: CheckResult) -> bool:
        return check.verdict == "pass" and check.name not in void

    def ever(names: set[str]) -> bool:
        """Whether one of these checks counts on some case, or none of them is made."""
        made = [
            check
            for case, result in results
            if case.sample.data
            for check in result.checks
            if check.name in names
        ]
        return not made or any(map(counts, made))

    on_content = {name for name, check in CHECKS.items() if check.on_content}
    # A program that refuses everything, or exits 0 having done nothing, has earned nothing by it.
    works, decodes = ever(on_content), ever({"round-trip", "decode"})

    def share(case: Case, result: CaseResult) -> float:
        judged = [check for check in result.checks if check.verdict != "skipped"]
        content = [check for check in judged if check.name in on_content]
        did_work = (
            any(map(counts, content))
            if content
            else decodes
            if case.reject not in (None, *BAD_ARGUMENTS)
            else works
        )
        # To do nothing at all gets the empty input right.
        if not judged or not did_work or not works:
            return 0
        weights = [rubric.checks.get(check.name, CHECKS[check.name].weight) for check in judged]
        if not sum(weights):
            return all(map(counts, judged))
        earned = sum(weight for weight, check in zip(weights, judged, strict=True) if counts(check))
        return earned / sum(weights) if rubric.partial else earned == sum(weights)

    return [round(worth(assignment, case) * share(case, result), 6) for case, result in results]


def _passed(result: CaseResult, name: str) -> bool:
    return any(check.verdict == "pass" for check in result.checks if check.name == name)
