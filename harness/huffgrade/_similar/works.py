"""The code that is compared: that of the graded class, and that of other folders."""

import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .._build.text_rescues import in_utf8
from .._errors import UsageError
from .._intake.file_kinds import ARCHIVE_SUFFIX, HEADER_SUFFIXES, SOURCE_SUFFIXES
from .._intake.handin import Handin
from .._intake.source import open_class, single_handin
from .._intake.unpack import unpack
from .._results.document import RESULTS_FILE, load_results
from .._results.model import Results
from .._results.store import STORE_FOLDER
from .._text import one_line, storable

_SUFFIXES = (*SOURCE_SUFFIXES, *HEADER_SUFFIXES)
# Anything larger is a library that came along, such as a test framework.
_LARGEST_FILE, _MOST_BYTES = 200_000, 1_000_000


@dataclass(frozen=True)
class Work:
    id: str
    label: str
    files: Mapping[str, bytes] = field(repr=False)
    left_out: tuple[str, ...] = ()
    """Files that are too large."""


def graded_works(folder: Path, results: Results, prefix: str = "") -> Iterator[Work]:
    for submission in (one for one in results.submissions if one.sources):
        path = folder / STORE_FOLDER / Path(submission.sources or "").name
        try:
            with zipfile.ZipFile(path) as archive:
                files = {name: archive.read(name) for name in archive.namelist()}
        except (OSError, zipfile.BadZipFile):
            raise UsageError(
                one_line(f"the sources of {submission.id} are not in {path.parent}; grade the class again")
            ) from None
        yield _work(prefix + submission.id, prefix + submission.label, files)


def other_works(path: Path, name: str) -> list[Work]:
    """From an output folder of `grade`, a class as `grade` takes it, or one program."""
    if (path / RESULTS_FILE).is_file():
        found = list(graded_works(path, load_results(path), f"{name}/"))
    else:
        try:
            with open_class(path) as source:
                found = [_of_handin(f"{name}/{one.who.id}", one) for one in source.handins]
        except UsageError:
            found = [one_work(path, name)]
    if not any(work.files for work in found):
        raise UsageError(one_line(f"{path} holds no code of C, C++, Java or Python"))
    return [work for work in found if work.files]


def one_work(path: Path, name: str) -> Work:
    """All the code in a folder, an archive or a file."""
    if path.is_file() and path.name.endswith(_SUFFIXES):
        return _work(name, name, {storable(path.name): path.read_bytes()})
    work = _of_handin(name, single_handin(path))
    if not work.files:
        raise UsageError(one_line(f"{path} holds no code of C, C++, Java or Python"))
    return work


def name_for(path: Path) -> str:
    return storable(ARCHIVE_SUFFIX.sub("", path.resolve().name))


def _of_handin(name: str, handin: Handin) -> Work:
    files = unpack(handin, ()).files
    return _work(name, name, {one_line(path): file.content for path, file in files.items()})


def _work(id: str, label: str, files: Mapping[str, bytes]) -> Work:
    """Sources in the top folder come first, should there be too much."""
    kept, left_out, room = {}, [], _MOST_BYTES
    for path in sorted(
        (path for path in files if path.endswith(_SUFFIXES)), key=lambda path: (path.count("/"), path)
    ):
        if len(files[path]) > min(room, _LARGEST_FILE):
            left_out.append(path)
        else:
            kept[path] = in_utf8(path, files[path]).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            room -= len(kept[path])
    return Work(id, label, kept, tuple(left_out))
