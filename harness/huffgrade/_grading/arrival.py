"""What intake has to say of a hand-in. It is kept apart from the stored work, which twins share."""

from dataclasses import dataclass

from .._intake.unpack import Unpacked
from .._results.model import Submission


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

    def annotate(self, submission: Submission) -> Submission:
        """A low score is not yet a grade if part of the work could not be read."""
        overridden = any(line.label == "override" for line in submission.lines)
        doubtful = self.unread and submission.status in ("empty", "build-failed") and not overridden
        notes = (*self.notes, *(self.unread if submission.status != "empty" else ()), *submission.notes)
        return submission.model_copy(
            update={"notes": notes, "hold": self.unread[0] if doubtful else submission.hold}
        )
