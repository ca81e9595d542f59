"""The folder that `huffgrade canvas pull` writes: a listing, a gradebook, and the files of every attempt."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Literal

from pydantic import ValidationError

from ..._errors import UsageError
from ..._intake import ARCHIVE_ERRORS, Entry
from ..._records import Identity, Record, doubt
from .base import Upload

LISTING, GRADEBOOK, FILES = "canvas-pull.json", "gradebook.csv", "submissions"
_AGAIN = "repeat your `huffgrade canvas pull` command"


class PulledFile(Record):
    name: str
    path: str
    """From the folder. Empty if Canvas would not give it."""


class PulledAttempt(Record):
    submitted: datetime
    files: tuple[PulledFile, ...]


class PulledSubmission(Record):
    who: Identity
    attempts: tuple[PulledAttempt, ...]
    """The first one first."""


class Pulled(Record):
    version: Literal[1] = 1
    address: str
    submissions: tuple[PulledSubmission, ...] | None = None
    """None until the first pull has ended."""


def pulled_in(content: bytes) -> Pulled:
    try:
        return Pulled.model_validate_json(content)
    except ValidationError:
        raise UsageError(f"{LISTING} is damaged, or is of a later huffgrade; {_AGAIN}") from None


def uploads(entries: Sequence[Entry]) -> dict[str, Upload]:
    """Empty if this is no such folder."""
    by_path = {entry.path: entry for entry in entries}
    if LISTING not in by_path:
        return {}
    try:
        pulled = pulled_in(by_path[LISTING].read())
    except ARCHIVE_ERRORS as error:
        raise UsageError(f"{LISTING} cannot be read: {error}") from None
    if pulled.submissions is None:
        raise UsageError(f"this folder's pull did not finish; {_AGAIN}")
    found = {}
    for submission in pulled.submissions:
        for number, attempt in enumerate(submission.attempts):
            who = submission.who.model_copy(update={"submitted": attempt.submitted})
            itself = Upload(who, Entry("", "folder"), f"{number:06}")
            found[f"{FILES}/{who.id}/attempt {number}"] = itself
            for file in attempt.files:
                if not file.path:
                    lost = doubt("unread", f"Canvas lists {file.name}, and would not give it.")
                    found[f"{FILES}/{who.id}/attempt {number}/{file.name}"] = replace(itself, doubts=(lost,))
                elif entry := by_path.get(file.path):
                    found[f"{file.path}/{who.id}/{number}"] = replace(itself, entry=entry.moved(file.name))
                else:
                    raise UsageError(f"{LISTING} lists {file.path}, which is not there; {_AGAIN}")
    if not found:
        raise UsageError("nobody had handed in when this folder was pulled")
    # So that no file of the folder, such as one of a student who has left, is taken for a submission of its own.
    ours = [path for path in by_path if path.partition("/")[0] in (LISTING, GRADEBOOK, FILES)]
    return dict.fromkeys(ours, next(iter(found.values()))) | found
