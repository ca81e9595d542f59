"""A student's whole result in words: as a short comment, as a page of plain text, and as Markdown."""

import re
from collections.abc import Iterator

from .._records import ScoreLine, StudentView
from .._text import counted, number_text, one_line, visible
from .words import called, failure_text, finding_in_full, was_judged

_MOST_TERMS, _MOST_FAILURES, _LONGEST_PART = 5, 20, 200
_HALF_A_CENT = 0.005


def short_comment(view: StudentView) -> str:
    """One line, to go beside a grade."""
    terms = sorted(_differences(view), key=lambda term: -abs(term[0]))
    told = [text for _, text in terms[:_MOST_TERMS]]
    told += [f"and {len(terms) - _MOST_TERMS} more"] if terms[_MOST_TERMS:] else []
    sentences = [_score_sentence(view)]
    if told and view.status != "empty":
        sentences.append(f"Where the points went: {'; '.join(told)}.")
    if first := _first_to_fix(view):
        sentences.append(_shortened(first if view.status == "empty" else f"Fix first: {first}"))
    if view.comment:
        text = _shortened(view.comment).rstrip()
        sentences.append(f"From the course staff: {text}{'.' if text[-1:].isalnum() else ''}")
    return one_line(" ".join(sentences))


def as_plain_text(view: StudentView) -> str:
    """For a place that cannot show the page."""
    blocks = [f"{view.title}: feedback for {view.name or view.id}", _score_sentence(view)]
    blocks.append(
        "\n".join(f"{line.label}: {_points_of(line)}  {line.detail}".strip() for line in view.lines)
    )
    blocks += [f"{title}\n{text}" for title, text in _sections(view)]
    return visible("\n\n".join(filter(None, blocks))) + "\n"


def as_markdown(view: StudentView) -> str:
    """In GitHub's form of it."""
    blocks = [f"## {_escaped(view.title)}", f"**{_escaped(_score_sentence(view))}**"]
    if first := _first_to_fix(view):
        blocks.append(f"**Fix first:** {_escaped(first)}")
    if view.lines:
        rows = [
            f"| {_escaped(line.label)} | {_points_of(line)} | {_escaped(line.detail)} |"
            for line in view.lines
        ]
        blocks.append("\n".join(["| Part | Points | Why |", "|---|--:|---|", *rows]))
    for title, text in _sections(view):
        fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
        blocks.append(f"### {_escaped(title)}\n\n{fence}text\n{visible(text)}\n{fence}")
    return "\n\n".join(blocks) + "\n"


def _score_sentence(view: StudentView) -> str:
    if view.score is None:
        return "Not graded. That is an error in huffgrade, not in your work."
    total = f"Score: {number_text(view.score)} of {number_text(view.max_score)}"
    return f"{total}, which is not final." if view.is_held else f"{total}."


def _first_to_fix(view: StudentView) -> str:
    if view.status in ("empty", "build-failed"):
        return view.reason
    if view.build and view.build.problem:
        return view.build.problem
    return called(view.findings[0].message, view.program_names) if view.findings and not view.passed else ""


def _differences(view: StudentView) -> Iterator[tuple[float, str]]:
    """From the full score, each with its words."""
    for line in view.lines:
        if abs(difference := line.points - (line.max_points or 0)) < _HALF_A_CENT:
            continue
        deductions = [one.text or one.deduction for one in view.remarks if one.part == line.label]
        why = ", ".join(text.rstrip(".") for text in dict.fromkeys(deductions)) or line.detail
        term = f"{line.label} {'+' if difference > 0 else ''}{number_text(difference)}"
        yield difference, f"{term} ({_shortened(why)})" if why else term


def _sections(view: StudentView) -> Iterator[tuple[str, str]]:
    """Each has a title, and text whose lines must stay as they are."""
    if view.status == "error":
        yield "What went wrong", view.reason
    if view.doubts and view.status != "error":
        yield "Why the score is in doubt", "\n".join(one.reason for one in view.doubts)
    if view.comment:
        yield "From the course staff", view.comment
    for change in view.patched:
        yield f"Changed by the course staff: {change.file}", change.diff
    for remark in view.remarks:
        title = f"-{number_text(remark.points)} in {remark.part}" if remark.deduction else "Comment"
        yield (
            f"{title}, at {remark.place}" if remark.place else title,
            f"{remark.text} {remark.comment}".strip(),
        )
    if view.build and view.build.problem:
        yield "The build", f"{view.build.problem}\n{view.build.log}".strip()
    for number, finding in enumerate(view.findings, start=1):
        yield f"Finding {number}", finding_in_full(finding, view.program_names)
    failed = [case for _, case, _ in view.cases if case.failures and was_judged(view, case)]
    lines = [
        f"{case.id}: {case.headline or failure_text(view, case.id)[0]}"
        + (f"\n  Hint: {case.hint}" if case.hint else "")
        for case in failed[:_MOST_FAILURES]
    ]
    if failed:
        more = [f"and {len(failed) - _MOST_FAILURES} more"] if failed[_MOST_FAILURES:] else []
        yield counted(len(failed), "case fails", "cases fail"), "\n".join([*lines, *more])
    if notes := [*view.notes, *([view.reason] if view.status == "empty" else [])]:
        yield "Notes", "\n".join(notes)


def _points_of(line: ScoreLine) -> str:
    return number_text(line.points) + (f" of {number_text(line.max_points)}" if line.max_points else "")


def _shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_PART else f"{text[: _LONGEST_PART - 3]}..."


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~#!$]", r"\\\g<0>", one_line(text))
