"""What each finding costs, and so which comes first. No point is counted twice."""

from collections.abc import Iterator, Sequence

from .._judge import BadArguments, Banned, Case, Judged, RequiredFiles, check_named, check_of
from .._plan import Assignment
from .._records import (
    CHECK_COMMAND,
    BuildRecord,
    CaseResult,
    Finding,
    ScoreLine,
    case_command,
    codes,
    penalty_label,
)
from .._spec import DEFAULT_SPEC, Program, Spec
from .._text import counted
from .credit import worth

_NOTHING = 1e-6
# They show on every input, so until they are mended nothing else can be seen to work.
_HIDE_OTHERS = (codes.ALWAYS_FAILS.name,)
# These are the last suspects for a hidden case.
_ON_FEW_INPUTS = (codes.EMPTY_INPUT.name, codes.SINGLE_SYMBOL.name, codes.FILE_NAME.name)
_CODES = {RequiredFiles: codes.MISSING_FILE, Banned: codes.BANNED}


def in_order(
    findings: Sequence[Finding],
    assignment: Assignment,
    judged: Judged,
    lines: Sequence[ScoreLine],
    spec_option: str,
    *,
    is_built: bool,
) -> tuple[Finding, ...]:
    """The one that hides the others first, and then the costliest. `findings` are in the order they were found."""
    taken = {line.label: -line.points for line in lines if line.kind == "penalty"}
    lost = {
        case.id: taken.get(penalty_label(case.id), 0)
        if case.penalty
        else worth(assignment, case) - result.points
        for case, result in judged
    }
    costs = [0.0] * len(findings)
    for case, result in judged:
        if not case.hidden and not case.extra:
            for index, share in _shares(case, result, findings, assignment).items():
                costs[index] += share * lost[case.id]
    suspects = [index for index, finding in enumerate(findings) if finding.can_fail_inputs]
    prime = max(suspects, key=lambda index: _suspicion(findings[index], costs[index]), default=None)
    if prime is not None:  # By the rules of credit, a case can pass and earn nothing.
        costs[prime] += sum(
            lost[case.id] for case, result in judged if result.verdict == "pass" and not case.extra
        )

    priced = [
        finding.model_copy(update={"points_lost": round(cost, 6)})
        for finding, cost in zip(findings, costs, strict=True)
    ]
    hidden = [
        case for case, result in judged if case.hidden and result.failures and result.verdict != "error"
    ]
    if prime is not None:
        general = [index for index in suspects if findings[index].code not in _ON_FEW_INPUTS]
        likeliest = max(general, key=lambda index: _suspicion(findings[index], costs[index]), default=prime)
        costs[likeliest] += sum(lost[case.id] for case in hidden if _is_on_inputs(case))
        hidden = [case for case in hidden if not _is_on_inputs(case)]

    def urgency(index: int) -> tuple[bool, float]:
        hides = priced[index].code in _HIDE_OTHERS and costs[index] > _NOTHING
        return not hides, -round(costs[index], 6)

    ordered = [_with_spec(priced[index], spec_option) for index in sorted(range(len(priced)), key=urgency)]
    # Last, whatever it costs, as a student cannot act on it. A program that did not build is explanation enough.
    if hidden and is_built:
        ordered.append(_of_hidden_cases(hidden, sum(lost[case.id] for case in hidden if not case.extra)))
    return tuple(ordered)


def _suspicion(finding: Finding, cost: float) -> tuple[bool, float]:
    return finding.code == codes.NOT_COMPRESSED.name, cost


def _is_on_inputs(case: Case) -> bool:
    return case.kind.calls_programs and not case.kind.passes_by_failing


def _shares(
    case: Case, result: CaseResult, findings: Sequence[Finding], assignment: Assignment
) -> dict[int, float]:
    """Of the case's lost points, by the weight of the failed checks that each finding was the first to explain."""
    weights = assignment.spec.rubric.checks
    failed = {
        check.name: weights.get(check.name, check_named(check.name).weight) for check in result.failures
    }
    theirs = {
        index: sum(failed.pop(name, 0) for name in finding.checks.get(case.id, ()))
        for index, finding in enumerate(findings)
        if case.id in finding.cases
    }
    if total := sum(theirs.values()):
        return {index: weight / total for index, weight in theirs.items()}
    return {min(theirs): 1} if theirs else {}


def _of_hidden_cases(cases: Sequence[Case], cost: float) -> Finding:
    start = "A hidden case fails" if len(cases) == 1 else f"{counted(len(cases), 'hidden case')} fail"
    if any(case.kind.calls_programs for case in cases):
        return Finding(
            code=codes.UNEXPLAINED.name,
            message=f"{start}, and huffgrade could not find the cause.",
            points_lost=cost,
        )
    return Finding(code=codes.FAILED_COMMAND.name, message=f"{start}.", points_lost=cost)


def _with_spec(finding: Finding, spec_option: str) -> Finding:
    changes = {}
    before, command, after = finding.reproduce.rpartition(CHECK_COMMAND)
    if command:
        changes["reproduce"] = before + command + spec_option + after
    if spec := spec_option.partition(" --spec ")[2]:
        changes["by_hand"] = finding.by_hand.replace(f"--format {DEFAULT_SPEC}", f"--format {spec}")
    return finding.model_copy(update=changes)


def finding_of_missing_program(spec: Spec, build: BuildRecord | None, results: Judged) -> Iterator[Finding]:
    """Where only one of the two was built. It takes the checks that the other cannot be blamed for."""
    missing = [
        program for program in spec.programs if build and build.programs and program not in build.programs
    ]
    if not build or not missing:
        return
    shown = [(case, result) for case, result in results if case.kind.calls_programs and not case.hidden]
    checks = {
        case.id: tuple(
            check.name
            for check in result.failures
            if check.program in missing or set(_programs_of(case, check.name, spec)) & set(missing)
        )
        for case, result in shown
    }
    message = f"{missing[0]} was not built, so every check that needs it fails."
    if any(
        check.verdict == "pass" and check_of(case, check.name).on_content
        for case, result in shown
        for check in result.checks
    ):
        sound = sum(
            all(
                check.name in checks[case.id] and check.program != build.programs[0]
                for check in result.failures
            )
            for case, result in shown
        )
        message += (
            f" {build.programs[0]} passes all its own checks in {sound} of {counted(len(shown), 'case')}."
        )
    checks = {case: names for case, names in checks.items() if names}
    yield Finding(
        code=codes.NOT_BUILT.name,
        message=message,
        programs=tuple(missing),
        cases=tuple(checks),
        checks=checks,
    )


def _programs_of(case: Case, check: str, spec: Spec) -> Sequence[Program]:
    """Those that must work for it to pass."""
    looks_at_both = check == "exit" or isinstance(case.kind, BadArguments)
    return spec.programs if looks_at_both else check_of(case, check).needs


def findings_without_probes(results: Judged) -> Iterator[Finding]:
    """For the cases that do not call the programs. Their results say all that is known."""
    for case, result in results:
        if case.kind.calls_programs or case.hidden or result.verdict in ("pass", "skipped", "error"):
            continue
        code = next(
            (code for kind, code in _CODES.items() if isinstance(case.kind, kind)), codes.FAILED_COMMAND
        )
        first = next((test for test in result.tests if test.verdict != "pass" and test.message), None)
        yield Finding(
            code=code.name,
            message=f"In the case '{case.id}', {result.headline}.",
            evidence=f"{first.name}: {first.message}" if first else "",
            reproduce=case_command(case.id),
            cases=(case.id,),
        )
