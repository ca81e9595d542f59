"""Asking valgrind about leaks and invalid accesses, and reading its answer."""

import re
from contextlib import suppress
from xml.etree import ElementTree

from ..._spec.cases import Limits
from ..._spec.model import Spec
from ..._text import one_line
from .base import Instrument, Report

_OPTIONS = ("--leak-check=full", "--show-leak-kinds=definite", "--vgdb=no", "--child-silent-after-fork=yes")
_MAX_ERRORS = 3
_MAX_REPORT_BYTES = 1_000_000


class Valgrind(Instrument):
    tool = "valgrind"
    check_name = "memcheck"
    finds = "a leak or an invalid access"
    max_input_bytes = 64_000
    compiler_flags = ("-gdwarf-4",)  # Line numbers, in a form that older valgrinds read.

    def limits(self, spec: Spec) -> Limits:
        return spec.memcheck_limits

    def wrap(self, command: list[str], report_path: str) -> list[str]:
        return [self.tool, *_OPTIONS, "--xml=yes", f"--xml-file={report_path}", *command]

    def read(self, report: bytes) -> Report:
        errors = []
        # One at a time, as a crash leaves the document unfinished.
        for block in re.findall(rb"<error>.*?</error>", report[:_MAX_REPORT_BYTES], re.DOTALL):
            with suppress(ElementTree.ParseError):
                errors.append(_in_words(ElementTree.fromstring(block.decode(errors="replace"))))
        return Report(list(dict.fromkeys(errors))[:_MAX_ERRORS], b"</valgrindoutput>" in report)


def _in_words(error: ElementTree.Element) -> str:
    """As in `Invalid write of size 1 at huff.c:42`."""
    text = error.findtext("what") or error.findtext("xwhat/text") or "an error"
    text = re.sub(r" in loss record.*", "", text)
    for frame in error.iterfind("stack/frame"):
        if "/build/" in frame.findtext("obj", "") and frame.findtext("line"):
            text += f" at {frame.findtext('file')}:{frame.findtext('line')}"
            break
    return one_line(text)[:300]
