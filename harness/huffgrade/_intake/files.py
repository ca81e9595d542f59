"""A hand-in's files, in memory."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .._doubt import Doubt
from .._files import digest


class File(NamedTuple):
    content: bytes
    executable: bool = False
    link: str = ""
    """For a link, where it leads from its own folder. Its content is then that of the file there, if small."""


Files = dict[str, File]


@dataclass
class Unpacked:
    files: Files = field(default_factory=dict)
    folders: set[str] = field(default_factory=set)
    """Also the empty ones, which a makefile may count on."""
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    folder_to_grade: str | None = None
    """As the staff chose it."""

    @property
    def unread(self) -> list[str]:
        """The reason for each part that could not be read or was left out, and that might have held work."""
        return [doubt.reason for doubt in self.doubts if doubt.kind in ("unread", "left-out")]

    @property
    def key(self) -> str:
        contents = (part for path, file in sorted(self.files.items()) for part in (path, *file))
        return digest(self.unread, sorted(self.folders), self.folder_to_grade, *contents)


@dataclass(frozen=True)
class IntakeNotes:
    """What is kept of a hand-in once its files are dropped. Identical hand-ins share a result, but not this."""

    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    has_files: bool = True

    @staticmethod
    def of(handed_in: Unpacked) -> "IntakeNotes":
        return IntakeNotes(
            tuple(handed_in.notes), tuple(handed_in.doubts), bool(handed_in.files or handed_in.unread)
        )
