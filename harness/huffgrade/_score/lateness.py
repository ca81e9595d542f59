"""How late a submission is, and what staff must be told when the download cannot say."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

from .._errors import UsageError
from .._records import Doubt, Identity, doubt
from .._spec import Late
from .._text import counted, listed
from .._times import is_clock_change

_BY_HAND = "Give `late days` in the marks file."


def days_late(late: Late, who: Identity) -> int | None:
    """None when it is late by an unknown time."""
    if not (late.due and who.submitted):
        return who.days_late if who.late else 0
    # Deadlines are given to the minute: 23:59:30 is in time for 23:59.
    due, submitted = late.due, _earlier(who.submitted, late.grace).replace(second=0, microsecond=0)
    if not submitted.tzinfo:  # The platform wrote the course's local time.
        return max(0, _days_by_the_clock(due, submitted))
    if submitted.timestamp() <= due.timestamp():
        return 0
    days = _days_by_the_clock(due, submitted.astimezone(due.tzinfo))
    # An offset does not say when the clocks change, but the submission's own offset may show that they did.
    by_own_clock = _days_by_the_clock(due, submitted)
    if by_own_clock < days and not isinstance(due.tzinfo, ZoneInfo) and is_clock_change(due, submitted):
        days = by_own_clock
    return max(1, days)


def own_deadline(late: Late, due: datetime | None) -> Late:
    """The rule for a student who has a deadline of their own. Without a zone, that is in the course's."""
    if due is None:
        return late
    if not due.tzinfo and late.due:
        due = due.replace(tzinfo=late.due.tzinfo)
    return late.model_copy(update={"due": due})


def doubts_about_deadline(late: Late, own_due: datetime | None, who: Identity) -> list[Doubt]:
    if not who.late or who.submitted or not (own_due or late.grace):
        return []
    allowance = "their own deadline" if own_due else "the grace period"
    return [doubt("deadline", f"It is marked late with no time, so it may be within {allowance}.")]


def _earlier(time: datetime, by: timedelta) -> datetime:
    """In time that passes, which a change of the clocks does not alter."""
    return (time.astimezone(timezone.utc) - by).astimezone(time.tzinfo) if time.tzinfo else time - by


def _days_by_the_clock(due: datetime, submitted: datetime) -> int:
    """A day ends at the deadline's time of day, also when it has 23 or 25 hours."""
    return math.ceil((submitted.replace(tzinfo=None) - due.replace(tzinfo=None)) / timedelta(days=1))


def require_comparable_times(late: Late, identities: Sequence[Identity]) -> None:
    zoned = next((who.submitted for who in identities if who.submitted and who.submitted.tzinfo), None)
    if late.due and not late.due.tzinfo and zoned:
        raise UsageError(
            f"the download's times have a zone ({zoned.isoformat()}), so give rubric.late.due one too, "
            f"as in {late.due:%Y-%m-%d %H:%M} America/Los_Angeles"
        )


def lateness_notices(late: Late, identities: Sequence[Identity], *, marks_late: bool) -> list[str]:
    """`identities` are those whose lateness the staff left open. `marks_late` is true if the platform says who is."""
    if not (late.penalty or late.per_day):
        unused = "rubric.late has a `due` and no `penalty` or `per_day`, so lateness costs nothing."
        return [unused] if late.due else []
    untimed = [who for who in identities if not who.submitted]
    if len(untimed) < len(identities):
        if not late.due:
            return [
                "The late rule cannot apply: this download has times, and rubric.late has no `due`. Add it."
            ]
        if not untimed:
            return []
        names = listed(who.label for who in untimed)
        return [f"The late rule cannot apply to {names}: the time cannot be read. {_BY_HAND}"]
    if not identities:
        return []
    if not marks_late:
        return [f"The late rule cannot apply: this download does not say who was late, or when. {_BY_HAND}"]
    notices = []
    if late.due:
        notices.append(
            "rubric.late.due cannot apply: this download has no times, so the platform's own late marks are used. "
            "Check that it has the same deadline."
        )
    if late.per_day and (vague := [who.label for who in identities if who.late and who.days_late is None]):
        notices.append(
            f"The platform marks {counted(len(vague), 'submission')} late without saying by how much, "
            f"so one day is charged: {listed(vague)}. {_BY_HAND}"
        )
    return notices
