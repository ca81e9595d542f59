"""Reading the JUnit XML that a course's tests wrote. Student code ran in those tests, so it is not trusted."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Literal, NamedTuple
from xml.parsers import expat

from .._records import UnitTest
from .._text import one_line, size_text

MAX_REPORT_BYTES = 32_000_000
_MOST_TESTS, _DEEPEST = 10_000, 100
_LONGEST_NAME, _LONGEST_MESSAGE = 200, 400
# Frameworks copy what a test printed, and XML allows none of these.
_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(?:x0*1?[\da-f]|0*[12]?\d|0*3[01]);", re.I)
_BROKEN_OFF = "the tests broke off here"
_SIGNS = ("failure", "error", "skipped")
_PASSED = {"run", "completed", "passed", "pass", "ok", "success", ""}
_Verdict = Literal["pass", "fail", "skipped"]


class _Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    text: list[str]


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
            narrowest = fitting[0] if exact else _narrowest(fitting)
            counted.append(test.model_copy(update={"counted_as": narrowest}))
    found = {test.counted_as for test in counted}
    return [*counted, *(_not_run(entry, entry) for entry in wanted if entry not in found)]


def stands_for_many(test: UnitTest) -> bool:
    """Whether it is in the place of tests that never ran, and that the report does not count."""
    return test.message in (_BROKEN_OFF, "collection failure")


def _narrowest(patterns: Sequence[str]) -> str:
    """The first that does not take in another, as `test_*` does `test_queue*`."""
    narrow = (
        one for one in patterns if not any(other != one and fnmatchcase(other, one) for other in patterns)
    )
    return next(narrow, patterns[0])


def _not_run(name: str, entry: str) -> UnitTest:
    return UnitTest(name=one_line(name), verdict="fail", message="it is not in the report", counted_as=entry)


def _names_of(full: str) -> set[str]:
    """`a.B.test[1]` also goes by `B.test`, `test` and `test[1]`; and `B.test/1` by `test` too."""
    plain = re.split(r"[\[(]", full, maxsplit=1)[0]
    starts = [0, *(dot.end() for dot in re.finditer(r"\.", plain))]
    ends = [
        len(full),
        len(plain),
        *(slash.start() for slash in re.finditer("/", plain) if slash.start() > starts[-1]),
    ]
    return {full[start:end] for start in starts for end in ends}


def _refuse_doctype(*_: object) -> None:
    raise UnreadableReport("it has a DOCTYPE, which no test framework writes")


class _Reader:
    def __init__(self) -> None:
        self.tests: list[UnitTest] = []
        self._open: list[_Element] = []
        self._suite: list[tuple[str, UnitTest | None]] = []
        """The open suite's tests, by their whole names; None for one that does not count."""
        self._signs: list[_Element] = []
        """What the open test holds that tells how it ended."""
        self._count = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = _Element(tag, attributes, [])
        if tag == "testcase":
            self._signs = []
        elif tag in _SIGNS and self._open and self._open[-1].tag == "testcase":
            self._signs.append(element)
        self._open.append(element)
        if len(self._open) > _DEEPEST:
            raise UnreadableReport("its elements are nested too deeply")

    def text(self, text: str) -> None:
        element = self._open[-1]
        if element.tag in _SIGNS and sum(map(len, element.text)) < _LONGEST_MESSAGE:
            element.text.append(text[:_LONGEST_MESSAGE])

    def end(self, tag: str) -> None:
        element = self._open.pop()
        if tag == "testcase":
            self._add(element)
        if tag == "testsuite" or not self._open:
            stated = element.attributes.get("tests", "")
            self.tests += _settled(
                self._suite, int(stated) if stated.isdecimal() and len(stated) < 9 else None
            )
            self._suite = []

    def _add(self, test: _Element) -> None:
        self._count += 1
        if self._count > _MOST_TESTS:
            raise UnreadableReport(f"it has more than {_MOST_TESTS:,} tests")
        suite = next(
            (one.attributes.get("name", "") for one in self._open[::-1] if one.tag == "testsuite"), ""
        )
        name = ".".join(
            filter(None, (test.attributes.get("classname", suite), test.attributes.get("name", "")))
        )
        verdict = _verdict(test.attributes, self._signs, suite)
        message = _message(self._signs)
        if "name" not in test.attributes:  # pytest's, for the test in which it was told to stop.
            verdict, message = "fail", _BROKEN_OFF
        found = verdict and UnitTest(name=one_line(name[:_LONGEST_NAME]), verdict=verdict, message=message)
        self._suite.append((name, found))


def _verdict(test: Mapping[str, str], signs: Sequence[_Element], suite: str) -> _Verdict | None:
    """None for one that the course turned off, or expects to fail. It passes only if nothing says otherwise."""
    skip = next((sign for sign in signs if sign.tag == "skipped"), None)
    states = {test[key].lower() for key in ("status", "result") if key in test}
    if skip and (
        skip.attributes.get("type") == "pytest.xfail" or "!mayfail" in skip.attributes.get("message", "")
    ):
        return None
    if any(sign.tag != "skipped" for sign in signs):
        return "fail"
    if _is_turned_off(test, skip, suite):
        return None
    # gtest calls a test completed that it never started, and shows that only by its date.
    never_started = "result" in test and test.get("timestamp", "").startswith(("1969-12-31", "1970-01-01"))
    if skip or never_started or states & {"skipped", "notrun"}:
        return "skipped"
    return "pass" if states <= _PASSED else "fail"


def _is_turned_off(test: Mapping[str, str], skip: _Element | None, suite: str) -> bool:
    """As against one that gave up while it ran, which the student's code can bring about."""
    status = test.get("status")
    if status in ("disabled", "SKIPPED"):  # CTest's word, and Criterion's.
        return True
    if not skip:  # gtest's. CTest has it too, with a reason, for a test whose program did not build.
        return status == "notrun"
    said = skip.attributes.get("message", "") + "".join(skip.text)
    if suite.startswith("JUnit "):
        return not re.search(r"Abort|Assumption|\n\s*at ", said)
    return bool(re.match(r"unconditional skip|.* is @Disabled", said))


def _message(signs: Sequence[_Element]) -> str:
    sign = min(signs, key=lambda sign: sign.tag == "skipped", default=None)
    if not sign:
        return ""
    # Criterion's summary only counts the assertions, and pytest's details start with the test's whole source.
    summary = sign.attributes.get("message", "")
    is_vague = re.fullmatch(r"(\d+ assertion\(s\) failed\.)?", summary)
    return one_line(" ".join(("".join(sign.text) if is_vague else summary)[:_LONGEST_MESSAGE].split()))


def _settled(suite: Sequence[tuple[str, UnitTest | None]], stated: int | None) -> list[UnitTest]:
    """One entry for each test, where the report has one for each try, stage or section."""
    # A suite that lists more than it counts lists tries. Else those of one name have different parameters.
    has_teardowns = any(test and test.message.startswith("failed on teardown") for _, test in suite)
    if has_teardowns or (stated is not None and stated < len(suite)):
        tries = defaultdict(list)
        for name, test in suite:
            tries[name].append(test)
        suite = [
            (name, next((one for one in theirs if one and one.verdict == "fail"), theirs[-1]))
            for name, theirs in tries.items()
        ]
    # Catch2 lists `tree` beside its sections, such as `tree/empty`, and with none of their failures.
    parents = {name[: slash.start()] for name, _ in suite for slash in re.finditer("/", name[:_LONGEST_NAME])}
    return [test for name, test in suite if test and not (name in parents and test.verdict == "pass")]
