"""The code that is compared: that of the graded class, and that of other folders."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from .._errors import UsageError
from .._file_kinds import ARCHIVE_SUFFIX, borrowed_scripts, has_archive_suffix, in_utf8
from .._intake import Handin, single_handin, unpack
from .._languages import language_names
from .._records import Results
from .._roster import open_class
from .._store import RESULTS_FILE, SUFFIXES, load_results, stored_code, stored_course_code
from .._text import one_line, storable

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
        yield _work(prefix + submission.id, prefix + submission.label, stored_code(folder, submission))


def course_work(folder: Path) -> Work:
    return _work("", "", stored_course_code(folder))


def other_works(path: Path, name: str) -> list[Work]:
    """From an output folder of `grade`, a class as `grade` takes it, or one program."""
    if (path / RESULTS_FILE).is_file():
        found = list(graded_works(path, load_results(path), f"{name}/"))
    else:
        found = _of_class(path, name) or [one_work(path, name)]
    if not any(work.files for work in found):
        raise UsageError(one_line(f"{path} contains no code of {language_names()}"))
    return [work for work in found if work.files]


def _of_class(path: Path, name: str) -> list[Work]:
    """Empty if it is one program: code lies at its top, and it is no platform's download."""
    with suppress(UsageError), open_class(path) as source:
        is_loose = path.is_dir() and any(file.name.endswith(SUFFIXES) for file in path.iterdir())
        if source.platform != "folders" or not is_loose:
            return [_of_handin(f"{name}/{one.who.id}", one) for one in source.handins]
    return []


def one_work(path: Path, name: str) -> Work:
    """All the code in a folder, an archive or a file."""
    if path.is_file() and path.name.endswith(SUFFIXES):
        return _work(name, name, {storable(path.name): path.read_bytes()})
    if path.is_file() and not has_archive_suffix(path.name):
        raise UsageError(one_line(f"{path} is neither an archive nor a source file of {language_names()}"))
    work = _of_handin(name, single_handin(path))
    if not work.files:
        raise UsageError(one_line(f"{path} contains no code of {language_names()}"))
    return work


def name_for(path: Path) -> str:
    return storable(ARCHIVE_SUFFIX.sub("", path.resolve().name))


def _of_handin(name: str, handin: Handin) -> Work:
    files = unpack(handin, ()).files
    return _work(name, name, {one_line(path): file.content for path, file in files.items()})


def _work(id: str, label: str, files: Mapping[str, bytes]) -> Work:
    """Sources in the top folder come first, should there be too much."""
    kept, left_out, room = {}, [], _MOST_BYTES
    own = {
        path for path in files if path.endswith(SUFFIXES) and "node_modules/" not in path
    } - borrowed_scripts(files)
    for path in sorted(own, key=lambda path: (path.count("/"), path)):
        if len(files[path]) > min(room, _LARGEST_FILE):
            left_out.append(path)
        else:
            kept[path] = in_utf8(path, files[path]).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            room -= len(kept[path])
    return Work(id, label, kept, tuple(left_out))
