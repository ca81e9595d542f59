"""Finding the students in a folder or a download."""

import bz2
import gzip
import lzma
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from .._errors import UsageError
from .._text import counted, listed, one_line, storable
from .entries import (
    ARCHIVE_ERRORS,
    ARCHIVE_SUFFIX,
    WORK_FILE,
    Entry,
    UnreadableArchive,
    archive_entries,
    folder_entries,
    is_clutter,
)
from .handin import Handin, Identity, Person, Upload
from .platforms import PLATFORMS
from .roster import Roster

_PAPERWORK = re.compile(
    r"^\.|\.(csv|tsv|xlsx?|ya?ml|json|toml|md|txt|html?)$|^(readme|license)$", re.IGNORECASE
)
_TAR_COMPRESSIONS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}


@dataclass
class Source:
    platform: str
    handins: list[Handin]
    notices: list[str] = field(default_factory=list)


@contextmanager
def open_class(path: Path, roster: Roster | None = None) -> Iterator[Source]:
    """Every hand-in, and an empty one for each student of the roster who has none."""
    with ExitStack() as stack:
        entries = _entries(path, stack)
        source = _recognise(
            entries, {seat.id for seat in roster.seats} if roster else (), zipped=path.is_file()
        )
        if not source.handins:
            raise UsageError(f"{path} holds no submissions")
        if roster:
            _join(source, roster)
        source.handins.sort(key=lambda handin: ((handin.who.name or handin.who.id).casefold(), handin.who.id))
        yield source


def single_handin(path: Path) -> Handin:
    """One submission: a folder, or an archive."""
    name = storable(path.resolve().name) or "submission"
    if path.is_dir():
        return Handin(Identity(id=name), list(folder_entries(path)))
    if not path.is_file():
        raise UsageError(f"{path}: no such folder")
    if not ARCHIVE_SUFFIX.search(name):
        raise UsageError(f"{path} is a file; name the folder that holds the submission")
    return Handin(
        Identity(id=ARCHIVE_SUFFIX.sub("", name)),
        [Entry(name, size=path.stat().st_size, read=path.read_bytes)],
    )


def _entries(path: Path, stack: ExitStack) -> list[Entry]:
    try:
        if path.is_dir():
            return list(folder_entries(path))
        stream: IO[bytes] = stack.enter_context(path.open("rb"))
        # Students are read in any order, and each step back in a compressed tar would start it over.
        if decompressor := _TAR_COMPRESSIONS.get(stream.read(2)):
            stream = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            with decompressor(path) as tar:
                shutil.copyfileobj(tar, stream)
        stream.seek(0)
        return [entry for entry in archive_entries(stream) if not is_clutter(entry.path)]
    except (UnreadableArchive, *ARCHIVE_ERRORS) as error:
        raise UsageError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _recognise(entries: list[Entry], known_ids: Collection[str], *, zipped: bool) -> Source:
    inner = _inside_only_folder(entries)
    for listing in filter(None, (entries, inner)):
        names = {_top(entry) for entry in listing if not _PAPERWORK.search(entry.path)}
        for platform in PLATFORMS.values():
            uploads = platform.uploads(listing, known_ids)
            if uploads and 2 * len(names & {path.partition("/")[0] for path in uploads}) >= len(names):
                rest = [entry for entry in listing if entry.path not in uploads]
                strays = _by_folder(rest, taken={upload.who.id for upload in uploads.values()})
                return Source(
                    platform.name,
                    _latest(list(uploads.values()), platform.renames) + strays.handins,
                    strays.notices,
                )
    if any(WORK_FILE.search(entry.path) for entry in entries):
        raise UsageError(
            "this is one submission, not a class: use `huffgrade check`, or name the folder above it"
        )
    is_wrapped = (
        zipped
        and len({_top(entry) for entry in inner}) > 1
        and not any(WORK_FILE.search(e.path) for e in inner)
    )
    return _by_folder(inner if is_wrapped else entries)


def _top(entry: Entry) -> str:
    return entry.path.partition("/")[0]


def _inside_only_folder(entries: Sequence[Entry]) -> list[Entry]:
    if len({_top(entry) for entry in entries}) != 1:
        return []
    return [entry.moved(entry.path.partition("/")[2]) for entry in entries if "/" in entry.path]


def _latest(uploads: list[Upload], renamed: bool) -> list[Handin]:
    by_student = defaultdict(list)
    for upload in uploads:
        by_student[upload.who.id].append(upload)
    handins = []
    for student, theirs in by_student.items():
        times = sorted({upload.who.submitted for upload in theirs}, key=lambda time: time or datetime.min)
        latest = [upload for upload in theirs if upload.who.submitted == times[-1]]
        late = any(upload.who.late for upload in latest)
        who = latest[-1].who.model_copy(
            update={"id": storable(student), "name": storable(latest[-1].who.name), "late": late}
        )
        notes = [f"The latest of {counted(len(times), 'attempt')} is graded."] if len(times) > 1 else []
        handins.append(Handin(who, [upload.entry for upload in latest], notes, renamed))
    return handins


def _by_folder(entries: Sequence[Entry], taken: Collection[str] = ()) -> Source:
    """One hand-in for each name at the top: `a/`, `a.zip` and `a.pdf` are one student's."""
    groups: dict[str, list[Entry]] = defaultdict(list)
    passed_over = []
    for entry in entries:
        top, slash, rest = entry.path.partition("/")
        is_file = not slash and entry.kind != "folder"
        if top in ("", "..") or (is_file and _PAPERWORK.search(top)):
            passed_over += [] if top.startswith(".") and top != ".." else [entry.path]
        elif not top.startswith("."):
            stem = ARCHIVE_SUFFIX.sub("", top) if ARCHIVE_SUFFIX.search(top) else Path(top).stem
            name = storable(stem if is_file and entry.kind == "file" else top)
            while name in taken:
                name += "+"
            groups[name].append(entry if is_file else entry.moved(rest))
    notices = [one_line(f"Passed over, as no submission: {listed(passed_over)}.")] if passed_over else []
    return Source("folders", [Handin(Identity(id=name), theirs) for name, theirs in groups.items()], notices)


def _join(source: Source, roster: Roster) -> None:
    seats = roster.assign([handin.who for handin in source.handins], source.platform)
    strangers = [owner for owner, theirs in seats.items() if not theirs]
    for handin in source.handins:
        if theirs := seats[handin.who.id]:
            members = tuple(Person(name=seat.name, keys=(seat.id, *seat.keys)) for seat in theirs)
            name = theirs[0].name if len(theirs) == 1 else ""
            handin.who = handin.who.model_copy(update={"members": members, "name": name or handin.who.name})
    if strangers:
        source.notices.append(one_line(f"Not matched to one student of the roster: {listed(strangers, 20)}."))
    served, ids = {seat for theirs in seats.values() for seat in theirs}, set(seats)
    for seat in roster.seats:
        if seat not in served:
            name = seat.id
            while name in ids:
                name += "+"
            ids.add(name)
            who = Identity(
                id=name, name=seat.name, members=(Person(name=seat.name, keys=(seat.id, *seat.keys)),)
            )
            handin = Handin(who)
            if strangers:  # One of those may be theirs, and then a zero would be wrong.
                handin.doubt = "Nothing was matched to this student, but some submissions have no owner."
            source.handins.append(handin)
