"""A hand-in's files, in memory."""

from dataclasses import dataclass, field

from .._files import Files, digest
from .._records.base import Doubt
from .._records.students import IntakeNotes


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
    def intake_notes(self) -> IntakeNotes:
        has_files = bool(self.files or self.unread)
        return IntakeNotes(notes=tuple(self.notes), doubts=tuple(self.doubts), has_files=has_files)

    @property
    def key(self) -> str:
        contents = (part for path, file in sorted(self.files.items()) for part in (path, *file))
        return digest(self.unread, sorted(self.folders), self.folder_to_grade, *contents)
