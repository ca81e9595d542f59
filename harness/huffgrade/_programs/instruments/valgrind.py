"""Asking valgrind about leaks and invalid accesses, and reading its answer."""

import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

from ..._spec.cases import Limits
from ..._spec.model import Spec
from ..._text import one_line
from .base import Instrument, Report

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

    def read(self, report: bytes) -> Report:
        errors = map(_in_words, elements_in(report, "error"))
        program = _PROGRAM.search(report)
        is_own = bool(program and not program[1].startswith(_OF_THE_MACHINE))
        return Report(list(dict.fromkeys(errors))[:_MAX_ERRORS], b"</valgrindoutput>" in report, is_own)


def elements_in(report: bytes, tag: str) -> Iterator[ElementTree.Element]:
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
