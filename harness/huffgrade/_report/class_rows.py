"""What the class page and the terminal tell staff of each submission: its row, and what they must decide."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .._records import RESCUE_MEANINGS, RunInfo, Submission, SuggestedFix, code_named
from .._run import guarantees_lacking
from .._text import counted, file_stem, label_of, listed
from .words import SIGNS

FAILED = "huffgrade failed"
UNOWNED = "Not matched to a student"
HELD = "Held back from the gradebook"
NOT_FOUND = "No submission found, and held"
UNMARKED = "To mark by hand"
TO_JUDGE = "Exported as it is, unless you decide otherwise"
CONCERNS = (FAILED, UNOWNED, HELD, NOT_FOUND, UNMARKED, TO_JUDGE)
"""These can change a grade."""

GRADER_FAULT = "Errors in huffgrade that did not change the score"
UNBUILT = "Did not build"
EMPTY = "Nothing to grade"
RESCUED = "Built with a rescue"
ODD = "Findings to know of"
CHOSEN = "What was chosen or left out"
RELEASED = "Holds that `adjust` or `override` cleared"
ACCEPTED = "Holds that were accepted"
OVERRULED = "Decisions that another decision replaces"
NOTES = (GRADER_FAULT, RELEASED, OVERRULED, ACCEPTED, UNBUILT, EMPTY, RESCUED, ODD, CHOSEN)

_KIND_OF_HOLD = {"error": FAILED, "owner": UNOWNED, "absent": NOT_FOUND, "unmarked": UNMARKED}
_BY_HAND = "give an `adjust` or an `override`"
STUDENTS_FOLDER, STAFF_FOLDER = "students", "staff"
_ENOUGH_TO_SUSPECT = 3


class Item(NamedTuple):
    kind: str
    text: str
    anchor: str
    """Of its evidence, on the student's page."""
    action: str = ""


def concerns_of(submission: Submission) -> list[Item]:
    anchor = "build" if submission.build or submission.notes else "top"
    found = [
        Item(_KIND_OF_HOLD.get(hold.kind, HELD), hold.reason, anchor, hold.remedy)
        for hold in submission.holds
    ]
    if submission.hold and not found:  # Results of release 1 have only the text.
        kind = FAILED if submission.score is None else HELD
        found.append(Item(kind, submission.hold, anchor, f"To clear the hold, {_BY_HAND}."))
    is_weighed = submission.decided or any(line.kind == "adjustment" for line in submission.lines)
    return found if is_weighed else found + _to_judge(submission)


def _to_judge(submission: Submission) -> list[Item]:
    """The grader is sure of what it saw, but the course may weigh it otherwise."""
    found = []
    if submission.same_files_as:
        others = [
            *submission.same_files_as,
            *[""] * (submission.same_files_count - len(submission.same_files_as)),
        ]
        text = f"The very same files as {listed(others)}."
        found.append(Item(TO_JUDGE, text, "top", f"If they are no group, {_BY_HAND}."))
    for finding in submission.findings:
        code = code_named(finding.code)
        advice = code.staff_advice
        if not advice and not submission.score:
            advice = code.staff_advice_at_zero
        if advice:
            found.append(Item(TO_JUDGE, finding.message, f"finding-{finding.code}", f"{advice}, {_BY_HAND}."))
    if submission.build and submission.build.absent_file:
        text = f"The build needs {submission.build.absent_file}, which was not handed in."
        found.append(
            Item(TO_JUDGE, text, "build", "If the course supplies it, add it to build.files and grade again.")
        )
    return found


def notes_of(submission: Submission) -> list[Item]:
    build = submission.build
    found = [
        Item(ACCEPTED if one.by == "accept" else RELEASED, one.reason, "top")
        for one in submission.released_holds
    ]
    found += [Item(OVERRULED, note, "score") for note in submission.staff_notes]
    if build and build.problem:
        found.append(Item(UNBUILT, build.problem, "build"))
    if submission.status == "empty" and not submission.hold:
        found.append(Item(EMPTY, submission.reason, "top"))
    if build and build.programs and build.rescues:
        found.append(Item(RESCUED, "; ".join(RESCUE_MEANINGS[rescue] for rescue in build.rescues), "build"))
    found += [
        Item(ODD, finding.message, f"finding-{finding.code}")
        for finding in submission.findings
        if code_named(finding.code).is_suspicious
    ]
    if told := [note for note in submission.notes if note not in submission.hold]:
        found.append(Item(CHOSEN, " ".join(told), "build"))
    return found


@dataclass(frozen=True, slots=True)
class Row:
    id: str
    name: str
    page: str
    status: str
    score: float | None
    max_score: float
    late: bool
    commit: str | None
    changed: bool
    previous_score: float | None
    findings: tuple[str, ...]
    signs: str
    ratio: float | None
    cpu_seconds: float | None
    is_held: bool
    is_partly_built: bool
    missing_guarantees: tuple[str, ...]
    concerns: tuple[Item, ...]
    notes: tuple[Item, ...]
    note: str
    """Why it is held, or did not build."""
    sources: str | None
    checksum: str
    slip_days_used: float
    fixes: tuple[SuggestedFix, ...] = ()

    @property
    def label(self) -> str:
        return label_of(self.name, self.id)

    @property
    def is_final(self) -> bool:
        """Whether the score is that of a program, and will be exported as it is."""
        return self.score is not None and self.status != "empty" and not self.is_held


def isolation_gaps(rows: Sequence[Row]) -> str:
    """For staff; empty if every guarantee held."""
    affected = [row for row in rows if row.missing_guarantees]
    names = dict.fromkeys(name for row in affected for name in row.missing_guarantees)
    start = f"{counted(len(affected), 'submission')} ran without these guarantees: {listed(names, 10)}."
    return f"{start} `huffgrade doctor` explains each one, and how to get it." if affected else ""


def passed_by_nobody(run_info: RunInfo, rows: Sequence[Row]) -> str:
    """For staff: a mistake in a course's command looks just like a class that fails it."""
    graded = [row for row in rows if row.status == "graded"]
    names = [
        case.id
        for index, case in enumerate(run_info.cases)
        if not case.has_input and case.must_pass and all(row.signs[index] != SIGNS["pass"] for row in graded)
    ]
    notice = f"No submission passes {listed(names, 10)}. See that your solution does, with `huffgrade check`."
    return notice if names and len(graded) >= _ENOUGH_TO_SUSPECT else ""


def page_path(submission_id: str, folder: str = STUDENTS_FOLDER) -> str:
    return f"{folder}/{file_stem(submission_id)}.html"


def has_staff_pages(run_info: RunInfo) -> bool:
    """Staff need the evidence on hidden cases, which students' pages lack."""
    return not run_info.single and any(case.hidden for case in run_info.cases)


def row_page(submission_id: str, run_info: RunInfo) -> str:
    return page_path(submission_id, STAFF_FOLDER if has_staff_pages(run_info) else STUDENTS_FOLDER)


def row_for(submission: Submission, run_info: RunInfo, page_faults: Sequence[str] = ()) -> Row:
    faults = [
        Item(GRADER_FAULT, fault, "top") for fault in (*submission.grader_faults, *dict.fromkeys(page_faults))
    ]
    return Row(
        id=submission.id,
        name=submission.name,
        page=row_page(submission.id, run_info),
        status=submission.status,
        score=submission.score,
        max_score=submission.max_score,
        late=submission.late or any(line.is_for_lateness for line in submission.lines),
        commit=submission.commit,
        changed=submission.changed,
        previous_score=submission.previous_score,
        findings=tuple(dict.fromkeys(finding.code for finding in submission.findings)),
        signs="".join(SIGNS[case.verdict] for case in submission.cases),
        ratio=submission.ratio,
        cpu_seconds=submission.cpu_seconds,
        missing_guarantees=tuple(guarantees_lacking(submission.host.guarantees)) if submission.host else (),
        is_held=bool(submission.hold),
        is_partly_built=submission.status == "graded" and bool(submission.build and submission.build.problem),
        concerns=tuple(concerns_of(submission)),
        notes=(*faults, *notes_of(submission)),
        note=submission.hold or submission.reason or (submission.build.problem if submission.build else ""),
        sources=submission.sources,
        checksum=submission.checksum,
        slip_days_used=submission.slip_days_used,
        fixes=tuple(fix.model_copy(update={"lines": ()}) for fix in submission.fixes),
    )
