"""A small change to a submission's source, and the kind of mistake that it would mend."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from .._records import Mistake


class Replacement(NamedTuple):
    path: str
    start: int
    end: int
    text: str
    """As for `Source.text`, a character is a byte."""


class Edit(NamedTuple):
    mistake: Mistake
    weight: float
    """How usual such a mistake is. A wrong bound has 1."""
    line: int
    change: Replacement
    copies: tuple[Replacement, ...] = ()
    """What has to follow from it elsewhere, as in a function's prototype."""

    @property
    def place(self) -> tuple[str, int]:
        return self.change.path, self.line


def edited_files(files: Mapping[str, bytes], edits: Iterable[Edit]) -> dict[str, bytes]:
    """Only those that change. Of two changes that overlap, the one that starts later is made."""
    changed: dict[str, bytes] = {}
    untouched_upto: dict[str, int] = {}
    for path, start, end, text in sorted({one for edit in edits for one in (edit.change, *edit.copies)})[
        ::-1
    ]:
        if end <= untouched_upto.get(path, end):
            content = changed.get(path, files[path])
            changed[path] = content[:start] + text.encode("latin-1") + content[end:]
            untouched_upto[path] = start
    return changed
