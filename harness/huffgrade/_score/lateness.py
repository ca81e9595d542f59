"""How late a submission is, and what staff must be told when the download cannot say."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone
from typing import NamedTuple
from zoneinfo import ZoneInfo

from .._decisions import Mark
from .._errors import UsageError
from .._records import LATE_LABEL, Doubt, Identity, doubt
from .._spec import Late
from .._text import counted, listed, number_text
from .._times import is_clock_change
from .penalties import Penalty

_BY_HAND = "Give the times in a table, with --times; or use `mark --late-days`."


class Lateness(NamedTuple):
    days: float | None
    """None when it is late by an unknown time, which counts as one day."""
    slip_days_used: float = 0
    slip_days_left: float = 0
    is_too_late: bool = False


def lateness_of(late: Late, who: Identity, mark: Mark, earned: float) -> Lateness:
    """Slip days are spent only where they help."""
    days = mark.late_days
    if days is None and who.due and not mark.due:
        days = who.days_late
    if days is None:
        days = days_late(own_deadline(late, who, mark), who)
    counted_as = 1 if days is None else days
    if late.max_days is not None and counted_as > late.max_days:
        return Lateness(days, is_too_late=True)
    balance = (late.slip_days or 0) if mark.slip_days is None else mark.slip_days
    helps = earned > 0 and (counted_as <= balance or late.per_day)
    used = min(counted_as, balance) if helps else 0
    return Lateness(days, used, balance - used)


def for_lateness(late: Late, lateness: Lateness, full: float) -> Iterator[Penalty]:
    days, used = lateness.days, lateness.slip_days_used
    if days == 0 or not (late.penalty or late.per_day or used or lateness.is_too_late):
        return
    if days:
        detail = f"{_days(days)} late"
    elif late.per_day or used:
        detail = "marked late by the platform, counted as one day"
    else:
        detail = "marked late by the platform"
    if lateness.is_too_late:
        yield Penalty(LATE_LABEL, math.inf, f"{detail}, which is after the last day")
        return
    amount, charged = 0.0, (days or 1) - used
    if late.penalty and charged:
        amount += late.penalty.of(full)
    if late.per_day:
        amount += late.per_day.of(full) * charged
    if used:
        detail += f"; {_days(used, 'slip day')} used, and {number_text(lateness.slip_days_left)} left"
    yield Penalty(LATE_LABEL, amount, detail)


def _days(count: float, noun: str = "day") -> str:
    return f"{number_text(count)} {noun}{'' if count == 1 else 's'}"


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


def own_deadline(late: Late, who: Identity, mark: Mark) -> Late:
    """The rule for a student who has a deadline of their own. Without a zone, that is in the course's."""
    if (due := mark.due or _on_the_platform(late, who)) is None:
        return late
    if not due.tzinfo and late.due:
        due = due.replace(tzinfo=late.due.tzinfo)
    return late.model_copy(update={"due": due})


def _on_the_platform(late: Late, who: Identity) -> datetime | None:
    """Where the spec has a deadline, only an extension beyond it counts."""
    if not who.due or not late.due:
        return who.due
    is_later = who.has_extension and late.due.tzinfo and who.due > late.due
    return who.due.astimezone(late.due.tzinfo) if is_later else None


def doubts_about_deadline(late: Late, who: Identity, mark: Mark) -> Iterator[Doubt]:
    if not who.late or (who.submitted and (late.due or who.due)) or mark.late_days is not None:
        return
    if not who.submitted and (mark.due or late.grace):
        allowance = "their own deadline" if mark.due else "the grace period"
        yield doubt("deadline", f"It is marked late with no time, so it may be within {allowance}.")
    if who.days_late is None and (late.slip_days or late.max_days or mark.slip_days):
        reason = "It is marked late, but not by how much, and slip days or the last day depend on that."
        yield doubt("deadline", reason, "earning")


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
            f"the submissions' times have a zone ({zoned.isoformat()}), so give rubric.late.due one too, "
            f"as in {late.due:%Y-%m-%d %H:%M} America/Los_Angeles"
        )


def lateness_notices(late: Late, identities: Sequence[Identity], *, marks_late: bool) -> list[str]:
    """`identities` are those whose lateness the staff left open. `marks_late` is true if the platform says who is."""
    if not late.has_a_cost:
        unused = "rubric.late has a `due` and no `penalty` or `per_day`, so lateness costs nothing."
        return [unused] if late.due else []
    untimed = [who for who in identities if not who.submitted]
    usual = {who.due for who in identities if who.due and not who.has_extension}
    if (
        late.due
        and late.due.tzinfo
        and usual
        and all(abs(due - late.due) >= timedelta(minutes=1) for due in usual)
    ):
        theirs = max(usual).astimezone(late.due.tzinfo)
        return [
            f"rubric.late.due, {late.due:%Y-%m-%d %H:%M}, is used, though the platform's deadline is "
            f"{theirs:%Y-%m-%d %H:%M}. To use the platform's, take `due` out."
        ]
    if len(untimed) < len(identities):
        if not late.due and any(who.submitted and not who.due for who in identities):
            return [
                "The late rule cannot apply: this download has times, and rubric.late has no `due`. Add it."
            ]
        if untimed and not marks_late:
            names = listed(who.label for who in untimed)
            return [f"The late rule cannot apply to {names}: there is no time that can be read. {_BY_HAND}"]
    if not untimed:
        return []
    if not marks_late:
        return [f"The late rule cannot apply: this download does not say who was late, or when. {_BY_HAND}"]
    notices = []
    if late.due and len(untimed) == len(identities):
        notices.append(
            "rubric.late.due cannot apply: this download has no times, so the platform's own late flags are used. "
            "Check that it has the same deadline."
        )
    if late.per_day and (vague := [who.label for who in untimed if who.late and who.days_late is None]):
        notices.append(
            f"The platform marks {counted(len(vague), 'submission')} late without saying by how much, "
            f"so one day is charged: {listed(vague)}. {_BY_HAND}"
        )
    return notices
