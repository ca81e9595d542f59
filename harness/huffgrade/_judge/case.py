"""A case ready to run, and the result of running it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .._files import Files, digest
from .._records.cases import CaseResult, CheckResult, Verdict
from .._spec.cases import DEFAULT_FILE_NAME, Limits
from .._spec.expect import Expect
from .._spec.model import Spec
from .._spec.side_outputs import SideOutput
from .._spec.values import Amount
from .sample import Sample

if TYPE_CHECKING:
    from .kinds.base import CaseKind


@dataclass(frozen=True)
class Case:
    id: str
    kind: "CaseKind"
    sample: Sample
    limits: Limits
    checks: tuple[str, ...] = ()
    repeats: int = 1
    timed: bool = False
    max_ratio: float | None = None
    solution_ratio: float | None = None
    course_file: bytes | None = field(default=None, repr=False)
    """The input as the course compresses it: the spec's `compressed`, or what the solution wrote."""
    file_name: str = DEFAULT_FILE_NAME
    poison: bool = False
    hidden: bool = False
    points: float = 0
    group: str = ""
    penalty: Amount | None = None
    extra: bool = False
    hint: str = ""
    test_points: Mapping[str, float] = field(default_factory=dict)
    expect: Expect | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    """To the spec, for this case alone: other programs, commands or format."""
    side_outputs: Mapping[str, SideOutput] = field(default_factory=dict)
    files: Files = field(default_factory=dict, repr=False)
    """The course's, for the case's command."""

    @property
    def regular_points(self) -> float:
        """What it adds to the full score."""
        return 0 if self.extra else self.points

    @property
    def must_pass(self) -> bool:
        """Whether failing it leaves a score short of full."""
        return bool(self.regular_points or self.penalty)

    @property
    def is_usual(self) -> bool:
        """Whether another input could be put in its place, and be run in the spec's own way."""
        return self.kind.compresses and not self.changes and self.expect is None

    def own_spec(self, spec: Spec) -> Spec:
        return spec.model_copy(update=self.changes) if self.changes else spec

    @cached_property
    def key(self) -> str:
        """Of all that can change its verdicts. Its id, points and secrecy cannot."""
        settings = (
            self.limits,
            self.repeats,
            self.max_ratio,
            self.solution_ratio,
            self.file_name,
            self.poison,
            self.expect,
            self.changes,
            self.side_outputs,
        )
        files = (part for path, file in sorted(self.files.items()) for part in (path, *file))
        return digest(self.kind, self.sample.key, self.course_file, self.checks, *settings, *files)


def unrun(case: Case, verdict: Verdict, message: str) -> CaseResult:
    return CaseResult(
        id=case.id,
        checks=tuple(CheckResult(name=name, verdict=verdict, message=message) for name in case.checks),
    )
