"""junit.xml: a suite for each submission, a test for each case."""

from xml.etree.ElementTree import Element, SubElement, tostring

from .._records.cases import CaseResult
from .._records.results import CaseInfo, RunInfo, Submission
from .._text import one_line, visible
from .secrecy import as_students_see
from .words import failure_text

OPENING, CLOSING = (
    b'<?xml version="1.0" encoding="utf-8"?>\n<testsuites name="huffgrade">\n',
    b"</testsuites>\n",
)


def suite(submission: Submission, run_info: RunInfo) -> bytes:
    """One control character, even escaped, makes CI systems drop the whole file; so none is written."""
    submission = as_students_see(submission, run_info)
    cases = {case.id: case for case in run_info.cases}
    owner = one_line(submission.id)
    element = Element("testsuite", name=owner, tests=str(len(submission.cases)))
    for case in submission.cases:
        info = cases[case.id]
        seconds = 0 if info.hidden else sum(run.wall_seconds for run in case.runs)
        # GitLab keeps only the first of equal names, whatever their suite.
        test = SubElement(
            element, "testcase", classname=owner, name=f"{owner}: {one_line(case.id)}", time=f"{seconds:.3f}"
        )
        if case.verdict != "pass":
            tag = _tag_for_failure(submission, case, info, run_info)
            message, text = failure_text(submission, case.id, hidden=info.hidden)
            SubElement(test, tag, message=one_line(message)).text = visible(text)
    for count, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        element.set(count, str(len(element.findall(f"testcase/{tag}"))))
    return tostring(element, encoding="unicode").encode() + b"\n"


def _tag_for_failure(submission: Submission, case: CaseResult, info: CaseInfo, run_info: RunInfo) -> str:
    if submission.status == "error":
        return "error"
    is_advisory = not info.must_pass and any(case.must_pass for case in run_info.cases)
    is_excused = is_advisory or (info.penalty and not case.failures)
    return "skipped" if submission.status == "graded" and is_excused else "failure"
