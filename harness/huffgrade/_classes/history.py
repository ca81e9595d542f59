"""Why each score changed. It is worked out when scores are published, and added to the record."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from .._decisions import described, new_entry
from .._errors import UsageError
from .._files import digest
from .._records import Cause, RecordEntry, Scored, Submission
from .published import reaches_others
from .running import OF_THE_MACHINE
from .scores import ClassScores


@dataclass(frozen=True)
class Circumstances:
    """What has happened to the class since its scores were last published."""

    scores: Mapping[str, float | None]
    """As they then were."""
    has_new_spec: bool = False
    reasons: Mapping[str, str] = field(default_factory=dict)
    """By submission id, why it was run again."""


def changes_of(
    now: Submission, entries: Sequence[RecordEntry], scores: ClassScores, around: Circumstances
) -> Iterator[RecordEntry]:
    """An entry for what changed under the decisions, if anything did; and then one for each new decision."""
    if _waits_for_a_run(now):
        return
    seen = [(entry, entry.actions[0]) for entry in entries if isinstance(entry.actions[0], Scored)]
    if now.id in around.scores:  # What it has since taken over is a partner's, and not its own past.
        seen = [pair for pair in seen if pair[0].submission == now.id] or seen
    upto = entries[-1].number if entries else 0
    if not seen:
        before = around.scores.get(now.id)
        cause: Cause = "first" if before in (None, now.score) else "machine"
        why = "graded" if cause == "first" else "graded again by a later huffgrade"
        yield _scored(now, why, Scored(before=before, after=now.score, cause=cause, upto=upto))
        return

    last_entry, last = seen[-1]
    assert isinstance(last, Scored)
    decisions = [entry for entry in entries if entry.is_decision and entry.number > last.upto]

    def after(number: int) -> Submission | None:
        if not decisions or number >= decisions[-1].number:
            return now
        # What was then asked for may not have been run.
        with suppress(UsageError):
            then = scores.submission(now.id, [entry for entry in entries if entry.number <= number])
            return None if _waits_for_a_run(then) else then
        return None

    score, entry_of = last.after, scores.entries.get(now.id)
    if (base := after(last.upto)) and (base.score, base.checksum) != (score, last_entry.code):
        cause, why = _cause(base, last_entry.code, last, scores, around)
        came_alone = bool(entry_of and entry_of.came_alone and base.checksum != last_entry.code)
        change = Scored(before=score, after=base.score, cause=cause, upto=last.upto, came_alone=came_alone)
        if (
            cause in ("class", "machine")
            and now.id not in around.reasons
            and (edit := _edit_since(last, scores))
        ):
            change = change.model_copy(update={"cause": "mark", "what": described(edit.actions[0])})
            yield _scored(base, edit.why, change).model_copy(update={"by": edit.by})
        else:
            yield _scored(base, why, change)
        score = base.score
    for entry in decisions:
        then, what = after(entry.number), ", ".join(map(described, entry.actions))
        change = Scored(
            before=score, after=then.score if then else score, cause="mark", what=what, upto=entry.number
        )
        yield _scored(then or now, entry.why, change).model_copy(update={"by": entry.by, "time": entry.time})
        score = change.after


def _edit_since(last: Scored, scores: ClassScores) -> RecordEntry | None:
    """The latest edit of a deduction for everyone, or the undoing of one."""
    entries = (*scores.record.of_kind("define"), *scores.record.of_kind("undo"))
    edits = [
        one for one in entries if not one.submission and reaches_others(one, scores.record, are_clones=False)
    ]
    return max((one for one in edits if one.number > last.upto), key=lambda one: one.number, default=None)


def _cause(
    now: Submission, code: str, last: Scored, scores: ClassScores, around: Circumstances
) -> tuple[Cause, str]:
    found: list[tuple[Cause, str]] = []
    if now.checksum != code:
        found.append(("code", "the student's code changed"))
    elif _time_key(now) != last.handed_in:
        found.append(("code", "the time of handing in changed"))
    if around.has_new_spec:
        found.append(("spec", "the spec changed"))
    if (reason := around.reasons.get(now.id)) in OF_THE_MACHINE and now.checksum == code:
        found.append(("machine", f"the machine ran it again, as {reason}"))
    if not found and scores.is_ranked:
        found.append(("class", "the ranks in the class changed"))
    found = found or [("machine", "huffgrade or the machine changed")]
    return found[0][0], ", and ".join(why for _, why in found)


def _scored(submission: Submission, why: str, change: Scored) -> RecordEntry:
    change = change.model_copy(update={"handed_in": _time_key(submission)})
    return new_entry([change], why, submission, submission.checksum)


def _time_key(submission: Submission) -> str:
    time = submission.submitted and submission.submitted.isoformat()
    return digest(time, submission.late, submission.days_late)[:8]


def _waits_for_a_run(submission: Submission) -> bool:
    return any(hold.kind == "not-run" for hold in submission.holds)
