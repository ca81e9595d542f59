"""Reading what a course's command asks about compiler warnings."""

import re

from .._build.shims import CourseWarnings
from .._intake.file_kinds import is_build_file
from .._intake.files import Files

_AS_ERRORS = r"(?<![\w-])(-Werror|--?pedantic-errors)"
# As in `make CFLAGS="-Wall -Werror"`.
_IN_A_VARIABLE = re.compile(rf"""\w\+?=("[^"]*|'[^']*)?{_AS_ERRORS}|["']\w+\+?=[^"']*{_AS_ERRORS}""")


def warnings_asked(line: str, files: Files) -> CourseWarnings:
    """From the command line, and the course's scripts and makefiles."""
    texts = {
        path: file.content.decode("latin-1")
        for path, file in files.items()
        if file.executable or path.endswith(".sh") or is_build_file(path)
    }
    whole = "\n".join([line, *texts.values()])
    if not re.search(_AS_ERRORS, whole):
        return CourseWarnings(are_examined="warn" in whole.lower())
    reaches_make = _IN_A_VARIABLE.search(whole) or any(
        is_build_file(path) and re.search(_AS_ERRORS, text) for path, text in texts.items()
    )
    return CourseWarnings(are_examined=True, are_errors="everywhere" if reaches_make else "outside make")
