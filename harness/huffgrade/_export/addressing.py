"""Who gets which page in a platform's zip of feedback. A page goes where the grade goes, and nowhere else."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from .._records import Results, SentCell, Submission
from .._roster import PLATFORMS, Recipients, RosterEntry, RosterIndex, Route, Row, feedback_form
from .gradebook import Filled


@dataclass
class Addressed:
    routes: dict[str, list[Route]] = field(default_factory=dict)
    """By submission id."""
    listings: list[tuple[str, list[str]]] = field(default_factory=list)
    """What staff must be told, under its titles."""


def address_pages(
    results: Results,
    kind: str,
    filled: Filled | None,
    sent: Mapping[str, SentCell],
    changed: Collection[str] | None,
) -> Addressed:
    """`filled` is the platform's gradebook, if there is one. `sent` is what the last export knew of its rows."""
    upload, submissions = PLATFORMS[kind].feedback, results.submissions
    assert upload
    if filled:
        owners, held, unmatched = filled.matching.owners, filled.held, filled.unmatched
        scored = filled.sources
    else:
        owners = {one.id: _owners_by_download(one) for one in submissions}
        chosen = [one for one in submissions if changed is None or one.id in changed]
        held, unmatched = (
            [f"{one.label}: {one.hold or one.reason}" for one in chosen if not _is_final(one)],
            [],
        )
        scored = {student: one for one in chosen if _is_final(one) for student in owners[one.id]}
    left = {
        student.id: student.label
        for student in scored
        if (filled and student not in filled.grades) or (student.id in sent and sent[student.id].is_left)
    }
    due = {student.id: student.label for student in scored if student.id not in left}
    index = RosterIndex(filled.students if filled else ())
    found = upload.routes(
        Recipients(submissions, owners, results.platform == kind, filled.table if filled else None, index)
    )

    routes = {}
    for id in {one.id for one in scored.values()}:
        theirs = {student.id for student in owners[id]}
        safe = [route for route in found.get(id, ()) if theirs.issuperset(route.reaches)]
        routes[id] = list(dict.fromkeys(route for route in safe if due.keys() & route.reaches))
    reached = {id: route for some in routes.values() for route in some for id in route.reaches}
    every = (
        ("No page, as the score is held", held),
        ("No page, as they match no row, or more than one", unmatched),
        (
            "No page, as they are excused, or the gradebook has someone else's grade (--roster takes a newer one)",
            [label for id, label in left.items() if id not in reached],
        ),
        (
            "They get no page of their own, but will see their group's",
            [label for id, label in left.items() if id in reached],
        ),
        (
            f"No page can reach them ({upload.limit})",
            [label for id, label in due.items() if id not in reached],
        ),
        (
            "They must rename what they get to .html, as it arrives under the name of their own file",
            [
                f"{label}: {reached[id].shown_as}"
                for id, label in due.items()
                if id in reached and not feedback_form(reached[id].shown_as)
            ],
        ),
    )
    return Addressed(routes, [(title, lines) for title, lines in every if lines])


def _is_final(submission: Submission) -> bool:
    return submission.score is not None and not submission.hold


def _owners_by_download(submission: Submission) -> list[RosterEntry]:
    """With no gradebook, each is known by the download's id, or by the one that staff gave."""
    if not submission.owner_given:
        return [RosterEntry(Row(0, ()), id, submission.name) for id in submission.user_ids]
    return [RosterEntry(Row(0, ()), person.keys[0], person.name) for person in submission.members]
