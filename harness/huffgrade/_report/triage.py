"""What the class page tells staff of each submission: what they must decide, and what they may like to know."""

from typing import NamedTuple

from .._records.build import RESCUE_MEANINGS
from .._records.codes import code_named
from .._records.results import Submission
from .._text import listed

FAILED = "The grader failed"
UNOWNED = "Not matched to a student"
HELD = "Held back from the gradebook"
NOT_FOUND = "No submission found, and held"
UNMARKED = "To mark by hand"
TO_JUDGE = "Exported as it is, unless you decide otherwise"
CONCERNS = (FAILED, UNOWNED, HELD, NOT_FOUND, UNMARKED, TO_JUDGE)
"""These can change a grade."""

GRADER_FAULT = "A fault of the grader that left the score as it is"
UNBUILT = "Did not build"
EMPTY = "Nothing to grade"
RESCUED = "Built with a rescue"
ODD = "Findings to know of"
CHOSEN = "What was chosen or left out"
NOTES = (GRADER_FAULT, UNBUILT, EMPTY, RESCUED, ODD, CHOSEN)

_KIND_OF_HOLD = {"error": FAILED, "owner": UNOWNED, "absent": NOT_FOUND, "unmarked": UNMARKED}
_BY_HAND = "give an `adjust` or `override` in the marks file"


class Item(NamedTuple):
    kind: str
    text: str
    anchor: str
    """Of its evidence, on the student's page."""
    action: str = ""


def concerns_of(submission: Submission) -> list[Item]:
    anchor = "build" if submission.build or submission.notes else "top"
    found = [
        Item(_KIND_OF_HOLD.get(hold.kind, HELD), hold.reason, anchor, hold.remedy)
        for hold in submission.holds
    ]
    if submission.hold and not found:  # Results of release 1 have only the text.
        kind = FAILED if submission.score is None else HELD
        found.append(Item(kind, submission.hold, anchor, f"To release it, {_BY_HAND}."))
    return found if submission.decided else found + _to_judge(submission)


def _to_judge(submission: Submission) -> list[Item]:
    """The grader is sure of what it saw, but the course may weigh it otherwise."""
    found = []
    if submission.same_files_as:
        text = f"The very same files as {listed(submission.same_files_as)}."
        found.append(Item(TO_JUDGE, text, "top", f"If they are no group, {_BY_HAND}."))
    for finding in submission.findings:
        code = code_named(finding.code)
        advice = code.staff_advice
        if not advice and not submission.score:
            advice = code.staff_advice_at_zero
        if advice:
            found.append(Item(TO_JUDGE, finding.message, f"finding-{finding.code}", f"{advice}, {_BY_HAND}."))
    if submission.build and submission.build.absent_file:
        text = f"The build needs {submission.build.absent_file}, which was not handed in."
        found.append(
            Item(TO_JUDGE, text, "build", "If the course supplies it, add it to build.files and grade again.")
        )
    return found


def notes_of(submission: Submission) -> list[Item]:
    found, build = [], submission.build
    if build and build.problem:
        found.append(Item(UNBUILT, build.problem, "build"))
    if submission.status == "empty" and not submission.hold:
        found.append(Item(EMPTY, submission.reason, "top"))
    if build and build.programs and build.rescues:
        found.append(Item(RESCUED, "; ".join(RESCUE_MEANINGS[rescue] for rescue in build.rescues), "build"))
    found += [
        Item(ODD, finding.message, f"finding-{finding.code}")
        for finding in submission.findings
        if code_named(finding.code).is_suspicious
    ]
    if told := [note for note in submission.notes if note not in submission.hold]:
        found.append(Item(CHOSEN, " ".join(told), "build"))
    return found
