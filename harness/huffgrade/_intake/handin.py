"""What a student handed in: as it is listed, and once it is read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .._errors import UsageError
from .._file_kinds import ARCHIVE_SUFFIX, has_archive_suffix
from .._files import Files, digest, from_system
from .._records import Doubt, Identity, IntakeNotes
from .._text import storable
from .entries import Entry, folder_entries, is_archive

_SNIFFED_BYTES = 1 << 20


@dataclass
class Handin:
    who: Identity
    entries: list[Entry] = field(default_factory=list)
    renamed: bool = False
    """Whether the platform adds suffixes to the names of files that are uploaded again."""
    earlier: list["Handin"] = field(default_factory=list)
    """The student's other attempts, the first one first."""
    doubts: list[Doubt] = field(default_factory=list)


def single_handin(path: Path) -> Handin:
    """One submission: a folder, or an archive."""
    name = storable(from_system(path.resolve().name)) or "submission"
    if path.is_dir():
        return Handin(Identity(id=name), list(folder_entries(path)))
    if not path.is_file():
        raise UsageError(f"{path}: no such folder")
    with path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES)
    if not has_archive_suffix(name) and not is_archive(start):
        raise UsageError(f"{path} is a file; name the folder that contains the submission")
    return Handin(
        Identity(id=ARCHIVE_SUFFIX.sub("", name)),
        [Entry(name, size=path.stat().st_size, read=path.read_bytes)],
    )


class OtherChoice(NamedTuple):
    """What could have been graded in place of the files that were chosen."""

    doubt: Doubt
    name: str
    files: "Unpacked"


@dataclass
class Unpacked:
    files: Files = field(default_factory=dict)
    folders: set[str] = field(default_factory=set)
    """Also the empty ones, which a makefile may count on."""
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    folder_to_grade: str | None = None
    """As the staff chose it."""
    others: list[OtherChoice] = field(default_factory=list)

    def add_other(self, about: Doubt, name: str, files: "Unpacked") -> None:
        self.doubts.append(about)
        self.others.append(OtherChoice(about, name, files))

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
        others = [(other.doubt, other.name, other.files.key) for other in self.others]
        return digest(self.unread, sorted(self.folders), self.folder_to_grade, others, *contents)
