"""A result as plain text, for a terminal, a test's failure or junit.xml; and the signs that pages share."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from .._records import CaseInfo, CaseResult, Finding, Location, SourceLine, StudentView, Verdict
from .._text import counted, one_line, visible

SIGNS: dict[Verdict, str] = {
    "pass": "✓",
    "fail": "✗",
    "crash": "C",
    "timeout": "T",
    "memory": "M",
    "output-limit": "O",
    "skipped": "·",
    "error": "!",
}
_MOST_TESTS = 20
HIDDEN_DETAIL = "This case is hidden, so its details are not shown."
JUNIT_OPENING, JUNIT_CLOSING = (
    b'<?xml version="1.0" encoding="utf-8"?>\n<testsuites name="huffgrade">\n',
    b"</testsuites>\n",
)


def called(text: str, names: Mapping[str, str]) -> str:
    """For our own words: with the course's names for the programs. A file's suffix stays, and so does a quotation."""
    pattern = r'"[^"]*"|(?<![\w./-])(un)?huff(?![\w/-]|\.\w)'
    return re.sub(pattern, lambda found: names.get(found[0], found[0]), text)


def points_lost(finding: Finding, view: StudentView) -> float:
    """Results of release 1 do not say, so there a case counts under the first finding that has it."""
    if finding.points_lost is not None:
        return finding.points_lost
    earlier = view.findings[: view.findings.index(finding)]
    own = set(finding.cases).difference(*(other.cases for other in earlier))
    return sum(info.max_points - result.points for info, result, _ in view.cases if info.id in own)


def shown_lines(finding: Finding) -> tuple[int | None, Sequence[SourceLine]]:
    """The number of the line to look at, and the lines around it."""
    if finding.lines_to_change:
        return finding.lines_to_change[0].line, finding.lines_to_change[0].source
    return finding.location.line if finding.location else None, finding.source


def source_text(finding: Finding, around: int = 3) -> str:
    marked, source = shown_lines(finding)
    source = [line for line in source if abs(line.number - (marked or 0)) <= around]
    width = max((len(str(line.number)) for line in source), default=0)
    texts = textwrap.dedent("\n".join(line.text for line in source)).split("\n")
    return "\n".join(
        f"{'>' if line.number == marked else ' '} {line.number:>{width}} | {text}".rstrip()
        for line, text in zip(source, texts, strict=False)
    )


def place_text(place: Location) -> str:
    return f"{one_line(place.file)}:{place.line}"


def about_other_lines(finding: Finding) -> str:
    places = " or ".join(map(place_text, finding.other_lines))
    if finding.faulty_line:
        return f"A change at {places} could fix it instead." if places else ""
    return (
        f"A small change at {places} makes these inputs pass. Which line is wrong is not known."
        if places
        else ""
    )


def finding_text(finding: Finding, names: Mapping[str, str], preview: int = 200) -> list[str]:
    """As plain lines, for a terminal or a test's failure. `names` are the course's for the programs."""
    lines = [f"{finding.code}: {called(finding.message, names)}"]
    if finding.input_size is not None:
        shown = finding.input_preview
        if len(shown) > preview:
            shown = shown[:preview] + "..."
        lines.append(f"Smallest input: {shown} ({counted(finding.input_size, 'byte')})")
    if finding.evidence:
        lines.append(f"Seen: {called(finding.evidence, names)}")
    if finding.tested:
        lines.append(f"Tested: {called(finding.tested, names)}")
    lines += [f"The same bug causes {other.code}: {called(other.message, names)}" for other in finding.joined]
    if finding.cause and not finding.faulty_line:
        lines.append(f"Usual cause: {finding.cause}")
    if finding.location:
        lines.append(
            f"{'It shows at' if finding.faulty_line else 'At'} {place_text(finding.location)}: {finding.at_location}"
        )
    lines += [
        f"{'And change' if number else 'Change'} {place_text(line)}: it has {line.mistake}."
        for number, line in enumerate(finding.lines_to_change)
    ]
    lines += filter(None, [about_other_lines(finding)])
    return lines


def finding_in_full(finding: Finding, names: Mapping[str, str]) -> str:
    lines = finding_text(finding, names)
    lines += filter(None, [source_text(finding)])
    if finding.edit:
        lines += ["An edit that works:", finding.edit]
    if finding.reproduce:
        lines += ["Reproduce:", finding.reproduce]
    return "\n".join(lines)


def was_judged(view: StudentView, case: CaseResult) -> bool:
    """Cases that call no program are judged even if the build failed."""
    return view.status == "graded" or (view.status == "build-failed" and bool(case.failures))


def failure_text(view: StudentView, case_id: str) -> tuple[str, str]:
    """Why a case did not pass: in one line, and in full with its diagnosis."""
    _, case, hidden = view.case(case_id)
    hint = [f"Hint: {case.hint}"] if case.hint else []
    if view.status != "graded" and not was_judged(view, case):
        log = view.build.log if view.build else ""
        return view.reason, f"{view.reason}\n{log}".strip()
    if hidden:
        return HIDDEN_DETAIL, "\n\n".join([HIDDEN_DETAIL, *hint])
    findings = [finding for finding in view.findings if case_id in finding.cases]
    checks = [f"{check.name} ({check.verdict}): {check.message}" for check in case.failures]
    checks += [
        f"{test.name} ({test.verdict}): {test.message}" for test in case.tests if test.verdict != "pass"
    ][:_MOST_TESTS]
    checks += [f"\nIt printed:\n{case.printed}"] if case.printed else []
    blocks = [*hint, *(finding_in_full(one, view.program_names) for one in findings)]
    if view.build and view.build.problem and view.status == "graded":
        return view.build.problem, "\n\n".join([view.build.problem, *blocks, "\n".join(checks)])
    first = finding_text(findings[0], view.program_names)[0] if findings else case.headline or "not run"
    return first, "\n\n".join([*blocks, "\n".join(checks)])


def junit_suite(view: StudentView) -> bytes:
    """A test for each case. One control character, even escaped, makes CI systems drop the whole file."""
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
