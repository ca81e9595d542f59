"""Asking valgrind about leaks and invalid accesses, and reading its answer."""

import re
from xml.etree import ElementTree

from .._text import one_line

REPORT = "valgrind.xml"
MAX_INPUT_BYTES = 64_000
_MAX_ERRORS = 3


def options(folder: str) -> list[str]:
    leaks = ["--leak-check=full", "--show-leak-kinds=definite"]
    return [
        *leaks,
        "--vgdb=no",
        "--child-silent-after-fork=yes",
        "--xml=yes",
        f"--xml-file={folder}/{REPORT}",
    ]


def errors_in(report: bytes) -> list[str]:
    """Each as in `Invalid write of size 1 at huff.c:42`."""
    found = []
    # One at a time, as a crash leaves the document unfinished.
    for block in re.findall(rb"<error>.*?</error>", report[:1_000_000], re.DOTALL):
        try:
            error = ElementTree.fromstring(block.decode(errors="replace"))
        except ElementTree.ParseError:
            continue
        what = re.sub(
            r" in loss record.*", "", error.findtext("what") or error.findtext("xwhat/text") or "an error"
        )
        own = [frame for frame in error.iterfind("stack/frame") if "/build/" in frame.findtext("obj", "")]
        where = next(
            (f" at {f.findtext('file')}:{f.findtext('line')}" for f in own if f.findtext("line")), ""
        )
        found.append(one_line(what + where)[:300])
    return list(dict.fromkeys(found))[:_MAX_ERRORS]
