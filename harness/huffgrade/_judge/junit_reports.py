"""Reading the JUnit XML that a course's tests wrote. Student code ran in those tests, so it is not trusted."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import Literal
from xml.parsers import expat

from .._records import UnitTest
from .._text import one_line, size_text

MAX_REPORT_BYTES = 32_000_000
_MOST_TESTS, _DEEPEST = 10_000, 100
_LONGEST_NAME, _LONGEST_MESSAGE = 200, 400
# Frameworks copy what a test printed, and XML allows none of these.
_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(?:x0*1?[\da-f]|0*[12]?\d|0*3[01]);", re.I)


class UnreadableReport(Exception):
    pass


def require_small(size: int) -> None:
    if size > MAX_REPORT_BYTES:
        raise UnreadableReport(f"it is over {size_text(MAX_REPORT_BYTES)}")


def read_tests(reports: Iterable[bytes]) -> list[UnitTest]:
    """Without those that were never meant to pass: disabled ones, and expected failures."""
    reader = _Reader()
    for report in reports:
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
        parser.CharacterDataHandler = reader.text
        parser.StartDoctypeDeclHandler = _refuse_doctype
        try:
            parser.Parse(_ILLEGAL.sub(" ", report.decode("utf-8-sig", errors="replace")).encode(), True)
        except expat.ExpatError as error:
            raise UnreadableReport(f"it is not well-formed XML: {error}") from None
    return reader.tests


def counted_tests(tests: Sequence[UnitTest], wanted: tuple[str, ...] | int | None) -> list[UnitTest]:
    """Those that carry points. A test that the case names or counts on, and the report lacks, has failed."""
    if not isinstance(wanted, tuple):
        missing = range(len(tests) + 1, (wanted or 0) + 1)
        return [*tests, *(_not_run(f"test {number} of {wanted}", "") for number in missing)]
    counted = []
    for test in tests:
        names = _names_of(test.name)
        exact = [entry for entry in wanted if entry in names]
        if fitting := exact or [entry for entry in wanted if any(fnmatchcase(name, entry) for name in names)]:
            counted.append(test.model_copy(update={"counted_as": fitting[0]}))
    found = {test.counted_as for test in counted}
    return [*counted, *(_not_run(entry, entry) for entry in wanted if entry not in found)]


def _not_run(name: str, entry: str) -> UnitTest:
    return UnitTest(name=one_line(name), verdict="fail", message="it is not in the report", counted_as=entry)


def _names_of(full: str) -> set[str]:
    """`a.B.test[1]` also goes by `B.test`, `test` and `test[1]`."""
    plain = re.split(r"[\[(]", full, maxsplit=1)[0]
    parts = plain.split(".")
    endings = [".".join(parts[start:]) for start in range(len(parts))]
    return {*endings, *(ending + full[len(plain) :] for ending in endings)}


def _refuse_doctype(*_: object) -> None:
    raise UnreadableReport("it has a DOCTYPE, which no test framework writes")


class _Reader:
    def __init__(self) -> None:
        self.tests: list[UnitTest] = []
        self._open: list[tuple[str, dict[str, str]]] = []
        self._verdict: Literal["pass", "fail", "skipped"] | None = "pass"
        """Of the open test; None if it does not count."""
        self._summary = self._details = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self._open[-1][0] if self._open else ""
        self._open.append((tag, attributes))
        if len(self._open) > _DEEPEST:
            raise UnreadableReport("its elements are nested too deeply")
        if tag == "testcase":
            # The first is gtest's word for a disabled test. Criterion's also stands for one that skips itself.
            self._verdict = None if attributes.get("status") in ("notrun", "SKIPPED") else "pass"
            self._summary = self._details = ""
        elif parent == "testcase" and tag in ("failure", "error"):
            self._verdict, self._summary = "fail", attributes.get("message", "")
        elif parent == "testcase" and tag == "skipped" and self._verdict == "pass":
            self._verdict = None if attributes.get("type") == "pytest.xfail" else "skipped"
            self._summary = attributes.get("message", "")

    def text(self, text: str) -> None:
        if self._open[-1][0] in ("failure", "error") and len(self._details) < _LONGEST_MESSAGE:
            self._details += text[:_LONGEST_MESSAGE]

    def end(self, tag: str) -> None:
        _, attributes = self._open.pop()
        if tag != "testcase" or self._verdict is None:
            return
        if len(self.tests) == _MOST_TESTS:
            raise UnreadableReport(f"it has more than {_MOST_TESTS:,} tests")
        suites = [found.get("name", "") for name, found in self._open if name == "testsuite"]
        group = attributes.get("classname", suites[-1] if suites else "")
        name = ".".join(filter(None, (group, attributes.get("name", ""))))
        # Criterion's summary only counts the assertions, and pytest's details start with the test's whole source.
        is_vague = re.fullmatch(r"(\d+ assertion\(s\) failed\.)?", self._summary)
        message = " ".join((self._details if is_vague else self._summary)[:_LONGEST_MESSAGE].split())
        self.tests.append(
            UnitTest(name=one_line(name[:_LONGEST_NAME]), verdict=self._verdict, message=one_line(message))
        )
