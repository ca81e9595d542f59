"""Reading the traceback of an exception in Python or Java."""

import re
from collections.abc import Iterator

from .reports import ErrorReport, Frame, recursion_first

_PYTHON_FRAME = re.compile(r'^  File "(.*)", line (\d+)', re.MULTILINE)
_PYTHON_ERROR = re.compile(r"^([A-Za-z_][\w.]*)(:.*)?$", re.MULTILINE)
_JAVA_STACK = re.compile(
    r'^(?:Exception in thread ".*?" |Caused by: )?([\w.$]+)(:.*)?\n(?:[^\t\n].*\n){0,5}?((?:\tat .*\n?)+)',
    re.MULTILINE,
)
# A frame of the JDK's own starts with a module and a slash, and so does not match.
_JAVA_FRAME = re.compile(r"\tat ((?:[\w$]+\.)*)[\w$]+\.[\w$<>]+\((.+\.java):(\d+)\)")
_WHILE_HANDLING = "During handling of the above exception, another exception occurred:"
_LONGEST_MESSAGE = 200


def read_reports(stderr: str) -> Iterator[ErrorReport]:
    """Of a chain of exceptions, the one that set off the others comes first."""
    # An exception that was handled is no cause of the one that its handler raised.
    for chain in reversed(stderr.split(_WHILE_HANDLING)):
        for part in chain.split("Traceback (most recent call last):"):
            frames = list(_PYTHON_FRAME.finditer(part))
            if frames and (error := _PYTHON_ERROR.search(part, frames[-1].end())):
                stack = tuple(Frame(frame[1], int(frame[2])) for frame in reversed(frames))
                yield _report("raises", error[1], error[2], stack)
    for error in reversed(list(_JAVA_STACK.finditer(stderr))):
        stack = tuple(
            Frame(package.replace(".", "/") + name, int(line))
            for package, name, line in _JAVA_FRAME.findall(error[3])
        )
        yield _report("throws", error[1].rpartition(".")[2], error[2], stack)


def _report(verb: str, name: str, message: str | None, frames: tuple[Frame, ...]) -> ErrorReport:
    what = f"It {verb} {name}{(message or '')[:_LONGEST_MESSAGE]}".rstrip(".")
    if name in ("RecursionError", "StackOverflowError"):
        frames = recursion_first(frames)
    return ErrorReport(name, what, frames, is_fatal=True, is_about_memory=False)
