"""The facts of each submission, before any points: whose it is, its build and its verdicts. A regrade reuses these."""

from datetime import datetime
from typing import Literal

from .._text import label_of
from .base import Doubt, Record
from .builds import BuildRecord
from .cases import CaseResult
from .findings import Diagnosis

Status = Literal["graded", "build-failed", "empty", "error"]


class Person(Record):
    name: str = ""
    keys: tuple[str, ...] = ()
    """Other ids by which a gradebook may know them: a user name, an address, a student number."""
    account: str = ""
    """The one of `keys` that is a GitHub account. Someone else may have it as their login on a learning platform."""

    @property
    def name_or_id(self) -> str:
        return self.name or self.keys[0]


class Attachment(Record):
    """An upload, for a platform that takes feedback only in answer to one."""

    id: str
    """Canvas's number for the file, or the name of Brightspace's folder."""
    name: str = ""


class Identity(Record):
    id: str
    name: str = ""
    members: tuple[Person, ...] = ()
    """Who gets this grade, where the download or the roster says more than `id` and `name`."""
    late: bool = False
    submitted: datetime | None = None
    days_late: int | None = None
    """As the platform states it. Beside a `due`, a teacher has set it there by hand."""
    name_in_download: str | None = None
    """Set when `name` was replaced by the roster's."""
    absent: bool = False
    """Whether this is a student of the roster for whom no submission was found."""
    owner_given: bool = False
    """Whether the staff named the `members`, by a decision or a table of groups."""
    commit: str | None = None
    """The hash of the one that was graded, for a clone."""
    attachments: tuple[Attachment, ...] = ()
    """Of the latest attempt."""
    member_ids: tuple[str, ...] = ()
    """For a group, the platform's ids of its members, where it gives them. The first has the work in their name."""
    due: datetime | None = None
    """This student's deadline on the platform."""
    has_extension: bool = False
    """Whether that is later than the class's."""

    @property
    def label(self) -> str:
        return label_of(self.name, self.id)

    @property
    def user_ids(self) -> tuple[str, ...]:
        return self.member_ids or (self.id,)

    @property
    def original_name(self) -> str:
        return self.name if self.name_in_download is None else self.name_in_download


class IntakeNotes(Record):
    """What is kept of a hand-in once its files are dropped. Identical hand-ins share a result, but not this."""

    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    has_files: bool = True


class Host(Record):
    name: str = ""
    processor: str = ""
    isolation: str = ""
    guarantees: dict[str, bool] = {}


class Rival(Record):
    """Another folder, file, archive or commit that could have been graded."""

    doubt: Doubt
    name: str
    result: "StoredResult | None" = None
    """None if it was not tried."""
    can_be_tried: bool = True


class StoredResult(Record):
    status: Status
    reason: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    """About the choice of files. The build and each case have their own."""
    build: BuildRecord | None = None
    host: Host | None = None
    cases: dict[str, CaseResult] = {}
    """By the case's key, all under this build. Those of earlier specs stay, should they come back."""
    rivals: tuple[Rival, ...] = ()
    diagnosis: Diagnosis = Diagnosis()
    diagnosis_key: str = ""
    sources: str | None = None
    environment: str = ""
    """The key of what was installed when it ran."""
    tools: str = ""
    """The key of the grader and the compilers. A patch may be run on another machine than its class was."""


class Version(Record):
    """One attempt, archive or commit of a hand-in, once it has been read."""

    submitted: datetime | None = None
    commit: str | None = None
    intake: IntakeNotes = IntakeNotes()
    files: str
    """Their key, under which the store keeps them."""
    code: str
    """Their checksum, which decisions are tied to."""


class ClassEntry(Record):
    """One student's hand-in."""

    who: Identity
    """As the download names them."""
    attempts: int = 1
    archives: tuple[str, ...] = ()
    """Those that were uploaded more than once."""
    versions: dict[str, Version] = {}
    """By the key of the choice. The first is the one that was last asked for."""
    read_by: str = ""
    """The key of the spec's settings that they were read under."""
    graded: str = ""
    """The key of the files that `grade` last ran."""
    came_alone: bool = False
    """Whether its download had only some of the class."""
    lacks_time: bool = False
    """Whether that download could not say if it was late, though the class's could."""
    is_missing: bool = False
    """Whether a later download lacked it, and had most of the class."""
    error: StoredResult | None = None
    """A fault of the harness, which the next run tries again."""


class StoredClass(Record):
    """With the stored results and the decisions, all that a class can be scored from."""

    machine: str
    download: str
    platform: str
    marks_late: bool
    notices: tuple[str, ...]
    notes: tuple[str, ...]
    entries: tuple[ClassEntry, ...]
    read_by: str
    diagnosis_key: str
    """Of the cases that it was diagnosed on; empty if diagnosis was left out."""
