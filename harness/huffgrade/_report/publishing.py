"""Writing an output folder's files, one submission at a time."""

import csv
import errno
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from huffref.common.output import replacing

from .._errors import cause_of
from .._files import digest, write_whole
from .._records import Record, RunInfo, Submission, student_view
from .._store import Store, load_results, replace_in_results, writing_results
from .._text import as_cell, number_text, one_line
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


def link_similar_page(store: Store) -> None:
    """The class page holds the link ready."""
    with store.writing(), suppress(FileNotFoundError, UnicodeDecodeError):
        page = (store.folder / CLASS_PAGE).read_text(encoding="utf-8")
        write_whole(store.folder / CLASS_PAGE, page.replace('<a id="similar" hidden', '<a id="similar"', 1))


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
    rows = []
    storing = writing_results(folder, run_info) if results else nullcontext(lambda submission: None)
    with storing as store, replacing(folder / "junit.xml") as tests:
        tests.write(JUNIT_OPENING)
        for submission in submissions:
            store(submission)
            faults: list[str] = []
            with _recording_fault(faults, "Its part of junit.xml"):
                tests.write(junit_suite(student_view(submission, run_info)))
            rows.append(
                row_for(submission, run_info, [*faults, *_write_pages(folder, run_info, submission, kept)])
            )
        tests.write(JUNIT_CLOSING)
    if results:
        write_whole(folder / SCHEMA_FILE, (resources.files("huffgrade") / SCHEMA_FILE).read_bytes())
    pages = {folder / page_path(row.id, audience) for row in rows for audience in _audiences(run_info)}
    for audience in (STUDENTS_FOLDER, STAFF_FOLDER):
        for outdated in filter(Path.is_file, set((folder / audience).glob("*.html")) - pages):
            outdated.unlink()
    summary = _write_overviews(folder, run_info, rows)
    if kept:
        kept.save()
    return summary


def republish(
    folder: Path, run_info: RunInfo, rows: Sequence[Row], submissions: Sequence[Submission]
) -> Summary:
    """For submissions whose verdicts are as they were. `rows` are the whole class's, from the last time."""
    rows, places = list(rows), {row.id: place for place, row in enumerate(rows)}
    replace_in_results(folder, run_info, {places[one.id]: one for one in submissions})
    for one in submissions:
        rows[places[one.id]] = row_for(one, run_info, _write_pages(folder, run_info, one, None))
    return _write_overviews(folder, run_info, rows)


def _write_overviews(folder: Path, run_info: RunInfo, rows: list[Row]) -> Summary:
    grades = io.StringIO()
    table = csv.writer(grades)
    table.writerow(["id", "name", "status", "score", "max_score", "late", "findings", "note"])
    table.writerows(map(_grade_cells, rows))
    write_whole(folder / "grades.csv", grades.getvalue())
    if mark_if_out_of_date(folder, key_of_sources((row.id, row.sources) for row in rows)):
        run_info = run_info.model_copy(update={"notes": (*run_info.notes, OUT_OF_DATE)})
    try:
        overview = class_page(run_info, rows, has_similar_page=(folder / SIMILAR_PAGE).exists())
    except Exception as fault:
        notice = one_line(f"The class page could not be made: {cause_of(fault)}. grades.csv has every score.")
        run_info = run_info.model_copy(update={"notices": (*run_info.notices, notice)})
        overview = plain_page(run_info.title, [notice])
    write_whole(folder / CLASS_PAGE, overview)
    return Summary(run_info, rows)


def _audiences(run_info: RunInfo) -> tuple[str, ...]:
    return (STUDENTS_FOLDER, STAFF_FOLDER) if has_staff_pages(run_info) else (STUDENTS_FOLDER,)


def _write_pages(
    folder: Path, run_info: RunInfo, submission: Submission, kept: KeptPages | None
) -> list[str]:
    """Returns what went wrong."""
    return [
        fault
        for one in _audiences(run_info)
        for fault in _write_page(folder, run_info, submission, one, kept)
    ]


def _write_page(
    folder: Path, run_info: RunInfo, submission: Submission, audience: str, kept: KeptPages | None
) -> list[str]:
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


def redraw(store: Store) -> Summary:
    """Everything but results.json, from results.json."""
    with store.writing():
        results = load_results(store.folder)
        return publish(store.folder, results, results.submissions, results=False)


def _grade_cells(row: Row) -> list[str]:
    score = "" if row.score is None else number_text(row.score)
    before = [as_cell(row.id), as_cell(row.name), row.status, score, number_text(row.max_score)]
    return [*before, "yes" if row.late else "", " ".join(row.findings), as_cell(row.note)]
