"""One run holds an output folder at a time, and each finished piece of work is kept in it at once."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from huffref.common.output import PARTIAL_FILES

from .._errors import UsageError
from .._files import digest, write_whole
from .._intake import OUTPUT_MARK
from .._locks import locked
from .._records import Record, StoredResult
from .results import RESULTS_FILE, refuse_newer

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


class KeptFile(Record):
    """One of the staff's own files, of which the store has a copy."""

    path: str
    digest: str


class PreviousRun(Record):
    """What one run leaves for the next."""

    single: bool = False
    marks: str | None = None
    """The one table that releases 1 and 2 remember."""
    folder: str = ""
    """Where the output folder then was."""
    tables: dict[str, tuple[KeptFile, ...]] = {}
    roster: KeptFile | None = None
    spec: str = ""
    spec_files: tuple[KeptFile, ...] = ()
    solution: str | None = None
    last_entry: tuple[int, str] | None = None
    """The number and checksum of the record's."""
    scores: dict[str, float | None] = {}


class _Checksum(Record):
    digest: str


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @contextmanager
    def writing(self, what: str = "class") -> Iterator[None]:
        """By default, the lock on the class and all that is published. It waits, as nobody holds it for long."""
        path = self.folder / STORE_FOLDER / f"{what}.lock"
        path.parent.mkdir(exist_ok=True)
        with locked(path):
            yield

    def has(self, key: str) -> bool:
        return self._path(key).exists()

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
        return self.load(key, StoredResult)

    def has_files_of(self, stored: StoredResult) -> bool:
        return all(
            self._is_whole(path)
            for path in (stored.sources, *(one.input for one in stored.diagnosis.findings))
            if path
        )

    def _is_whole(self, attachment: str) -> bool:
        """Each is named by its content."""
        path = self.folder / attachment
        return path.is_file() and digest(path.read_bytes()).startswith(path.stem)

    def previous_run(self) -> PreviousRun:
        """The places of its tables cannot be found again, so they are kept twice. Raises UsageError if it is lost."""
        if found := self.load(PREVIOUS_RUN_KEY, PreviousRun):
            return found
        with suppress(OSError, ValueError):
            return PreviousRun.model_validate_json((self.folder / OUTPUT_MARK).read_bytes())
        if self._path(PREVIOUS_RUN_KEY).exists():
            raise UsageError(
                f"{self._path(PREVIOUS_RUN_KEY)} is damaged, so it is not known which marks the last run used; "
                "delete it, and name them with --marks"
            )
        return PreviousRun()

    def save_run(self, run: PreviousRun) -> None:
        self.save(PREVIOUS_RUN_KEY, run)
        # In place, as the folder's lock is held on this file.
        (self.folder / OUTPUT_MARK).write_text(run.model_dump_json(exclude={"scores"}), encoding="utf-8")

    def save_result(self, key: str, stored: StoredResult, attachments: Mapping[str, bytes]) -> None:
        for path, content in attachments.items():
            if not self._is_whole(path):
                write_whole(self.folder / path, content, durable=True)
        self.save(key, stored)

    def load_bytes(self, key: str) -> bytes | None:
        with suppress(OSError):
            content = self._path(key).with_suffix(".bin").read_bytes()
            return content if self.load(key, _Checksum) == _Checksum(digest=digest(content)) else None
        return None

    def save_bytes(self, key: str, content: bytes) -> None:
        write_whole(self._path(key).with_suffix(".bin"), content, durable=True)
        self.save(key, _Checksum(digest=digest(content)))

    def _path(self, key: str) -> Path:
        return self.folder / STORE_FOLDER / f"{key}.json"


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    mark = folder / OUTPUT_MARK
    try:
        folder.mkdir(parents=True, exist_ok=True)
        refuse_foreign(folder)
        mark.open("ab").close()
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise UsageError(f"{folder} cannot be the output folder: {error.strerror}") from None
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(mark, wait=False))
        except BlockingIOError:
            raise UsageError(f"another huffgrade is using {folder}; wait until it has finished") from None
        with (store := Store(folder)).writing():
            for name in ("", *_OUR_NAMES):
                for half_written in (folder / name).glob(PARTIAL_FILES):
                    half_written.unlink()
        yield store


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
                    f"{folder} already contains {name}, which huffgrade did not write; choose another --out"
                )
