"""The output folder: one run holds it at a time, and each finished piece of work is kept in it at once.

It also keeps each submission's source code, for `similar` and `export`.
"""

import fcntl
import io
import json
import os
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from huffref.common.output import replacing

from ._errors import UsageError
from ._file_kinds import CODE_SUFFIXES, is_work_or_header
from ._files import File, write_whole, zipped
from ._intake import OUTPUT_MARK
from ._languages import HEADER_SUFFIXES
from ._plan import Assignment
from ._records import SCHEMA, Record, Results, RunInfo, StoredResult, Submission
from ._sources import Sources
from ._text import one_line

RESULTS_FILE = "results.json"
Stored = TypeVar("Stored", bound=Record)

STORE_FOLDER = "store"
PREVIOUS_RUN_KEY, CLASS_KEY = "memory", "class"
_OUR_NAMES = (
    RESULTS_FILE,
    "grades.csv",
    "junit.xml",
    "index.html",
    "students",
    "staff",
    "inputs",
    STORE_FOLDER,
)
COURSE_CODE_KEY = "course-code"
SUFFIXES = (*CODE_SUFFIXES, *HEADER_SUFFIXES)
_PATH_UPWARDS = re.compile(rb"(?<![\w.])(?:\.\./)+[\w+-]*(?:\.\w+)?")


def load_results(folder: str | os.PathLike[str]) -> Results:
    """The results in an output folder."""
    path = Path(folder, RESULTS_FILE)
    try:
        stored = json.loads(path.read_bytes())
        refuse_newer(stored.get("schema") if isinstance(stored, dict) else None, path)
        return Results.model_validate(stored)
    except OSError as error:
        raise UsageError(
            f"{path}: {error.strerror}; name a folder that `huffgrade grade --out` wrote"
        ) from None
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, RecursionError) as error:
        problem = str(error)
    raise UsageError(f"{path} is damaged ({problem}); the same `huffgrade grade` command writes it again")


def refuse_newer(schema: object, path: Path) -> None:
    if isinstance(schema, int) and schema > SCHEMA:
        raise UsageError(
            f"{path} has schema {schema}, and this huffgrade reads up to {SCHEMA}; upgrade huffgrade"
        )


@contextmanager
def writing_results(folder: Path, run_info: RunInfo) -> Iterator[Callable[[Submission], None]]:
    """One submission a line, so that a large class is never in memory at once."""
    with replacing(folder / RESULTS_FILE) as out:
        out.write(run_info.model_dump_json().encode()[:-1] + b',"submissions":[')
        separator = b"\n"

        def add(submission: Submission) -> None:
            nonlocal separator
            out.write(separator + submission.model_dump_json().encode())
            separator = b",\n"

        yield add
        out.write(b"\n]}\n")


class PreviousRun(Record):
    """What one run leaves for the next."""

    single: bool = False
    marks: str | None = None
    scores: dict[str, float | None] = {}


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def load(self, key: str, kind: type[Stored]) -> Stored | None:
        """None also for what is damaged, which is then simply made again."""
        with suppress(OSError, ValueError):
            return kind.model_validate_json(self._path(key).read_bytes())
        return None

    def save(self, key: str, record: Record) -> None:
        write_whole(self._path(key), record.model_dump_json(exclude_defaults=True), durable=True)

    def remove(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def load_result(self, key: str) -> StoredResult | None:
        stored = self.load(key, StoredResult)
        named = [stored.sources, *(finding.input for finding in stored.diagnosis.findings)] if stored else []
        return stored if all((self.folder / path).exists() for path in named if path) else None

    def save_result(self, key: str, stored: StoredResult, attachments: Mapping[str, bytes]) -> None:
        """Attachments are named by their content, so one that exists is the same."""
        for path, content in attachments.items():
            if not (self.folder / path).exists():
                write_whole(self.folder / path, content, durable=True)
        self.save(key, stored)

    def load_bytes(self, key: str) -> bytes | None:
        with suppress(OSError):
            return self._path(key).with_suffix(".bin").read_bytes()
        return None

    def save_bytes(self, key: str, content: bytes) -> None:
        write_whole(self._path(key).with_suffix(".bin"), content, durable=True)

    def _path(self, key: str) -> Path:
        return self.folder / STORE_FOLDER / f"{key}.json"


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    mark = folder / OUTPUT_MARK
    try:
        folder.mkdir(parents=True, exist_ok=True)
        refuse_foreign(folder)
        lock = mark.open("ab")
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise UsageError(f"{folder} cannot be the output folder: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UsageError(
                f"another huffgrade is using {folder}; wait for it, or choose another --out"
            ) from None
        for name in ("", *_OUR_NAMES):
            for half_written in (folder / name).glob(".partial-" + "[0-9a-f]" * 12):
                half_written.unlink()
        yield Store(folder)


def refuse_foreign(folder: Path) -> None:
    """A folder of someone else's files, or of a later huffgrade's, is not ours to read or write."""
    start = b""
    with suppress(OSError), (folder / RESULTS_FILE).open("rb") as results:
        start = results.read(4096)
    schema = re.search(rb'"schema":\s*(\d+)', start)
    refuse_newer(int(schema[1]) if schema else None, folder / RESULTS_FILE)
    if not schema and not (folder / OUTPUT_MARK).exists():
        for name in _OUR_NAMES:
            if os.path.lexists(folder / name):
                raise UsageError(
                    f"{folder} already holds {name}, which huffgrade did not write; choose another --out"
                )


def students_code(sources: Sources) -> bytes:
    """That of the folder that is built, and any that it takes from outside."""
    outside, prefix = set(_used_from_outside(sources)), posixpath.join(sources.folder, "")
    top = posixpath.commonpath([sources.folder, *outside])
    own = outside | {prefix + path for path in sources.here() if path not in sources.course_files}
    return _zipped({path.removeprefix(posixpath.join(top, "")): sources.files[path].content for path in own})


def course_code(assignment: Assignment) -> bytes:
    """What students are given: the build's files, and those of the visible cases."""
    files = dict(assignment.course_files)
    for number, case in enumerate(assignment.cases):
        if not case.hidden:
            files |= {f"case-{number}/{path}": file.content for path, file in case.files.items()}
    return _zipped(files)


def files_in(archive: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def _used_from_outside(sources: Sources) -> Iterator[str]:
    """As by `../lib/bits.c` in a makefile, or `#include "../common.h"`."""
    named = set()
    for path, file in sources.here().items() if sources.folder else ():
        if is_work_or_header(path, (), file.content):
            start = posixpath.join(sources.folder, posixpath.dirname(path))
            named |= {
                posixpath.normpath(f"{start}/{one.decode()}") for one in _PATH_UPWARDS.findall(file.content)
            }
    # A bare `../` does not bring in the other assignments of a repository.
    folders = tuple(f"{name}/" for name in named if not f"{sources.folder}/".startswith(f"{name}/"))
    for path in sources.files:
        is_named = path in named or (posixpath.dirname(path) or ".") in named or path.startswith(folders)
        if is_named and path.endswith(SUFFIXES) and not path.startswith(f"{sources.folder}/"):
            yield path


def _zipped(files: Mapping[str, bytes]) -> bytes:
    code = {path: content for path, content in sorted(files.items()) if path.endswith(SUFFIXES)}
    return zipped({one_line(path).replace("\\", "_"): File(content) for path, content in code.items()})


def stored_code(folder: Path, submission: Submission) -> dict[str, bytes]:
    path = folder / STORE_FOLDER / Path(submission.sources or "").name
    try:
        return files_in(path.read_bytes())
    except (OSError, zipfile.BadZipFile):
        raise UsageError(
            one_line(f"the sources of {submission.id} are not in {path.parent}; grade the class again")
        ) from None
