"""Writing an output folder's files, one submission at a time."""

import csv
import io
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from huffref._output import replacing

from .._files import write_whole
from .._results.document import load_results, writing_results
from .._results.model import Heading, Submission
from .._results.store import open_store
from .._text import number_text, one_line
from . import junit
from .pages import class_page, student_page
from .roll import STAFF_FOLDER, STUDENTS_FOLDER, Row, has_staff_pages, page_path, row_for

SCHEMA_FILE = "results.schema.json"
CLASS_PAGE = "index.html"


@dataclass(frozen=True)
class Summary:
    heading: Heading
    rows: list[Row]


def publish(
    folder: Path, heading: Heading, submissions: Iterable[Submission], *, results: bool = True
) -> Summary:
    """The caller holds the folder's lock."""
    rows, pages = [], set()
    grades = io.StringIO()
    table = csv.writer(grades)
    table.writerow(["id", "name", "status", "score", "max_score", "late", "findings", "note"])
    storing = writing_results(folder, heading) if results else nullcontext(lambda submission: None)
    with storing as store, replacing(folder / "junit.xml") as tests:
        tests.write(junit.OPENING)
        for submission in submissions:
            store(submission)
            tests.write(junit.suite(submission, heading))
            rows.append(row := row_for(submission, heading))
            table.writerow(_grade_cells(row, submission))
            for audience in (STUDENTS_FOLDER, STAFF_FOLDER)[: 1 + has_staff_pages(heading)]:
                pages.add(path := folder / page_path(submission.id, audience))
                write_whole(
                    path, student_page(folder, heading, submission, for_staff=audience == STAFF_FOLDER)
                )
        tests.write(junit.CLOSING)
    write_whole(folder / "grades.csv", grades.getvalue())
    write_whole(folder / CLASS_PAGE, class_page(heading, rows))
    if results:
        write_whole(folder / SCHEMA_FILE, (resources.files("huffgrade") / SCHEMA_FILE).read_bytes())
    for audience in (STUDENTS_FOLDER, STAFF_FOLDER):
        for outdated in set((folder / audience).glob("*.html")) - pages:
            outdated.unlink()
    return Summary(heading, rows)


def redraw(folder: Path) -> Summary:
    """Everything but results.json, from results.json."""
    load_results(folder)  # So that a wrong folder is refused before it is marked as ours.
    with open_store(folder):
        results = load_results(folder)
        return publish(folder, results, results.submissions, results=False)


def _grade_cells(row: Row, submission: Submission) -> list[str]:
    score = "" if row.score is None else number_text(row.score)
    before = [_as_text(row.id), _as_text(row.name), row.status, score, number_text(row.max_score)]
    return [*before, "yes" * row.late, " ".join(row.findings), _as_text(submission.hold or submission.reason)]


def _as_text(cell: str) -> str:
    """So that a spreadsheet does not run it as a formula."""
    cell = one_line(cell)
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
