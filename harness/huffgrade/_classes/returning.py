"""Exporting the pages of a class that is current: as one plain zip, or as a platform's upload takes them."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .._errors import UsageError
from .._export import (
    Feedback,
    Filled,
    address_pages,
    choose_column,
    fill_column,
    named_stem,
    sent_to,
    write_feedback,
)
from .._records import Results
from .._roster import PLATFORMS, Roster, Route, read_roster
from .._store import load_scores, stream_results
from .._text import counted, listed
from .exporting import cells_sent, require_usable_scale
from .inputs import stored_roster
from .published import UNDIAGNOSED_KEY
from .releases import changed_since_release, last_release
from .updating import GradedClass

PLAIN_ZIP = "feedback"
FEEDBACK_ZIPS = {f"{name}-{PLAIN_ZIP}": name for name, platform in PLATFORMS.items() if platform.feedback}
"""Each with its platform."""


@dataclass(frozen=True)
class PagesRequest:
    to: str
    output: Path | None = None
    changed: bool = False
    reveal: bool = False
    gradebook: Path | None = None
    column: str | None = None
    out_of: float | None = None
    replaceable: Sequence[str] = ()


@dataclass(frozen=True)
class Returned:
    output: Path
    count: int
    listings: list[tuple[str, list[str]]]
    warnings: list[str]
    advice: str


def require_findings(graded: GradedClass) -> None:
    """Before pages go to students, who would else get a second one."""
    if graded.store.has(UNDIAGNOSED_KEY):
        raise UsageError(
            "some pages still lack their findings. Wait for `huffgrade grade`, or run it again if it was stopped; "
            "to send pages with no findings, run it with --no-diagnosis"
        )


def export_pages(graded: GradedClass, request: PagesRequest) -> Returned:
    require_usable_scale(request.out_of)
    require_findings(graded)
    results, output = load_scores(graded.folder), request.output or graded.folder / f"{request.to}.zip"
    only = (
        changed_since_release(graded.record, results.submissions, of_pages=True) if request.changed else None
    )
    feedback, warnings = feedback_of(graded, results, reveal=request.reveal)
    if kind := FEEDBACK_ZIPS.get(request.to):
        filled = _gradebook(graded, results, kind, request, only)
        # A gradebook that was given now is the later word on who is excused.
        sent = {} if request.gradebook else next(reversed(cells_sent(graded.record, kind).values()), {})
        addressed, upload = address_pages(results, kind, filled, sent, only), PLATFORMS[kind].feedback
        routes, listings, advice = addressed.routes, addressed.listings, upload.advice if upload else ""
        if not filled and results.platform != kind:
            raise UsageError(f"these submissions are not a download from {kind}: {upload and upload.limit}")
        known = {id for one in results.submissions for id in one.user_ids}
        if (
            not filled
            and kind != "canvas"
            and any(cell.is_left and id not in known for id, cell in sent.items())
        ):
            raise UsageError(
                "the last export left some students out; give the gradebook with --roster, to tell which"
            )
        if not filled and not sent:
            warnings.append("It is not known who is excused. Give the gradebook with --roster.")
    else:
        chosen = [one for one in results.submissions if only is None or one.id in only]
        routes, listings, advice = {one.id: [Route(f"{named_stem(one)}.html", ())] for one in chosen}, [], ""
        if held := sum(bool(one.hold) for one in chosen):
            warnings.append(
                f"{counted(held, 'score is', 'scores are')} not final yet, and such pages say so."
            )
    count = write_feedback(feedback, stream_results(graded.folder)[1], routes, output)
    return Returned(
        output, count, listings, [*warnings, *dict.fromkeys(feedback.faults)], advice if count else ""
    )


def feedback_of(graded: GradedClass, results: Results, *, reveal: bool) -> tuple[Feedback, list[str]]:
    """Also gives warnings."""
    feedback = Feedback(graded.folder, results)
    if not reveal or not any(case.hidden for case in results.cases):
        return feedback, []
    assignment, warnings = None, []
    with suppress(UsageError):  # A folder of an earlier release does not know where its spec is.
        assignment = graded.current_scores()[1].assignment
    if not last_release(graded.record):
        warnings.append("These pages show the hidden cases, and no release of grades is recorded yet.")
    if waiting := [one.label for one in results.submissions if one.hold]:
        warnings.append(
            f"These pages show the hidden cases, while some scores are still held: {listed(waiting)}."
        )
    return feedback.revealing(assignment), warnings


def _gradebook(
    graded: GradedClass, results: Results, kind: str, request: PagesRequest, only: Collection[str] | None
) -> Filled | None:
    """The one that is given, or else the one that the class was graded with, if it is this platform's."""
    sent = cells_sent(graded.record, kind)
    if request.gradebook:
        roster: Roster | None = read_roster(request.gradebook, kind)
    else:
        roster = stored_roster(graded.store, graded.store.previous_run().roster)
    if not roster or roster.kind != kind:
        return None
    filled_before = [name for name in sent if name in roster.table.header.values]
    column = choose_column(roster, request.column or next(reversed(filled_before), None), results.title)
    earlier = sent_to(roster.table, column, sent) if request.gradebook else {}
    return fill_column(
        results, roster, column, request.out_of, request.replaceable, earlier=earlier, changed=only
    )
