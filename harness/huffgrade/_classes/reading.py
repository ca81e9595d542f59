"""A class as it is graded: the download, joined to the roster, under the staff's decisions."""

import posixpath
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from huffref.common.words import suggest

from .._errors import UsageError
from .._file_kinds import has_archive_suffix
from .._files import digest
from .._grading import add_work_in_history, grades_documents, read_clone
from .._intake import Handin, Unpacked, choose_attempt, with_archive_chosen
from .._records import Identity
from .._roster import Source, join, open_class, read_roster
from .._score import Mark, lateness_notices, own_deadline, read_marks, read_owners, require_comparable_times
from .._sources import program_names
from .._spec import Git, Spec
from .._store import Store, refuse_foreign
from .._text import listed, one_line

_DEFAULT_MARKS = ("marks.csv", "marks.xlsx")
_UNREAD_MARKS = ("marks.xls", "marks.ods", "marks.numbers")


@dataclass(frozen=True)
class ClassIntake:
    source: Source
    marks: dict[str, Mark]
    spec: Spec
    late_notices: Sequence[str]

    def read(self, handin: Handin) -> tuple[Identity, Unpacked]:
        """The attempt to grade, with its time and files."""
        mark, count = self.marks.get(handin.who.id, Mark()), len(handin.earlier) + 1
        if mark.attempt and mark.attempt > count:
            raise UsageError(f"{mark.where}: attempt: {handin.who.label} has {count}, not {mark.attempt}")
        uploads = [
            entry.path for entry in handin.entries if handin.renamed and has_archive_suffix(entry.path)
        ]
        if handin.renamed and mark.folder:
            handin = replace(handin, entries=with_archive_chosen(handin.entries, mark.folder))
        names, spec = program_names(self.spec), self.spec
        if (spec.git or mark.commit) and not handin.who.absent and not handin.earlier:
            who, handed_in = read_clone(handin, spec, spec.git or Git(), spec.rubric.late, mark)
        else:
            who, handed_in = choose_attempt(handin, names, mark.attempt)
            add_work_in_history(handin, handed_in, spec)
        if mark.folder is not None:
            handed_in.folder_to_grade = _folder_named(mark, handed_in, uploads)
            handed_in.others = [
                other._replace(files=replace(other.files, folder_to_grade=handed_in.folder_to_grade))
                for other in handed_in.others
            ]
        return who, handed_in


@contextmanager
def open_intake(
    path: Path, spec: Spec, roster_file: Path | None, marks_file: Path | None
) -> Iterator[ClassIntake]:
    roster = read_roster(roster_file) if roster_file else None
    with open_class(path, roster) as source:
        found = [handin.who for handin in source.handins]
        join(source, roster, read_owners(marks_file, spec.rubric, found) if marks_file else {})
        identities = [handin.who for handin in source.handins]
        marks, notices = marks_and_late_notices(spec, identities, marks_file, marks_late=source.marks_late)
        yield ClassIntake(source, marks, spec, notices)


def marks_and_late_notices(
    spec: Spec, identities: Sequence[Identity], marks_file: Path | None, *, marks_late: bool
) -> tuple[dict[str, Mark], list[str]]:
    marks = read_marks(marks_file, spec.rubric, identities) if marks_file else {}
    require_comparable_times(spec.rubric.late, identities)
    for who in identities:
        _require_usable_deadline(spec, who, marks.get(who.id, Mark()))
    if spec.git and spec.rubric.late.due:  # Each has the time of its commit.
        return marks, []
    undecided = [who for who in identities if not who.absent and marks.get(who.id, Mark()).late_days is None]
    return marks, list(map(one_line, lateness_notices(spec.rubric.late, undecided, marks_late=marks_late)))


def choice_key(spec: Spec, mark: Mark) -> str:
    """Of all that decides which of a student's files are read, and whose they are."""
    late = spec.rubric.late
    of_clone = (
        (spec.git, spec.folder, late.due, late.grace, mark.due, grades_documents(spec))
        if spec.git or mark.commit
        else None
    )
    return digest(program_names(spec), of_clone, mark.commit, mark.attempt, mark.folder, mark.owner)


def _require_usable_deadline(spec: Spec, who: Identity, mark: Mark) -> None:
    due = own_deadline(spec.rubric.late, mark.due).due
    if mark.due and due and not due.tzinfo and who.submitted and who.submitted.tzinfo:
        raise UsageError(f"{mark.where}: due: the download's times have a zone, so give this one too")


def find_marks(named: Path | None, out: Path | None) -> Path | None:
    """The file named now; or that of the last run; or the one in the output folder."""
    if out is None:
        return named
    refuse_foreign(out)
    remembered = Store(out).previous_run().marks
    if named:
        return named
    if remembered and Path(remembered).exists():
        return Path(remembered)
    present = sorted(out.glob("[Mm]arks.*")) if out.is_dir() else []
    usable = [path for path in present if path.name.lower() in _DEFAULT_MARKS]
    if len(usable) > 1:
        raise UsageError(f"{out} holds both {listed(path.name for path in usable)}; say which with --marks")
    if usable:
        return usable[0]
    if unread := [path for path in present if path.name.lower() in _UNREAD_MARKS]:
        raise UsageError(f"{unread[0]} cannot be read; save it as marks.xlsx or marks.csv")
    if remembered:
        raise UsageError(
            one_line(f"the marks of the last run, {remembered}, are gone; say where with --marks")
        )
    return None


def _folder_named(mark: Mark, handed_in: Unpacked, uploads: list[str]) -> str:
    """By its path in the submission, or by an ending of that path that no other folder has."""
    given = posixpath.normpath((mark.folder or "").replace("\\", "/")).strip("/")
    if given in (".", "", "the top folder"):
        return ""
    folders = sorted(handed_in.folders)
    fitting = [given] if given in folders else [folder for folder in folders if folder.endswith(f"/{given}")]
    if len(fitting) != 1:
        hint = suggest(given, fitting or list(dict.fromkeys([".", *uploads, *folders[:30]])))
        raise UsageError(
            f"{mark.where}: folder: '{given}' names {len(fitting)} folders of the submission; {hint}"
        )
    return fitting[0]
