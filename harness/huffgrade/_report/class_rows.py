"""The little that the class page and the terminal need of each submission."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._records.results import RunInfo, Submission
from .._run.isolation import missing
from .._text import counted, file_stem, label_of, listed
from .triage import GRADER_FAULT, Item, concerns_of, notes_of
from .words import SIGNS

STUDENTS_FOLDER, STAFF_FOLDER = "students", "staff"
_ENOUGH_TO_SUSPECT = 3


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
    return f"{start} `huffgrade doctor` says what each means, and gives the cure." if affected else ""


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


def row_for(submission: Submission, run_info: RunInfo, page_faults: Sequence[str] = ()) -> Row:
    faults = [
        Item(GRADER_FAULT, fault, "top") for fault in (*submission.grader_faults, *dict.fromkeys(page_faults))
    ]
    return Row(
        id=submission.id,
        name=submission.name,
        page=page_path(submission.id, STAFF_FOLDER if has_staff_pages(run_info) else STUDENTS_FOLDER),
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
        missing_guarantees=tuple(missing(submission.host.guarantees)) if submission.host else (),
        is_held=bool(submission.hold),
        is_partly_built=submission.status == "graded" and bool(submission.build and submission.build.problem),
        concerns=tuple(concerns_of(submission)),
        notes=(*faults, *notes_of(submission)),
    )
