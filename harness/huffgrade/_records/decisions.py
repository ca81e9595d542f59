"""The entries of the record of decisions, as they are stored. A field may be added, but never changed."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from .base import Record
from .findings import SourceLine


class Place(Record):
    """Lines of a file that was handed in."""

    file: str
    line: int
    last_line: int
    source: tuple[SourceLine, ...]
    """Those lines and their neighbours, as they were when they were marked."""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" + (f"-{self.last_line}" if self.last_line != self.line else "")


class SetPart(Record):
    do: Literal["set"] = "set"
    part: str
    points: float


class Deduct(Record):
    """Its points and text are the spec's, so that an edit there reaches everyone."""

    do: Literal["deduct"] = "deduct"
    part: str
    name: str
    place: Place | None = None
    comment: str = ""


class Comment(Record):
    do: Literal["comment"] = "comment"
    text: str
    place: Place | None = None


NumberName = Literal["adjust", "override", "late days", "slip days", "attempt"]
TextName = Literal["folder", "commit", "owner", "group", "due", "submitted"]


class SetNumber(Record):
    do: NumberName
    value: float


class SetText(Record):
    do: TextName
    value: str


class Accept(Record):
    do: Literal["accept"] = "accept"
    kind: str
    reasons: tuple[str, ...] = ()
    """Of the holds that stood. One that comes later is not accepted."""
    codes: tuple[str, ...] = ()
    """The earlier code whose marks are confirmed."""


class Waive(Record):
    do: Literal["waive"] = "waive"
    case: str


class PatchedFile(Record):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    path: str
    replaces: str
    """The digest of the student's file; empty for one that is added."""
    content: bytes
    is_executable: bool = False
    diff: str


class Patch(Record):
    do: Literal["patch"] = "patch"
    files: tuple[PatchedFile, ...]
    built_in: str = ""
    """The folder that was built when it was made."""
    fee: str = ""
    """As in `5` or `10%`."""
    share: float | None = None
    """Of the points that it wins back, the part that the student keeps."""


class Clear(Record):
    """A table no longer gives this."""

    do: Literal["clear"] = "clear"
    cell: str


class Undo(Record):
    do: Literal["undo"] = "undo"
    entry: int


class Continue(Record):
    """The student's submission had another id until now, and its entries go with them."""

    do: Literal["continue"] = "continue"
    earlier_id: str


class DefineDeduction(Record):
    """For everyone. It stands in for the spec's own, until that is edited."""

    do: Literal["define"] = "define"
    part: str
    name: str
    points: float
    text: str
    over: tuple[float, str] | None = None
    """The spec's points and text at the time, if it had this deduction."""


class Divide(Record):
    """Who marks what. It replaces any earlier division."""

    do: Literal["divide"] = "divide"
    students: dict[str, str] = {}
    parts: dict[str, str] = {}


class Claim(Record):
    """A grader has taken this submission next. It ends with their next claim."""

    do: Literal["claim"] = "claim"
    submission: str


class Looked(Record):
    """Someone has looked at a score of 0, or at a pair that is alike, and left it."""

    do: Literal["looked"] = "looked"
    subject: tuple[str, ...]
    """Each submission's id and checksum."""


Cause = Literal["first", "mark", "code", "spec", "class", "machine"]


class Scored(Record):
    """No decision, but what came of one, or of another change. These are the history."""

    do: Literal["scored"] = "scored"
    before: float | None
    after: float | None
    cause: Cause
    what: str = ""
    upto: int
    """The last entry that the score takes in."""
    handed_in: str = ""
    """The key of the files' time and lateness."""
    came_alone: bool = False
    """Whether they are new, from a download with only some of the class."""


class Released(Record):
    do: Literal["released"] = "released"
    scores: dict[str, float]
    """By submission id. A held score is not given out."""
    owners: dict[str, tuple[str, ...]]


class SentCell(Record):
    grade: float | None
    """The last that was written."""
    expected: tuple[str, ...]
    """What the cell may hold next time, if nobody changes it on the platform. The first is what it held."""
    comments: tuple[str, ...] = ()
    """The keys of the comments that were written, which a later one may replace."""
    is_left: bool = False
    """Whether the cell was left as it was, as the student is excused or someone else has graded them."""


class Exported(Record):
    do: Literal["exported"] = "exported"
    to: str
    column: str
    cells: dict[str, SentCell]
    """By the row's id."""


class Lost(Record):
    """It stands for an entry that a repair could not bring back."""

    do: Literal["lost"] = "lost"


_Marking = SetPart | Deduct | Comment | SetNumber | SetText | Accept | Waive | Patch | DefineDeduction
Decision = _Marking | Clear | Undo | Continue
"""These can change a score."""
Action = Annotated[
    Decision | Divide | Claim | Looked | Scored | Released | Exported | Lost, Field(discriminator="do")
]


class RecordEntry(Record):
    number: int = 0
    """From 1, in the order of adding."""
    time: datetime
    by: str
    why: str
    submission: str = ""
    """Empty if it is about the whole class."""
    people: tuple[str, ...] = ()
    """The ids of the submission's owners."""
    code: str = ""
    """The checksum of the files that it is about."""
    table: str = ""
    """The file and line that it was read from, if any."""
    request: str = ""
    """The key of the browser's request, so that one which is sent again is not recorded twice."""
    actions: tuple[Action, ...]

    @property
    def is_decision(self) -> bool:
        return isinstance(self.actions[0], Decision)
