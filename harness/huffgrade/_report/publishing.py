"""Writing an output folder's files, one submission at a time."""

import csv
import errno
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from huffref.common.output import replacing

from .._errors import cause_of
from .._files import digest, write_whole
from .._records import Record, RunInfo, Submission, student_view
from .._store import Store, load_results, open_store, stream_results, writing_results
from .._text import number_text, one_line
from .class_rows import STAFF_FOLDER, STUDENTS_FOLDER, Row, has_staff_pages, page_path, row_for
from .pages import class_page, plain_page, student_page_or_plain
from .words import JUNIT_CLOSING, JUNIT_OPENING, junit_suite

_KEY = "pages"
SIMILAR_PAGE, SIMILAR_FILE = "similar.html", "similar.json"
OUT_OF_DATE = f"Submissions have changed since {SIMILAR_PAGE} was made. Run `huffgrade similar` again."
_NOTICE = re.compile(r'(<p id="out-of-date"[^>]* data-sources="(\w+)")( hidden)?')
SCHEMA_FILE = "results.schema.json"
CLASS_PAGE = "index.html"


class _Drawn(Record):
    digests: frozenset[str] = frozenset()
    """Each is of a page, and of all that it was drawn from. An input that it embeds is named by its content."""


class KeptPages:
    """Tells which pages of an earlier run would come out the same, as drawing them is half of a regrade."""

    def __init__(self, store: Store, run_info: RunInfo, code_key: str, *, fresh: bool = False) -> None:
        templates = sorted(Path(str(resources.files("huffgrade.reports"))).glob("*.*"))
        self._common = digest(
            code_key, run_info.model_dump_json(), *(path.read_bytes() for path in templates)
        )
        self._store = store
        earlier = None if fresh else store.load(_KEY, _Drawn)
        self._earlier = (earlier or _Drawn()).digests
        self._now: set[str] = set()

    def is_current(self, path: Path, submission: str) -> bool:
        """`submission` is its JSON."""
        with suppress(OSError):
            if (found := self._digest(path, submission, path.read_bytes())) in self._earlier:
                self._now.add(found)
                return True
        return False

    def add(self, path: Path, submission: str, page: str) -> None:
        self._now.add(self._digest(path, submission, page.encode()))

    def save(self) -> None:
        if self._now != self._earlier:
            self._store.save(_KEY, _Drawn(digests=frozenset(self._now)))

    def _digest(self, path: Path, submission: str, page: bytes) -> str:
        return digest(self._common, path.parent.name, submission.encode(), page)


def key_of_sources(sources: Iterable[tuple[str, str | None]]) -> str:
    """Each is a submission's id, and the path of its stored code."""
    return digest(sorted((id, path) for id, path in sources if path))


def mark_if_out_of_date(folder: Path, key: str) -> bool:
    """The page is kept, as staff may be working from it. It shows a notice that it held ready."""
    with suppress(FileNotFoundError, UnicodeDecodeError):
        page = (folder / SIMILAR_PAGE).read_text(encoding="utf-8")
        if notice := _NOTICE.search(page):
            wanted = f"{notice[1]} hidden" if notice[2] == key else notice[1]
            if wanted != notice[0]:
                write_whole(folder / SIMILAR_PAGE, page.replace(notice[0], wanted, 1))
            return notice[2] != key
    return False


@dataclass(frozen=True)
class Summary:
    run_info: RunInfo
    rows: list[Row]


def publish(
    folder: Path,
    run_info: RunInfo,
    submissions: Iterable[Submission],
    *,
    results: bool = True,
    kept: KeptPages | None = None,
) -> Summary:
    """The caller holds the folder's lock."""
    rows, pages, sources = [], set(), []
    audiences = (STUDENTS_FOLDER, STAFF_FOLDER) if has_staff_pages(run_info) else (STUDENTS_FOLDER,)
    grades = io.StringIO()
    table = csv.writer(grades)
    table.writerow(["id", "name", "status", "score", "max_score", "late", "findings", "note"])
    storing = writing_results(folder, run_info) if results else nullcontext(lambda submission: None)
    with storing as store, replacing(folder / "junit.xml") as tests:
        tests.write(JUNIT_OPENING)
        for submission in submissions:
            store(submission)
            sources.append((submission.id, submission.sources))
            faults: list[str] = []
            with _recording_fault(faults, "Its part of junit.xml"):
                tests.write(junit_suite(student_view(submission, run_info)))
            for audience in audiences:
                pages.add(folder / page_path(submission.id, audience))
                faults += _write_page(folder, run_info, submission, audience, kept)
            rows.append(row := row_for(submission, run_info, faults))
            table.writerow(_grade_cells(row, submission))
        tests.write(JUNIT_CLOSING)
    write_whole(folder / "grades.csv", grades.getvalue())
    if results:
        write_whole(folder / SCHEMA_FILE, (resources.files("huffgrade") / SCHEMA_FILE).read_bytes())
    for audience in (STUDENTS_FOLDER, STAFF_FOLDER):
        for outdated in filter(Path.is_file, set((folder / audience).glob("*.html")) - pages):
            outdated.unlink()
    if mark_if_out_of_date(folder, key_of_sources(sources)):
        run_info = run_info.model_copy(update={"notes": (*run_info.notes, OUT_OF_DATE)})
    try:
        overview = class_page(run_info, rows)
    except Exception as fault:
        notice = one_line(
            f"The class page could not be drawn: {cause_of(fault)}. grades.csv has every score."
        )
        run_info = run_info.model_copy(update={"notices": (*run_info.notices, notice)})
        overview = plain_page(run_info.title, [notice])
    write_whole(folder / CLASS_PAGE, overview)
    if kept:
        kept.save()
    return Summary(run_info, rows)


def _write_page(
    folder: Path, run_info: RunInfo, submission: Submission, audience: str, kept: KeptPages | None
) -> list[str]:
    """Returns what went wrong."""
    path, facts = folder / page_path(submission.id, audience), submission.model_dump_json() if kept else ""
    if kept and kept.is_current(path, facts):
        return []
    page, fault = student_page_or_plain(folder, run_info, submission, for_staff=audience == STAFF_FOLDER)
    faults = [fault] if fault else []
    with _recording_fault(faults, "Its page"):
        write_whole(path, page)
    if kept and not faults:
        kept.add(path, facts, page)
    return faults


@contextmanager
def _recording_fault(faults: list[str], what: str) -> Iterator[None]:
    """One student's file must not stop the others'. A full disk would stop them all, so that is raised."""
    try:
        yield
    except Exception as fault:
        if isinstance(fault, OSError) and fault.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        faults.append(one_line(f"{what} could not be written: {cause_of(fault)}."))


def redraw(folder: Path) -> Summary:
    """Everything but results.json, from results.json."""
    stream_results(folder)  # So that a wrong folder is refused before it is marked as ours.
    with open_store(folder):
        results = load_results(folder)
        return publish(folder, results, results.submissions, results=False)


def _grade_cells(row: Row, submission: Submission) -> list[str]:
    score = "" if row.score is None else number_text(row.score)
    before = [_as_text(row.id), _as_text(row.name), row.status, score, number_text(row.max_score)]
    return [
        *before,
        "yes" if row.late else "",
        " ".join(row.findings),
        _as_text(
            submission.hold or submission.reason or (submission.build.problem if submission.build else "")
        ),
    ]


def _as_text(cell: str) -> str:
    """So that a spreadsheet does not run it as a formula."""
    cell = one_line(cell)
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
