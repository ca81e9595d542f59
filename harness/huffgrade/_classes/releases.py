"""What has been given out, and what has changed since."""

from collections.abc import Iterable
from datetime import datetime

from .._decisions import DecisionRecord, new_entry, people_of
from .._errors import UsageError
from .._records import Cause, Record, RecordEntry, Released, Scored, Submission
from .._store import load_scores
from .updating import GradedClass


class Change(Record):
    """One line of a history."""

    id: str
    time: datetime
    by: str
    why: str
    before: float | None
    after: float | None
    cause: Cause
    what: str
    """The decision, in words."""


def release_scores(graded: GradedClass, why: str, by: str | None) -> tuple[int, list[Submission]]:
    """Returns how many were given out, and those that are held."""
    with graded.locked_and_current():
        submissions = load_scores(graded.folder).submissions
        scores = {one.id: one.score for one in submissions if one.score is not None and not one.hold}
        owners = {one.id: people_of(one) for one in submissions if one.id in scores}
        graded.record.add([new_entry([Released(scores=scores, owners=owners)], why, by=by)])
    return len(scores), [one for one in submissions if one.id not in scores]


def changed_since_export(record: DecisionRecord) -> list[str]:
    """The ids of those who were scored again after the last export or release. Empty if there was no export."""
    if not (exports := record.of_kind("exported")):
        return []
    changes = record.of_kind("scored")
    since = max(entry.number for entry in (*exports, *record.standing("released")))
    return list(dict.fromkeys(entry.submission for entry in changes if entry.number > since))


def last_release(record: DecisionRecord) -> RecordEntry | None:
    return next(reversed(record.standing("released")), None)


def history_of(record: DecisionRecord, id: str | None, *, whole: bool) -> list[Change]:
    """Oldest first. Unless it is `whole`, it starts at the last release, or with none, after the first scores."""
    release = None if whole else last_release(record)
    return [
        Change(
            id=entry.submission,
            time=entry.time.replace(microsecond=0),
            by=entry.by,
            why=entry.why,
            before=scored.before,
            after=scored.after,
            cause=scored.cause,
            what=scored.what,
        )
        for entry in (record.of(id) if id else record.of_kind("scored"))
        if isinstance(scored := entry.actions[0], Scored)
        if (entry.number > release.number if release else whole or scored.cause != "first")
    ]


def changed_since_release(
    record: DecisionRecord, submissions: Iterable[Submission], *, of_pages: bool = False
) -> set[str]:
    """The ids of those whose score or owners differ from what was given out. A page changes with any decision."""
    if not (entry := last_release(record)) or not isinstance(release := entry.actions[0], Released):
        raise UsageError(
            "--changed goes by the last release, and there is none; run `huffgrade release` when grades go out"
        )
    touched = {change.id for change in history_of(record, None, whole=False)} if of_pages else set()
    return touched | {
        one.id
        for one in submissions
        if (one.score, people_of(one)) != (release.scores.get(one.id), release.owners.get(one.id))
    }
