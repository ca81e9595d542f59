"""What is told of the edits that were found: the lines to the student, if the spec allows, and all of it to staff."""

from collections.abc import Callable, Iterator

from .._plan import Assignment
from .._records import Diagnosis, FileChange, Finding, Fix, Location, StoredResult, SuggestedFix
from .._spec import Spec


def findings_with_lines(diagnosis: Diagnosis, spec: Spec) -> list[Finding]:
    findings = list(diagnosis.findings)
    for fix in diagnosis.fixes if spec.faulty_lines in ("show", "show-edits") else ():
        if fix.finding is not None:
            findings[fix.finding] = findings[fix.finding].model_copy(update=_told_of(fix, spec))
    return findings


def _told_of(fix: Fix, spec: Spec) -> dict[str, object]:
    first = Location(file=fix.lines[0].file, line=fix.lines[0].line)
    if fix.is_in_doubt:
        return {"other_lines": tuple(sorted([first, *fix.other_lines], key=lambda one: (one.file, one.line)))}
    edit = (
        "\n".join(f"{file.file}\n{file.diff}" for file in fix.files)
        if spec.faulty_lines == "show-edits"
        else ""
    )
    return {"faulty_line": first, "lines_to_change": fix.lines, "other_lines": fix.other_lines, "edit": edit}


def suggested_fixes(
    assignment: Assignment, stored: StoredResult, score_of: Callable[[StoredResult], float | None]
) -> Iterator[SuggestedFix]:
    for fix in stored.diagnosis.fixes if assignment.spec.faulty_lines != "none" else ():
        cured = [stored.diagnosis.findings[fix.finding]] if fix.finding is not None else []
        edited = StoredResult(status="graded", build=fix.build, host=stored.host, cases=fix.cases)
        yield SuggestedFix(
            findings=tuple(
                code for one in cured for code in (one.code, *(other.code for other in one.joined))
            ),
            lines=fix.lines,
            other_lines=fix.other_lines,
            changes=tuple(FileChange(file=file.file, diff=file.diff) for file in fix.files),
            score=score_of(edited) if all(case.key in fix.cases for case in assignment.cases) else None,
        )
