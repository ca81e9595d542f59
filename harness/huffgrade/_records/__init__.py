"""What is stored and published, as data. Every stage writes these, and none of them does any work."""

from . import codes
from .base import Doubt, DoubtKind, Record, When, doubt
from .cases import CaseResult, CheckResult, Launch, OutputComparison, Run, UnitTest, Verdict
from .codes import FindingCode, code_named
from .decisions import (
    Accept,
    Action,
    Cause,
    Clear,
    Comment,
    Continue,
    Decision,
    Deduct,
    Exported,
    Lost,
    NumberName,
    Patch,
    PatchedFile,
    Place,
    RecordEntry,
    Released,
    Scored,
    SentCell,
    SetNumber,
    SetPart,
    SetText,
    TextName,
    Undo,
    Waive,
)
from .findings import (
    CHECK_COMMAND,
    INPUTS_FOLDER,
    Diagnosed,
    Diagnosis,
    Finding,
    Fuzz,
    Location,
    SourceLine,
    case_command,
)
from .results import (
    EXTRA_LABEL,
    LATE_LABEL,
    NOT_IN_SCORE,
    OVERRIDE_LABEL,
    PATCH_LABEL,
    SCHEMA,
    CaseInfo,
    FileChange,
    Hold,
    ReleasedHold,
    Remark,
    Results,
    RunInfo,
    ScoreLine,
    Submission,
    penalty_label,
)
from .stored import (
    RESCUE_MEANINGS,
    BuildRecord,
    ClassEntry,
    Host,
    Identity,
    IntakeNotes,
    Person,
    Rival,
    Status,
    StoredClass,
    StoredResult,
    Version,
)
from .views import ON_HIDDEN_CASE, StudentView, staff_view, student_view
