"""The facts and verdicts of each submission, before any points. This is what a regrade reuses."""

from typing import Literal

from .._spec import Program, Rescue
from .base import Doubt, Record
from .cases import CaseResult
from .findings import Diagnosis
from .students import Identity, IntakeNotes

RESCUE_MEANINGS: dict[Rescue, str] = {
    "renamed-makefile": "the makefile had another name",
    "line-endings": "Windows line endings were taken out of a makefile or script",
    "renamed-file": "a source file had a number or .txt added to its name",
    "encoding": "a source file was converted to UTF-8",
    "letter-case": "a file was found under another letter case or by backslashes, as only Windows or macOS would",
    "other-compiler": "the compiler, interpreter or CMake asked for is not installed, so another stood in",
    "warnings": "compiler warnings were not treated as errors",
    "default-target": "plain make was run, as the expected targets did not build",
    "direct-compile": "the sources were compiled directly, as no makefile or CMake project built them",
    "older-standard": "the code was compiled as another version of the language",
    "standard-headers": "a C++ header was included, which other versions of the library include by themselves",
    "math-library": "the math library was added",
}
Status = Literal["graded", "build-failed", "empty", "error"]


class BuildRecord(Record):
    folder: str = ""
    programs: tuple[Program, ...] = ()
    """Those that were built."""
    rescues: tuple[Rescue, ...] = ()
    problem: str = ""
    """Why a program is missing."""
    lacking_tools: tuple[str, ...] = ()
    """Commands that the failed build ran and this machine does not have."""
    log: str = ""
    seconds: float = 0
    paths: dict[Program, str] = {}
    """Where a program is, if not where its command looks."""
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    absent_file: str = ""
    """One that the failed build needs, and that the course may have meant to supply."""

    def came_out_as(self, other: "BuildRecord") -> bool:
        """Whether the results of one build can stand for the other."""
        varying = {"log", "seconds"}
        return self.model_dump(exclude=varying) == other.model_dump(exclude=varying)


class Host(Record):
    name: str = ""
    processor: str = ""
    isolation: str = ""
    guarantees: dict[str, bool] = {}


class StoredResult(Record):
    status: Status
    reason: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    """About the choice of files. The build and each case have their own."""
    build: BuildRecord | None = None
    host: Host | None = None
    cases: dict[str, CaseResult] = {}
    """By the case's key, all under this build. Those of earlier specs stay, should they come back."""
    diagnosis: Diagnosis = Diagnosis()
    diagnosis_key: str = ""
    sources: str | None = None
    environment: str = ""
    """The key of what was installed when it ran."""


class ClassEntry(Record):
    """One student's hand-in, once it has been read."""

    who: Identity
    intake: IntakeNotes = IntakeNotes()
    files: str = ""
    """Their key."""
    chosen_by: str = ""
    """The key of the settings and marks that chose them."""
    error: StoredResult | None = None
    """A fault of the harness, which the next run tries again."""


class StoredClass(Record):
    """With the stored results, all that a class can be scored from."""

    spec: str
    machine: str
    platform: str
    marks_late: bool
    notices: tuple[str, ...]
    notes: tuple[str, ...]
    entries: tuple[ClassEntry, ...]
    diagnosis_key: str
    """Of the cases that it was diagnosed on; empty if diagnosis was left out."""
