"""Each student's deadline in Canvas, whether it is an extension, and any lateness that a teacher has set."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from .course import Course, Submission

_NOT_LATE = ("none", "extended")


class Deadline(NamedTuple):
    due: datetime | None
    is_extension: bool
    days_late: int | None
    """None if the clock decides."""


def deadline_of(course: Course, members: Sequence[int]) -> Deadline:
    """One member's extension is the group's."""
    usual, rows = course.assignment.due_at or _commonest(course), [course.submissions[id] for id in members]
    due = max((row.cached_due_date for row in rows if row.cached_due_date), default=usual)
    stated = [days for row in rows if (days := _days_by_hand(row, usual)) is not None]
    return Deadline(
        due and due.astimezone(course.zone), bool(due and usual and due > usual), min(stated, default=None)
    )


def may_still_hand_in(course: Course, user_id: int) -> bool:
    """For one who has not yet."""
    members = course.groups[user_id].members if user_id in course.groups else (user_id,)
    due = deadline_of(course, members).due
    return bool(due and due > datetime.now(timezone.utc))


def _commonest(course: Course) -> datetime | None:
    """For an assignment that has only the dates of sections."""
    dates = Counter(one.cached_due_date for one in course.submissions.values() if one.cached_due_date)
    return max(dates, key=lambda date: (dates[date], -date.timestamp()), default=None)


def _days_by_hand(row: Submission, usual: datetime | None) -> int | None:
    if row.late_policy_status in _NOT_LATE or row.custom_grade_status_id:
        return 0
    if row.late_policy_status == "late":
        return math.ceil(timedelta(seconds=row.seconds_late) / timedelta(days=1))
    return 0 if usual and not row.cached_due_date else None
