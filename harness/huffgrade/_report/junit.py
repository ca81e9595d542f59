"""junit.xml: a suite for each submission, a test for each case."""

from xml.etree.ElementTree import Element, SubElement, tostring

from .._records import CaseInfo, CaseResult, StudentView
from .._text import one_line, visible
from .words import failure_text

OPENING, CLOSING = (
    b'<?xml version="1.0" encoding="utf-8"?>\n<testsuites name="huffgrade">\n',
    b"</testsuites>\n",
)


def suite(view: StudentView) -> bytes:
    """One control character, even escaped, makes CI systems drop the whole file; so none is written."""
    owner = one_line(view.id)
    element = Element("testsuite", name=owner, tests=str(len(view.cases)))
    for info, case, _ in view.cases:
        seconds = sum(run.wall_seconds for run in case.runs)
        # GitLab keeps only the first of equal names, whatever their suite.
        test = SubElement(
            element, "testcase", classname=owner, name=f"{owner}: {one_line(case.id)}", time=f"{seconds:.3f}"
        )
        if case.verdict != "pass":
            tag = _tag_for_failure(view, case, info)
            message, text = failure_text(view, case.id)
            SubElement(test, tag, message=one_line(message)).text = visible(text)
    for count, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        element.set(count, str(len(element.findall(f"testcase/{tag}"))))
    return tostring(element, encoding="unicode").encode() + b"\n"


def _tag_for_failure(view: StudentView, case: CaseResult, info: CaseInfo) -> str:
    if view.status == "error":
        return "error"
    is_advisory = not info.must_pass and any(other.info.must_pass for other in view.cases)
    is_excused = is_advisory or (info.penalty and not case.failures)
    return "skipped" if view.status == "graded" and is_excused else "failure"
