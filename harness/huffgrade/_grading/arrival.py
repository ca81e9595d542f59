"""What intake has to say of a hand-in. It is kept apart from the stored work, which twins share."""

from dataclasses import dataclass

from .._intake.unpack import Unpacked
from .._results.model import Submission
from .._score.marks import Mark


@dataclass(frozen=True)
class Arrival:
    """What is remembered of a hand-in once its files are out of memory."""

    key: str
    notes: tuple[str, ...]
    unread: tuple[str, ...]
    has_files: bool

    @staticmethod
    def of(key: str, handed_in: Unpacked) -> "Arrival":
        return Arrival(key, tuple(handed_in.notes), tuple(handed_in.unread), bool(handed_in.files))

    def annotate(self, submission: Submission, mark: Mark | None = None) -> Submission:
        """Adds the notes, and holds back a low score that may not be the student's fault."""
        lacking = submission.build.lacking_tools if submission.build else ()
        doubts = [*self.unread, *(f"The build runs {tool}, which this machine lacks." for tool in lacking)]
        decided = mark is not None and (mark.override, mark.adjust) != (None, None)
        hold = (
            submission.hold if self.has_files or self.unread else ""
        )  # With no files, there is no report to mark.
        if doubts and not submission.passed and not decided:
            hold = doubts[0]
        notes = (*self.notes, *(self.unread if submission.status != "empty" else ()), *submission.notes)
        return submission.model_copy(update={"notes": notes, "hold": hold})
