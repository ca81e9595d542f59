"""Asking valgrind about leaks and invalid accesses, and reading its answer."""

import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..._languages import ErrorReport, Frame
from ..._spec import Limits, Spec
from ..._text import one_line
from .base import Instrument, Reading

_OPTIONS = ("--leak-check=full", "--show-leak-kinds=definite", "--vgdb=no", "--child-silent-after-fork=yes")
# To follow these would take long, and they start no program of the student's.
_NOT_FOLLOWED = (
    *("*/cc", "*/c++", "*/gcc*", "*/g++*", "*/clang*", "*/scan-build*", "*/cmake", "*/python*", "*/java*"),
    *(
        f"*/bin/{name}"
        for name in ("ar", "cat", "cmp", "cp", "diff", "find", "grep", "head", "mkdir", "rm", "sed")
    ),
)
_PROGRAM = re.compile(rb"<argv>\s*<exe>([^<]*)")
_OF_THE_MACHINE = (b"/bin/", b"/usr/", b"/sbin/", b"/nix/")
_MAX_ERRORS = 3
_MAX_REPORT_BYTES = 1_000_000
FLAGS_FOR_LINES = ("-gdwarf-4", "-w")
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


class Valgrind(Instrument):
    tool = "valgrind"
    check_name = "memcheck"
    finds = "a leak or an invalid access"
    max_input_bytes = 64_000
    compiler_flags = ("-gdwarf-4",)  # Line numbers, in a form that older valgrinds read.

    follows_children = True

    def limits(self, spec: Spec) -> Limits:
        return spec.memcheck_limits

    def wrap(self, command: list[str], report_path: str) -> list[str]:
        return [self.tool, *_OPTIONS, "--xml=yes", f"--xml-file={report_path}", *command]

    def wrap_shell(self, command: list[str], report_folder: str) -> list[str]:
        following = ["--trace-children=yes", f"--trace-children-skip={','.join(_NOT_FOLLOWED)}"]
        return self.wrap([*following, *command], f"{report_folder}/%p")

    def read(self, report: bytes) -> Reading:
        errors = map(_in_words, _elements_in(report, "error"))
        program = _PROGRAM.search(report)
        is_own = bool(program and not program[1].startswith(_OF_THE_MACHINE))
        return Reading(list(dict.fromkeys(errors))[:_MAX_ERRORS], b"</valgrindoutput>" in report, is_own)


def _elements_in(report: bytes, tag: str) -> Iterator[ElementTree.Element]:
    """One at a time, as a crash leaves the document unfinished."""
    for block in re.findall(
        f"<{tag}>.*?</{tag}>", report[:_MAX_REPORT_BYTES].decode(errors="replace"), re.DOTALL
    ):
        with suppress(ElementTree.ParseError):
            yield ElementTree.fromstring(block)


def _in_words(error: ElementTree.Element) -> str:
    """As in `Invalid write of size 1 at huff.c:42`."""
    text = error.findtext("what") or error.findtext("xwhat/text") or "an error"
    text = re.sub(r" in loss record.*", "", text)
    for frame in error.iterfind("stack/frame"):
        if re.search("/build/|/run/src/", frame.findtext("obj", "")) and frame.findtext("line"):
            text += f" at {frame.findtext('file')}:{frame.findtext('line')}"
            break
    return one_line(text)[:300]


class ValgrindWithOrigins(Valgrind):
    """It sees what sanitizers do not: values that were never set."""

    def wrap(self, command: list[str], report_path: str) -> list[str]:
        return super().wrap(["--track-origins=yes", *command], report_path)


def errors_with_lines(report: bytes) -> Iterator[ErrorReport]:
    for error in _elements_in(report, "error"):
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
    for crash in _elements_in(report, "fatal_signal"):
        name = crash.findtext("signame", "a signal")
        yield ErrorReport(name, f"It crashes with {name}", _frames(crash), is_fatal=True)


def _frames(stack: Element) -> tuple[Frame, ...]:
    return tuple(
        Frame(posixpath.join(frame.findtext("dir", ""), frame.findtext("file", "")), int(line))
        for frame in stack.iter("frame")
        if (line := frame.findtext("line", "")).isdigit()
    )
