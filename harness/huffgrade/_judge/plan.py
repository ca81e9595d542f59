"""From a spec to an assignment: every case with its bytes, its limits and the checks that apply."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from huffref.common.words import KeyPath, suggest, symbol_name

from .._errors import UsageError
from .._spec.cases import CaseSpec, Input
from .._spec.loader import Merged, load_spec
from .._spec.model import Spec
from .._text import storable
from .case import Case
from .instruments import INSTRUMENTS
from .kinds import CHECKS, kind_of
from .kinds.compression import Compression
from .sample import Sample, generated
from .solution import Solution, read_solution

QUICK_BYTES = 200_000
_SIZE_JUDGED_FROM = 5_000


@dataclass(frozen=True)
class Selection:
    patterns: tuple[str, ...] = ()
    quick: bool = False

    def names(self, case_id: str) -> bool:
        return not self.patterns or any(
            case_id == pattern or fnmatchcase(case_id, pattern) for pattern in self.patterns
        )

    def admits(self, size: int | None) -> bool:
        return not self.quick or (size or 0) <= QUICK_BYTES


@dataclass(frozen=True)
class Assignment:
    """All that a worker needs to grade; it reads no file of the grader's."""

    name: str
    """The spec as the user named it."""
    spec: Spec
    cases: tuple[Case, ...]
    course_files: dict[str, bytes]
    group_points: dict[str, float]
    """The points of each group's cases, chosen or not."""
    files: tuple[str, ...]
    """Every file that went into it."""
    partial: bool = False
    left_out: tuple[str, ...] = ()
    """Checks that this machine cannot make, in words."""
    solution: Solution | None = None

    @property
    def compiler_flags(self) -> tuple[str, ...]:
        """What the instruments need, whether or not their cases were chosen."""
        asked = [instrument for instrument in INSTRUMENTS if self.spec.asks_for(instrument.check_name)]
        return tuple(flag for instrument in asked for flag in instrument.compiler_flags)

    @property
    def left_to_staff(self) -> list[str]:
        """The parts of the grade that a check of one submission cannot give."""
        rubric, withheld = self.spec.rubric, self.spec.withheld
        ranks = [f"the rank for {name}" for name, contest in rubric.contests.items() if contest.by == "rank"]
        return [*withheld, *ranks, *rubric.manual, *self.left_out]

    def with_only(self, case_ids: Sequence[str]) -> "Assignment":
        cases = tuple(case for case in self.cases if case.id in case_ids)
        return replace(self, cases=cases, partial=self.partial or len(cases) < len(self.cases))


def load_assignment(source: str | os.PathLike[str], selection: Selection | None = None) -> Assignment:
    return plan_assignment(os.fspath(source), *load_spec(source, CHECKS), selection)


def plan_assignment(name: str, spec: Spec, merged: Merged, selection: Selection | None = None) -> Assignment:
    selection = selection or Selection()
    ids = [case.id for case in spec.cases]
    for pattern in selection.patterns:
        if not any(map(Selection((pattern,)).names, ids)):
            raise UsageError(f"no case is named '{pattern}'; {suggest(pattern, ids)}")
    reader = _Reader(spec, merged)
    cases, passed_over = [], []
    for index, declared in enumerate(spec.cases):
        if declared.domain == "bytes" and spec.input_domain.ascii_only:
            continue
        # A case that was not chosen matters only to the scale of its group.
        needed = selection.names(declared.id) or declared.group in spec.rubric.groups
        needed = needed and selection.admits(declared.input.size)
        sample = reader.sample(declared.input, ("cases", index, "input")) if needed else None
        if sample is None or not selection.admits(len(sample)):
            passed_over.append(declared)
        elif case := reader.case(declared, sample, ("cases", index)):
            if selection.names(case.id):
                cases.append(case)
            else:
                passed_over.append(declared)
    if not cases and (selection.patterns or selection.quick):
        raise UsageError("none of the cases chosen applies to this spec's programs, format and domain")
    if not cases:
        raise merged.error(("cases",), "no case has a check that applies to these programs and format")
    points: dict[str, float] = defaultdict(float)
    every_case: list[Case | CaseSpec] = [*cases, *passed_over]
    for one in every_case:
        points[one.group] += one.points
    _require_cases_for_rubric(spec, merged, every_case)
    course_files = reader.course_files()
    solution = reader.solution(course_files)
    files = tuple(
        str(path.resolve()) for path in (*(document.path for document in merged.documents), *reader.paths)
    )
    return Assignment(
        name, spec, tuple(cases), course_files, dict(points), files, bool(passed_over), solution=solution
    )


def _require_cases_for_rubric(spec: Spec, merged: Merged, cases: Sequence[Case | CaseSpec]) -> None:
    """Else the points of a group or contest would silently drop out of the full score."""
    why = "applies to these programs, this format and this domain"
    for group, total in spec.rubric.groups.items():
        if total and not any(case.group == group and case.points for case in cases):
            raise merged.error(("rubric", "groups", group), f"none of its cases with points {why}")
    for name, contest in spec.rubric.contests.items():
        if not {case.id for case in cases} & set(spec.measured_ids(contest)):
            raise merged.error(("rubric", name), f"none of the cases that it is measured on {why}")


def on_one_input(assignment: Assignment, path: Path, *, poison: bool) -> Assignment:
    """The assignment with this file as its only case, under the limits of the spec's next larger one."""
    try:
        sample = Sample(path.read_bytes())
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from None
    spec = assignment.spec
    if spec.layout and not sample.fits(spec.layout):
        raise UsageError(f"the format {spec.layout.name} cannot hold {path}")
    by_size = sorted(assignment.cases, key=lambda case: len(case.sample))
    like = next((case for case in by_size if len(case.sample) >= len(sample)), by_size[-1])
    ratio = like.max_ratio if len(sample) >= _SIZE_JUDGED_FROM else None
    name = storable(path.name)
    case = Case(
        name,
        Compression(),
        sample,
        like.limits,
        max_ratio=ratio,
        file_name=name,
        poison=poison,
        points=1,
        group="input",
    )
    case = plan_case(spec, case)
    if not case.checks:
        raise UsageError("this spec has no check for a file of your own, as it lacks the course's solution")
    return replace(assignment, cases=(case,), group_points={"input": 1}, partial=True)


def plan_case(spec: Spec, case: Case, asked: Sequence[str] | None = None) -> Case:
    """The case with those of the checks asked for that apply to it."""
    return replace(case, checks=case.kind.checks_for(spec, case, asked))


def plan_one_case(spec: Spec, merged: Merged, declared: dict[str, Any]) -> Case | None:
    """For a case of our own making. None if it does not apply."""
    case, reader = CaseSpec.model_validate(declared, context={"checks": CHECKS}), _Reader(spec, merged)
    if case.domain == "bytes" and spec.input_domain.ascii_only:
        return None
    return reader.case(case, reader.sample(case.input, ("cases",)), ("cases",))


def read_course_files(spec: Spec, merged: Merged) -> dict[str, bytes]:
    return _Reader(spec, merged).course_files()


class _Reader:
    def __init__(self, spec: Spec, merged: Merged) -> None:
        self.spec, self.merged = spec, merged
        self.paths: list[Path] = []

    def sample(self, given: Input, key: KeyPath) -> Sample:
        if given.generate:
            try:
                return generated(given.generate, tuple(given.parameters.items()), self.spec.input_domain)
            except ValueError as error:
                raise self.merged.error(key, str(error)) from None
        if given.file is not None:
            return Sample(self._read((*key, "file"), given.file))
        return Sample(bytes.fromhex(given.hex) if given.hex is not None else (given.text or "").encode())

    def case(self, declared: CaseSpec, sample: Sample, key: KeyPath) -> Case | None:
        """None for a case that has nothing to judge here, such as a corrupt file when only `huff` is asked for."""
        spec = self.spec
        if problem := self._why_unusable(sample):
            if self.merged.is_built_in(key):
                return None
            raise self.merged.error((*key, "input"), problem)
        course_file = self._read((*key, "compressed"), declared.compressed) if declared.compressed else None
        solution_ratio = declared.solution_ratio or spec.solution_ratio
        case = Case(
            id=declared.id,
            kind=kind_of(declared),
            sample=sample,
            limits=spec.limits.under(declared.limits),
            repeats=spec.repeats if declared.timed else 1,
            timed=declared.timed,
            max_ratio=declared.max_ratio or spec.max_ratio,
            solution_ratio=solution_ratio if spec.solution or declared.compressed else None,
            course_file=course_file,
            file_name=declared.file_name,
            poison=declared.poison,
            hidden=declared.hidden,
            points=declared.points,
            group=declared.group,
        )
        case = plan_case(spec, case, declared.checks)
        return case if case.kind.can_be_judged(spec, case) else None

    def _why_unusable(self, sample: Sample) -> str | None:
        if foreign := sample.counts.keys() - set(self.spec.input_domain.alphabet):
            holds = f"it holds the byte {symbol_name(max(foreign))}"
            if max(foreign) > 127:
                return f"{holds}, but the domain is ascii; give the case `domain: bytes`"
            return f"{holds}, which the format cannot hold"
        if self.spec.layout and not sample.fits(self.spec.layout):
            return "it is too large for the format's header"
        return None

    def course_files(self) -> dict[str, bytes]:
        names = self.spec.build.files if self.spec.build else ()
        return {
            name.replace("\\", "/").rpartition("/")[2]: self._read(("build", "files", index), name)
            for index, name in enumerate(names)
        }

    def solution(self, course_files: dict[str, bytes]) -> Solution | None:
        if not self.spec.solution:
            return None
        path = self.merged.path(("solution",), self.spec.solution)
        self.paths.append(path)
        return read_solution(path, self.spec, self.merged, course_files)

    def _read(self, key: KeyPath, name: str) -> bytes:
        path = self.merged.path(key, name)
        if not os.path.isfile(path) or not os.access(path, os.R_OK):
            raise self.merged.error(key, f"{path} is no file that can be read")
        self.paths.append(path)
        return path.read_bytes()
