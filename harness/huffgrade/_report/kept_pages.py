"""Telling which pages of an earlier run would come out the same, as drawing them is half of a regrade."""

from contextlib import suppress
from importlib import resources
from pathlib import Path

from .._files import digest
from .._records.base import Record
from .._records.results import RunInfo
from .._results.store import Store

_KEY = "pages"


class _Drawn(Record):
    digests: frozenset[str] = frozenset()
    """Each is of a page, and of all that it was drawn from. An input that it embeds is named by its content."""


class KeptPages:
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
