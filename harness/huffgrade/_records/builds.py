"""How a build went."""

from .._spec import Program, Rescue
from .base import Doubt, Record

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
    "standard-headers": "a standard header was included, which other versions of the library include by themselves",
    "math-library": "the math library was added",
}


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
    other_files: dict[str, str] = {}
    """Sources that could be meant, each with the one that was built in its place."""

    @property
    def first_log(self) -> str:
        """Of the first try. The rescues mostly repeat its errors."""
        return self.log.split("\n$ ")[0]

    def came_out_as(self, other: "BuildRecord") -> bool:
        """Whether the results of one build can stand for the other."""
        varying = {"log", "seconds"}
        return self.model_dump(exclude=varying) == other.model_dump(exclude=varying)
