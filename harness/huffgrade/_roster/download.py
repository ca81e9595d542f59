"""Finding the students in a folder or a download."""

import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, timezone
from pathlib import Path
from typing import IO

from .._errors import UsageError
from .._file_kinds import ARCHIVE_SUFFIX, has_archive_suffix, marks_one_submission
from .._intake import (
    ARCHIVE_ERRORS,
    Entry,
    Handin,
    UnreadableArchive,
    archive_entries,
    decompressor_for,
    folder_entries,
    is_clutter,
)
from .._records import Identity, doubt
from .._text import listed, one_line, storable
from .classroom import SCORES_FILE, as_classroom_50
from .platforms import PLATFORMS, canvas_pull
from .platforms.base import Upload
from .roster import Roster

_STAFF_FILE = re.compile(
    r"^\.|\.(csv|tsv|xlsx?|ya?ml|json|toml|md|txt|html?)$|^(readme|license)$", re.IGNORECASE
)


@dataclass
class Source:
    platform: str
    handins: list[Handin]
    notes: list[str] = field(default_factory=list)
    marks_late: bool = False
    """Whether the platform says who is late."""


@contextmanager
def open_class(path: Path, roster: Roster | None = None) -> Iterator[Source]:
    """The roster only helps to read the names; `join` matches them."""
    with ExitStack() as stack:
        known_ids = {student.id for student in roster.students} if roster else set()
        source = _recognise(_entries(path, stack), known_ids, zipped=path.is_file())
        if not source.handins:
            raise UsageError(f"{path} contains no submissions")
        source.handins.sort(key=lambda handin: by_name(handin.who))
        yield source


def own_roster(path: Path) -> Path | None:
    """The gradebook that came with this download."""
    return path / canvas_pull.GRADEBOOK if (path / canvas_pull.LISTING).is_file() else None


def by_name(who: Identity) -> tuple[str, str]:
    return (who.name or who.id).casefold(), who.id


def _entries(path: Path, stack: ExitStack) -> list[Entry]:
    try:
        if path.is_dir():
            return [entry for entry in folder_entries(path) if not is_clutter(_top(entry))]
        stream: IO[bytes] = stack.enter_context(path.open("rb"))
        # Students are read in any order, and each step back in a compressed tar would start it over.
        if decompressor := decompressor_for(stream.read(8)):
            stream.seek(0)
            with decompressor(stream) as tar:
                stream = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                shutil.copyfileobj(tar, stream)
        stream.seek(0)
        return [entry for entry in archive_entries(stream) if not is_clutter(_top(entry))]
    except (UnreadableArchive, *ARCHIVE_ERRORS) as error:
        raise UsageError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _recognise(entries: list[Entry], known_ids: Collection[str], *, zipped: bool) -> Source:
    inner = _inside_only_folder(entries)
    for listing in filter(None, (entries, inner)):
        names = {_top(entry) for entry in listing if not _STAFF_FILE.search(entry.path)}
        for platform in PLATFORMS.values():
            uploads = platform.uploads(listing, known_ids)
            if uploads and 2 * len(names & {path.partition("/")[0] for path in uploads}) >= len(names):
                rest = [entry for entry in listing if entry.path not in uploads]
                strays = _by_folder(rest, known_ids, taken={upload.who.id for upload in uploads.values()})
                handins = _by_student(list(uploads.values()), platform.renames) + strays.handins
                return Source(platform.name, handins, notes=strays.notes, marks_late=platform.marks_late)
    if _is_one_submission(entries):
        raise UsageError(
            "this is one submission, not a class: use `huffgrade check`, or name the folder above it"
        )
    is_wrapped = zipped and len({_top(entry) for entry in inner}) > 1 and not _is_one_submission(inner)
    is_one_clone = any(entry.path.split("/")[1:2] == [".git"] for entry in entries)
    has_clones = any(entry.path.split("/")[1:2] == [".git"] for entry in inner)
    folders = inner if is_wrapped and (has_clones or not is_one_clone) else entries
    scores = next((entry for entry in folders if entry.path == SCORES_FILE), None)
    source = _by_folder([entry for entry in folders if entry is not scores], known_ids)
    return replace(source, handins=as_classroom_50(source.handins, scores))


def _is_one_submission(entries: Sequence[Entry]) -> bool:
    return any(marks_one_submission(entry.path) for entry in entries if entry.kind == "file")


def _top(entry: Entry) -> str:
    return entry.path.partition("/")[0]


def _inside_only_folder(entries: Sequence[Entry]) -> list[Entry]:
    if len({_top(entry) for entry in entries}) != 1:
        return []
    inner = [entry.moved(entry.path.partition("/")[2]) for entry in entries if "/" in entry.path]
    return [entry for entry in inner if not is_clutter(_top(entry))]


def _by_student(uploads: list[Upload], renamed: bool) -> list[Handin]:
    students: dict[str, dict[tuple[datetime, str], list[Upload]]] = defaultdict(lambda: defaultdict(list))
    for upload in uploads:
        time = upload.who.submitted or datetime.min
        time = (time.astimezone(timezone.utc) if time.tzinfo else time).replace(tzinfo=None)
        students[upload.who.id][time, upload.attempt].append(upload)

    def attempt(theirs: list[Upload]) -> Handin:
        who = theirs[-1].who
        whole = {
            "id": storable(who.id),
            "name": storable(who.name),
            "late": any(upload.who.late for upload in theirs),
            "attachments": tuple(dict.fromkeys(one for upload in theirs for one in upload.who.attachments)),
        }
        doubts = [one for upload in theirs for one in upload.doubts]
        return Handin(
            who.model_copy(update=whole), [upload.entry for upload in theirs], renamed, doubts=doubts
        )

    handins = []
    for attempts in students.values():
        *earlier, latest = (attempt(attempts[when]) for when in sorted(attempts))
        if not latest.doubts and not any(entry.path for one in (*earlier, latest) for entry in one.entries):
            latest.doubts.append(
                doubt("unread", "The platform lists a submission, but the download has no file of it.")
            )
        handins.append(replace(latest, earlier=earlier))
    return handins


def _by_folder(entries: Sequence[Entry], known_ids: Collection[str], taken: Collection[str] = ()) -> Source:
    """One hand-in for each name at the top: `a/`, `a.zip` and `a.pdf` are one student's."""
    groups: dict[str, list[Entry]] = defaultdict(list)
    passed_over = []
    for entry in entries:
        top, slash, rest = entry.path.partition("/")
        is_file = not slash and entry.kind != "folder"
        if top in ("", "..") or (is_file and _STAFF_FILE.search(top) and Path(top).stem not in known_ids):
            is_hidden = top.startswith(".") and top != ".."
            if not is_hidden:
                passed_over.append(entry.path)
        elif not top.startswith("."):
            name = _without_suffix(top) if is_file and entry.kind == "file" else top
            groups[unused_id(storable(name), taken)].append(entry if is_file else entry.moved(rest))
    notes = []
    if passed_over:
        notes.append(one_line(f"Skipped, as not part of any submission: {listed(passed_over)}."))
    handins = [Handin(Identity(id=name), theirs) for name, theirs in groups.items()]
    return Source("folders", handins, notes=notes)


def _without_suffix(name: str) -> str:
    return ARCHIVE_SUFFIX.sub("", name) if has_archive_suffix(name) else Path(name).stem


def unused_id(id: str, taken: Collection[str]) -> str:
    while id in taken:
        id += "+"
    return id
