"""What a push would change in Canvas, and what it must leave. Planning changes nothing."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from .._classes import GradedClass, cells_sent, feedback_of, require_findings, require_usable_scale
from .._errors import UsageError
from .._export import Feedback, Filled, class_warnings, fill_column, looks_like_ours
from .._files import digest
from .._records import Results, SentCell, Submission
from .._roster import RosterEntry, read_roster
from .._store import load_scores, stream_results
from .._text import counted, listed, number_text, one_line
from . import course as canvas
from .client import Client
from .course import Course, deducts_for_lateness, read_course
from .deadlines import deadline_of, may_still_hand_in

_PAGE_NAME = re.compile(r"feedback-([0-9a-f]{8})(-all)?(-\d+)?\.html")
_NEVER_GRADED = SentCell(grade=None, expected=("",))
_CLEARED = "none"
_PULL_AGAIN = "pull and grade again"
_GROUP_DIFFERS = (
    "Canvas gives a group one grade, and another member should get a different one (a pull knows the groups; "
    "for a zip, name them with `grade --groups`)"
)


@dataclass(frozen=True)
class PushRequest:
    out_of: float | None = None
    replaceable: Sequence[str] = ()
    reveal: bool = False
    with_comments: bool = True


@dataclass(frozen=True)
class Delivery:
    """What one student is due."""

    student: RosterEntry
    submission: Submission
    """Without its evidence."""
    before: canvas.Submission
    grade: float
    feedback_key: str
    """Empty if they are to get only the grade."""
    reveals: bool

    @property
    def page_name(self) -> str:
        """By it, a later push knows what they have been told."""
        return f"feedback-{self._page_key}{'-all' if self.reveals else ''}.html"

    @property
    def _page_key(self) -> str:
        return digest(self.feedback_key, self.grade, self.before.attempt)[:8]

    def has_grade(self, row: canvas.Submission) -> bool:
        return row.entered_score is not None and abs(row.entered_score - self.grade) < 0.005

    def lacks_grade(self, row: canvas.Submission) -> bool:
        """After a new attempt, Canvas wants even the same grade again."""
        return not self.has_grade(row) or row.grade_matches_current_submission is False

    def lacks_page(self, row: canvas.Submission) -> bool:
        """Only the latest counts, as a regrade may go back to what an earlier page said."""
        is_told = [
            found[1] == self._page_key and (bool(found[2]) or not self.reveals)
            for comment in sorted(row.submission_comments, key=lambda comment: comment.id)
            for file in comment.attachments
            if comment.author_id != row.user_id and (found := _PAGE_NAME.fullmatch(file.display_name))
        ]
        return bool(self.feedback_key) and is_told[-1:] != [True]

    @property
    def is_done(self) -> bool:
        return not self.lacks_grade(self.before) and not self.lacks_page(self.before)

    @property
    def in_words(self) -> str:
        old = self.before.entered_score
        change = f"{_CLEARED if old is None else number_text(old)} -> {number_text(self.grade)}"
        grade = change if self.lacks_grade(self.before) else f"{number_text(self.grade)} stays"
        return f"{self.student.label}: {grade}{', with a page' if self.lacks_page(self.before) else ''}"


@dataclass
class Plan:
    course: Course
    request: PushRequest
    feedback: Feedback
    filled: Filled
    """Its grades are those of the deliveries."""
    deliveries: dict[int, Delivery]
    """By user id. Some may be done already."""
    left: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """Students, by why they get nothing."""
    warnings: list[str] = field(default_factory=list)

    @property
    def to_do(self) -> list[Delivery]:
        return [one for one in self.deliveries.values() if not one.is_done]

    @property
    def listings(self) -> list[tuple[str, list[str]]]:
        filled = self.filled
        every = (
            ("Skipped, as they match no student, or more than one", filled.unmatched),
            ("Left, as the score is held", filled.held),
            ("Skipped, as they are excused, or Canvas has another entry", filled.kept),
            ("Skipped, as someone has graded them in Canvas", filled.edited),
            ("Skipped, as they have no submission here", filled.untouched),
            *((f"Left, as {why}", lines) for why, lines in self.left.items()),
        )
        return [(title, lines) for title, lines in every if lines]

    @property
    def visibility(self) -> str:
        if not self.course.assignment.post_manually:
            return "This assignment posts automatically, so students will see all of this at once."
        seen = sum(bool(one.before.posted_at) for one in self.to_do)
        if seen == len(self.to_do):
            return "These grades are posted already, so students will see the changes at once."
        at_once = (
            f" {counted(seen, 'grade is', 'grades are')} posted already, and will change at once."
            if seen
            else ""
        )
        return f"Students will see nothing until you post the grades in Canvas.{at_once}"

    def leave(self, user_id: int, why: str) -> None:
        student = self.deliveries.pop(user_id).student
        del self.filled.grades[student]
        self.left[why].append(student.label)


def plan_push(client: Client, graded: GradedClass, request: PushRequest) -> Plan:
    require_usable_scale(request.out_of)
    if request.with_comments:
        require_findings(graded)
    course, deducts = read_course(client, "submission_comments"), deducts_for_lateness(client)
    feedback, warnings = feedback_of(graded, load_scores(graded.folder), reveal=request.reveal)
    with graded.locked_and_current():
        results = load_scores(graded.folder)
        keys = {
            one.id: feedback.key(one) for one in stream_results(graded.folder)[1] if request.with_comments
        }
    warnings += _require_fitting(course, results, request.out_of)
    filled = _filled(course, results, request, cells_sent(graded.record, "canvas"))
    deliveries = {}
    for student, grade in filled.grades.items():
        source = filled.sources[student]
        row = course.submissions[int(student.id)]
        deliveries[row.user_id] = Delivery(
            student, source, row, grade, keys.get(source.id, ""), bool(feedback.hidden)
        )
    plan = Plan(course, request, feedback, filled, deliveries)
    for one in plan.to_do:
        if why := next(_objections(one, plan, results, deducts=deducts), None):
            plan.leave(one.before.user_id, why)
    for one in [one for one in plan.to_do if one.lacks_grade(one.before) and not _group_agrees(one, plan)]:
        plan.leave(one.before.user_id, _GROUP_DIFFERS)
    if deducts and (late := [one.student.label for one in plan.to_do if one.before.late]):
        warnings.append(f"Canvas's late policy will lower these grades: {listed(late, 20)}.")
    if unseen := _unseen_partners(plan):
        warnings.append(
            f"Canvas may give their group's grade to these too, whose grades cannot be seen: {listed(unseen, 20)}."
        )
    plan.warnings = [*warnings, *class_warnings(results, filled)]
    return plan


def _require_fitting(course: Course, results: Results, out_of: float | None) -> Iterator[str]:
    """Yields warnings."""
    assignment, full = course.assignment, max((one.max_score for one in results.submissions), default=0)
    name, possible = one_line(f"'{assignment.name}'"), assignment.points_possible or 0
    if results.single:
        raise UsageError("this folder contains the result of `check`; name one that `grade` wrote")
    if not assignment.published:
        raise UsageError(f"{name} is not published, so Canvas takes no grades for it")
    if assignment.moderated_grading:
        raise UsageError(f"{name} has moderated grading, which `push` does not take part in")
    if assignment.grading_type in ("pass_fail", "not_graded"):
        raise UsageError(f"{name} takes no points; in Canvas, set it to display its grade as points")
    ours = {
        file.id for one in results.submissions for file in one.attachments if results.platform == "canvas"
    }
    theirs = {str(file.id) for row in course.submissions.values() for file in row.attachments}
    if ours and not ours & theirs:
        raise UsageError(
            f"{name} has none of the files that were graded. If it is the right one, {_PULL_AGAIN}"
        )
    if not ours and not looks_like_ours(assignment.name, results.title):
        yield f"Check the address: {name} is not named like '{results.title}'."
    if abs(possible - (out_of or full)) > 0.005:
        problem = f"{name} is out of {number_text(possible)}, but the scores are out of {number_text(out_of or full)}"
        if not out_of:
            scale = f"add --out-of {number_text(possible)} to scale them, or " if possible else "add "
            raise UsageError(f"{problem}; {scale}--out-of {number_text(full)} to post them as they are")
        yield f"{problem}."


def _filled(
    course: Course, results: Results, request: PushRequest, sent: Mapping[str, Mapping[str, SentCell]]
) -> Filled:
    """As an export would fill Canvas's gradebook, except that a grade which we never sent is someone else's."""
    with TemporaryDirectory() as scratch:
        (path := Path(scratch, "gradebook.csv")).write_bytes(course.gradebook(with_addresses=True))
        roster = read_roster(path, "canvas")
    ours = [cells for column, cells in sent.items() if column.endswith(f"({course.assignment.id})")]
    earlier = {student.id: _NEVER_GRADED for student in roster.students} | dict(ours[-1] if ours else {})
    column = len(roster.table.headings) - 1
    return fill_column(
        results, roster, column, request.out_of, request.replaceable, earlier=earlier, changed=None
    )


def _objections(one: Delivery, plan: Plan, results: Results, *, deducts: bool) -> Iterator[str]:
    row, ours, course = one.before, one.submission, plan.course
    known = {file.id for file in ours.attachments}
    if results.platform == "canvas" and row.submitted_at:
        is_newer = ours.due and ours.submitted and not row.attachments and row.submitted_at > ours.submitted
        if ours.absent or is_newer or not known.issuperset(str(file.id) for file in row.attachments):
            yield f"Canvas has work that was not graded here ({_PULL_AGAIN}, or give it an owner)"
    if ours.absent and not ours.is_overridden and may_still_hand_in(course, row.user_id):
        yield "they have no work yet, and their deadline has not passed"
    if any(line.is_for_lateness for line in ours.lines):
        if deducts and row.late:
            yield "both the spec and Canvas's late policy would charge for lateness (turn one of them off)"
        members = [int(id) for id in ours.user_ids if id.isdigit() and int(id) in course.submissions]
        if ours.due and members and row.submitted_at:
            now = deadline_of(course, members)
            if not now.due or now.due > ours.due or now.days_late not in (None, ours.days_late):
                yield f"their deadline has moved in Canvas ({_PULL_AGAIN})"
    was_cleared = row.entered_score is None and "" not in plan.filled.earlier[one.student.id].expected
    if was_cleared and _CLEARED not in plan.request.replaceable:
        yield f"someone has cleared their grade in Canvas (--replace {_CLEARED} posts it again)"
    if row.cell and not row.posted_at and not course.assignment.post_manually:
        yield "their grade is hidden, and any change would show it (set the assignment to post manually)"


def _unseen_partners(plan: Plan) -> list[str]:
    groups = {} if plan.course.assignment.grade_group_students_individually else plan.course.groups
    graded = [one.before.user_id for one in plan.to_do if one.lacks_grade(one.before)]
    return sorted({one_line(name) for id in graded if id in groups for name in groups[id].unseen})


def _group_agrees(one: Delivery, plan: Plan) -> bool:
    members = [
        id
        for id in plan.course.graded_together(one.before.user_id)
        if not plan.course.submissions[id].excused
    ]
    return all(id in plan.deliveries and plan.deliveries[id].grade == one.grade for id in members)
