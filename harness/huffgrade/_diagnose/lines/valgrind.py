"""Reading valgrind's report for its lines. It sees what sanitizers do not: values that were never set."""

import posixpath
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ..._programs.instruments.valgrind import Valgrind, elements_in
from .reports import ErrorReport, Frame

FLAGS = ("-gdwarf-4", "-w")
"""The code stays as it was, so a crash that only the optimiser brings out happens again."""

_WORDS = {
    "InvalidRead": "It reads memory that is not its own, or has been freed",
    "InvalidWrite": "It writes memory that is not its own, or has been freed",
    "InvalidFree": "It frees memory a second time, or memory that did not come from malloc",
    "InvalidJump": "It jumps to an invalid address, as after a local array has overflowed",
    "MismatchedFree": "It frees memory in a way that does not match how it was allocated",
    "Overlap": "It copies between ranges that overlap",
    "UninitCondition": "It decides by a value that was never set",
    "UninitValue": "It uses a value that was never set",
    "SyscallParam": "It hands the system, as in a write, bytes that were never set",
    "Leak_DefinitelyLost": "It allocates memory that is never freed",
}
_ABOUT_CONTENTS = ("UninitCondition", "UninitValue", "SyscallParam")


class WithOrigins(Valgrind):
    def wrap(self, command: list[str], report_path: str) -> list[str]:
        return super().wrap(["--track-origins=yes", *command], report_path)


def read_reports(report: bytes) -> Iterator[ErrorReport]:
    for error in elements_in(report, "error"):
        kind = error.findtext("kind", "")
        stack, *others = [*map(_frames, error.iterfind("stack")), ()]
        is_unset = kind in _ABOUT_CONTENTS
        what, origin = _WORDS.get(kind, f"valgrind reports {kind}"), others[0] if is_unset and others else ()
        if origin and "stack allocation" in error.findtext("auxwhat", ""):
            # The origin's line is then only a function's start, and after inlining maybe not its own function's.
            what += ". It is from a local variable"
            origin = ()
        yield ErrorReport(
            kind,
            what,
            stack,
            is_about_memory=not kind.startswith("Leak"),
            is_about_contents=is_unset or "free'd" in error.findtext("auxwhat", ""),
            origin=origin,
        )
    for crash in elements_in(report, "fatal_signal"):
        name = crash.findtext("signame", "a signal")
        yield ErrorReport(name, f"It crashes with {name}", _frames(crash), is_fatal=True)


def _frames(stack: Element) -> tuple[Frame, ...]:
    return tuple(
        Frame(posixpath.join(frame.findtext("dir", ""), frame.findtext("file", "")), int(line))
        for frame in stack.iter("frame")
        if (line := frame.findtext("line", "")).isdigit()
    )
