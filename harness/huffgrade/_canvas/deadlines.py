"""Each student's deadline in Canvas, and whether it is an extension."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from .course import Course, Submission

_NOT_LATE = ("none", "extended")


class Deadline(NamedTuple):
    due: datetime | None
    is_extension: bool


def deadline_of(course: Course, members: Sequence[int], submitted: datetime) -> Deadline:
    """One member's extension is the group's."""
    usual = course.assignment.due_at or _commonest(course)
    deadlines = [_own(course.submissions[id], usual, submitted) for id in members]
    dates = [one.due for one in deadlines if one.due]
    return Deadline(
        max(dates).astimezone(course.zone) if dates else None, any(one.is_extension for one in deadlines)
    )


def _commonest(course: Course) -> datetime | None:
    """For an assignment that has only the dates of sections."""
    dates = Counter(one.cached_due_date for one in course.submissions.values() if one.cached_due_date)
    return max(dates, key=lambda date: (dates[date], -date.timestamp()), default=None)


def _own(row: Submission, usual: datetime | None, submitted: datetime) -> Deadline:
    """Where a teacher has said in Canvas how late it is, this is the date that gives the same."""
    due = row.cached_due_date
    if row.late_policy_status in _NOT_LATE or row.custom_grade_status_id or (usual and not due):
        return Deadline(max(submitted, due or submitted), True)
    if row.late_policy_status == "late":
        due = submitted - timedelta(seconds=row.seconds_late)
    return Deadline(due, bool(due and usual and due > usual))
