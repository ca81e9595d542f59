"""What is kept of a build."""

from .._record import Record
from .._spec.model import Program
from .._spec.rubric import Rescue

RESCUE_MEANINGS: dict[Rescue, str] = {
    "renamed-makefile": "the makefile had another name",
    "line-endings": "Windows line endings were taken out of a makefile or script",
    "other-compiler": "the compiler asked for is not installed, so another stood in",
    "warnings": "compiler warnings were not treated as errors",
    "default-target": "plain make was run, as the targets due did not build",
    "direct-compile": "the sources were compiled directly, as no makefile built them",
    "older-standard": "the code was compiled as an older version of the language",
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
