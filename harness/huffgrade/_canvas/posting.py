"""Carrying out a plan. Each step first looks at Canvas, so one whose answer was lost is never done twice."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from .._classes import GradedClass, record_export
from .._export import with_scale
from .._records import Exported, Submission
from .._store import stream_results
from .._text import number_text
from . import course as canvas
from .client import Client, Refused
from .planning import Delivery, Plan

# Some versions of Canvas take a comment for HTML, and some for text. Look-alikes read the same in both.
_NO_MARKUP = str.maketrans({"<": "\uff1c", ">": "\uff1e", "&": "\uff06"})


@dataclass
class Posted:
    grades: int = 0
    pages: int = 0
    failures: list[str] = field(default_factory=list)


def post(client: Client, graded: GradedClass, plan: Plan, progress: Callable[[int, int], None]) -> Posted:
    """The record learns first what may be sent, so that after a crash those grades are still known for ours."""
    cells, posted, by_submission = plan.filled.sent, Posted(), defaultdict(list)
    for one in (to_do := plan.to_do):
        by_submission[one.submission.id].append(one)

    def record(why: str) -> None:
        record_export(graded, Exported(to="canvas", column=plan.course.column, cells=cells), None, why)

    def confirm(one: Delivery) -> None:
        cells[one.student.id] = cells[one.student.id].model_copy(
            update={"expected": (number_text(one.grade),)}
        )

    for one in plan.deliveries.values():
        if one.has_grade(one.before):
            confirm(one)
    with graded.store.writing("canvas"):
        record(f"to be pushed to {client.address}")
        try:
            done = 0
            for submission in stream_results(graded.folder)[1] if to_do else ():
                for one in by_submission[submission.id]:
                    try:
                        _require_as_planned(one, submission, plan)
                        client.repeating(partial(_deliver, client, plan, one, submission, confirm))
                        posted.grades += one.lacks_grade(one.before)
                        posted.pages += one.lacks_page(one.before)
                    except Refused as refusal:
                        posted.failures.append(f"{one.student.label}: {refusal}")
                    progress(done := done + 1, len(to_do))
        finally:
            record(f"pushed to {client.address}")
    return posted


def _require_as_planned(one: Delivery, submission: Submission, plan: Plan) -> None:
    is_same = (submission.score, submission.hold) == (one.submission.score, one.submission.hold)
    if not is_same or one.feedback_key not in ("", plan.feedback.key(submission)):
        raise Refused("their marks have changed here since the plan was shown")


def _deliver(
    client: Client, plan: Plan, one: Delivery, submission: Submission, confirm: Callable[[Delivery], None]
) -> None:
    """The comment goes apart from the grade: sent with it, Canvas would give it to another member of the group."""
    user_id = one.before.user_id
    row = _unchanged(client, plan, one, user_id)
    if one.lacks_grade(row):
        for other in set(plan.course.graded_together(user_id)) - {user_id}:
            _unchanged(client, plan, one, other)
        grade = {"posted_grade": number_text(one.grade)}
        answer = client.put_once(
            canvas.Submission, _path(client, user_id), submission=grade, prefer_points_over_scheme=True
        )
        if not one.has_grade(answer):
            raise Refused(
                f"Canvas took the grade {number_text(one.grade)} for something else; look at it there"
            )
    confirm(one)
    if one.lacks_page(row):
        file_id = client.upload_once(
            f"{_path(client, user_id)}/comments/files", one.page_name, plan.feedback.page(submission)
        )
        text = with_scale(plan.feedback.comment(submission), one.grade, submission, plan.request.out_of)
        comment = {
            "text_comment": f"{text} The attached page has the details.".translate(_NO_MARKUP),
            "file_ids": [file_id],
            **({"attempt": row.attempt} if row.attempt else {}),
        }
        client.put_once(canvas.Submission, _path(client, user_id), comment=comment)


def _unchanged(client: Client, plan: Plan, one: Delivery, user_id: int) -> canvas.Submission:
    """As it is now. Raises Refused unless it is as in the plan, or has since got this very grade."""
    before = plan.course.submissions[user_id]
    row = client.get(canvas.Submission, _path(client, user_id), include=["submission_comments"])
    is_regraded = row.cell != before.cell and not one.has_grade(row)
    is_hidden = before.posted_at and not row.posted_at
    if is_regraded or is_hidden or row.attempt != before.attempt:
        whose = "their" if user_id == one.before.user_id else "a partner's"
        raise Refused(f"{whose} submission has changed in Canvas since the plan was shown")
    return row


def _path(client: Client, user_id: int) -> str:
    return f"{client.address.path}/submissions/{user_id}"
