"""An assignment and its students, as Canvas has them now."""

import csv
import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timezone, tzinfo
from zoneinfo import ZoneInfo

from pydantic import BaseModel, model_validator

from .._records import Person
from .._text import as_cell, number_text
from .client import Client, NotFound


class Assignment(BaseModel):
    id: int
    name: str
    points_possible: float | None = None
    grading_type: str = "points"
    due_at: datetime | None = None
    published: bool = True
    post_manually: bool = False
    anonymize_students: bool = False
    moderated_grading: bool = False
    group_category_id: int | None = None
    grade_group_students_individually: bool = False


class User(BaseModel):
    """Canvas leaves out the ids that this teacher may not see."""

    id: int
    name: str
    sortable_name: str = ""
    sis_user_id: str | None = None
    login_id: str | None = None
    email: str | None = None

    @property
    def person(self) -> Person:
        keys = filter(None, (str(self.id), self.sis_user_id, self.login_id, self.email))
        return Person(name=self.sortable_name or self.name, keys=tuple(dict.fromkeys(keys)))


class File(BaseModel):
    id: int
    display_name: str
    size: int | None = None
    url: str | None = None


class Comment(BaseModel):
    id: int
    author_id: int | None = None
    attachments: list[File] = []


class Attempt(BaseModel):
    attempt: int | None = None
    submitted_at: datetime | None = None
    attachments: list[File] = []
    body: str | None = None
    url: str | None = None
    submission_type: str | None = None

    @model_validator(mode="after")
    def _without_screenshot(self) -> "Attempt":
        """Canvas attaches a picture of the page that a link leads to."""
        if self.submission_type == "online_url":
            self.attachments = []
        return self


class Submission(Attempt):
    """Canvas has one for each student who is given the assignment, also before they hand in."""

    user_id: int
    entered_score: float | None = None
    """Before Canvas's own deduction for lateness."""
    excused: bool | None = None
    grader_id: int | None = None
    grade_matches_current_submission: bool | None = None
    posted_at: datetime | None = None
    cached_due_date: datetime | None = None
    late: bool = False
    late_policy_status: str | None = None
    custom_grade_status_id: int | None = None
    seconds_late: float = 0
    submission_history: list[Attempt] = []
    submission_comments: list[Comment] = []

    @property
    def cell(self) -> str:
        """In a gradebook. The score that Canvas gives to missing work is nobody's grade."""
        if self.excused:
            return "EX"
        is_automatic = self.grader_id is None and (self.submitted_at or not self.entered_score)
        return "" if self.entered_score is None or is_automatic else number_text(self.entered_score)


class _Course(BaseModel):
    name: str = ""
    time_zone: str | None = None


class _Group(BaseModel):
    id: int
    name: str
    group_category_id: int | None = None


class _LatePolicy(BaseModel):
    late_submission_deduction_enabled: bool = False
    late_submission_deduction: float = 0


class _Policies(BaseModel):
    late_policy: _LatePolicy


@dataclass(frozen=True)
class Group:
    id: int
    name: str
    members: tuple[int, ...]
    unseen: tuple[str, ...]
    """The names of members who are inactive, or in a section that this teacher cannot see."""


@dataclass(frozen=True)
class Course:
    name: str
    zone: tzinfo
    assignment: Assignment
    students: dict[int, User]
    """Those who are given the assignment, without the test student."""
    submissions: dict[int, Submission]
    groups: dict[int, Group]
    """By each member's id."""

    @property
    def column(self) -> str:
        """As Canvas heads it in a gradebook's file."""
        return f"{as_cell(self.assignment.name)} ({self.assignment.id})"

    def graded_together(self, user_id: int) -> Sequence[int]:
        """Canvas gives the grade of one to them all."""
        group = None if self.assignment.grade_group_students_individually else self.groups.get(user_id)
        return group.members if group else (user_id,)

    def gradebook(self, *, with_addresses: bool = False) -> bytes:
        """Without the addresses, Canvas can import it."""
        rows = [["Student", "ID", "SIS User ID", "SIS Login ID", "Email", "Section", self.column]]
        rows.append(["    Points Possible", *[""] * 5, number_text(self.assignment.points_possible or 0)])
        for user in self.students.values():
            about = (user.person.name, str(user.id), user.sis_user_id, user.login_id, user.email, "")
            rows.append([*(as_cell(text or "") for text in about), self.submissions[user.id].cell])
        text = io.StringIO()
        csv.writer(text).writerows(row if with_addresses else row[:4] + row[5:] for row in rows)
        return text.getvalue().encode("utf-8-sig")


def read_course(client: Client, *include: str) -> Course:
    """`include` names what each submission comes with."""
    of_course, of_assignment = f"courses/{client.address.course}", client.address.path
    assignment = client.get(Assignment, of_assignment, override_assignment_dates=False)
    course = client.get(_Course, of_course)
    users = client.every(User, f"{of_course}/users", enrollment_type=["student"], include=["email"])
    rows = {
        one.user_id: one
        for one in client.every(Submission, f"{of_assignment}/submissions", include=list(include))
    }
    students = {user.id: user for user in users if user.id in rows}
    groups: dict[int, Group] = {}
    for group in client.every(_Group, f"{of_course}/groups") if assignment.group_category_id else ():
        if group.group_category_id == assignment.group_category_id:
            members = list(client.every(User, f"groups/{group.id}/users"))
            ids = tuple(sorted(user.id for user in members if user.id in students))
            unseen = tuple(user.name for user in members if user.id not in students)
            groups |= dict.fromkeys(ids, Group(group.id, group.name, ids, unseen))
    return Course(
        course.name, _zone(course.time_zone), assignment, students, {id: rows[id] for id in students}, groups
    )


def deducts_for_lateness(client: Client) -> bool:
    with suppress(NotFound):  # The course has never had a policy.
        policy = client.get(_Policies, f"courses/{client.address.course}/late_policy").late_policy
        return policy.late_submission_deduction_enabled and policy.late_submission_deduction > 0
    return False


def _zone(name: str | None) -> tzinfo:
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name or "UTC")
    return timezone.utc
