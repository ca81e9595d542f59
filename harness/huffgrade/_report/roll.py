"""The little that the class page and the terminal need of each submission."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._build.record import RESCUE_MEANINGS
from .._intake.unpack import RIVAL
from .._results.model import Heading, Submission
from .._text import file_stem, label_of, listed
from .words import SIGNS

STUDENTS_FOLDER, STAFF_FOLDER = "students", "staff"

CONCERNS = (
    "The grader failed",
    "Held back from the gradebook",
    "Did not build",
    "Nothing to grade",
    "Suspicious",
    "Unclear which folder is meant",
    "Built only with a rescue",
)
_SUSPICIOUS = ("not-huffman", "nondeterministic", "unexplained")


@dataclass(frozen=True, slots=True)
class Row:
    id: str
    name: str
    page: str
    status: str
    score: float | None
    max_score: float
    late: bool
    changed: bool
    previous_score: float | None
    findings: tuple[str, ...]
    signs: str
    ratio: float | None
    cpu_seconds: float | None
    concerns: tuple[tuple[str, str, str], ...]
    """Each with its kind (of CONCERNS), what to know, and the anchor of its evidence."""
    grader_faults: tuple[str, ...]

    @property
    def label(self) -> str:
        return label_of(self.name, self.id)


def page_path(submission_id: str, folder: str = STUDENTS_FOLDER) -> str:
    return f"{folder}/{file_stem(submission_id)}.html"


def has_staff_pages(heading: Heading) -> bool:
    """Staff need the evidence on hidden cases, which students' pages lack."""
    return not heading.single and any(case.hidden for case in heading.cases)


def row_for(submission: Submission, heading: Heading, page_faults: Sequence[str] = ()) -> Row:
    return Row(
        submission.id,
        submission.name,
        page_path(submission.id, STAFF_FOLDER if has_staff_pages(heading) else STUDENTS_FOLDER),
        submission.status,
        submission.score,
        submission.max_score,
        submission.late or any(line.label == "late" for line in submission.lines),
        submission.changed,
        submission.previous_score,
        tuple(dict.fromkeys(finding.code for finding in submission.findings)),
        "".join(SIGNS[case.verdict] for case in submission.cases),
        submission.ratio,
        submission.cpu_seconds,
        tuple(_concerns(submission)),
        (*submission.grader_faults, *dict.fromkeys(page_faults)),
    )


def _concerns(submission: Submission) -> list[tuple[str, str, str]]:
    failed, held, unbuilt, nothing, suspicious, unclear, rescued = CONCERNS
    found, build = [], submission.build
    if submission.status == "error":
        found.append((failed, submission.reason, "top"))
    elif submission.hold:
        found.append((held, submission.hold, "top"))
    elif submission.status == "empty":
        found.append((nothing, submission.reason, "top"))
    if build and build.problem:
        found.append((unbuilt, build.problem, "build"))
    found += [
        (suspicious, finding.message, f"finding-{finding.code}")
        for finding in submission.findings
        if finding.code in _SUSPICIOUS
    ]
    if (
        build
        and not build.problem
        and submission.status == "graded"
        and submission.max_score
        and not submission.score
    ):
        first = submission.findings[0].message if submission.findings else ""
        found.append((suspicious, f"It builds, and earns nothing. {first}".strip(), "top"))
    if submission.same_files_as:
        found.append((suspicious, f"The very same files as {listed(submission.same_files_as)}.", "top"))
    found += [(unclear, note, "build") for note in submission.notes if RIVAL in note]
    if build and build.programs and build.rescues:
        found.append((rescued, "; ".join(RESCUE_MEANINGS[rescue] for rescue in build.rescues), "build"))
    return found
