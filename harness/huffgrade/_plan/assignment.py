"""From a spec to an assignment: every case with its bytes, its limits and the checks that apply."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from huffref.common.words import suggest, symbol_name

from .._errors import UsageError
from .._files import digest
from .._judge import CHECKS, LARGE_BYTES, Case, Compression, Sample, plan_case
from .._programs import INSTRUMENTS, Solution
from .._spec import CaseSpec, Merged, Spec, load_spec
from .._text import storable
from .case_reader import CaseReader

_SIZE_JUDGED_FROM = 5_000


@dataclass(frozen=True)
class Selection:
    patterns: tuple[str, ...] = ()
    quick: bool = False

    def names(self, case_id: str) -> bool:
        return not self.patterns or any(
            case_id == pattern or fnmatchcase(case_id, pattern) for pattern in self.patterns
        )

    def admits(self, size: int) -> bool:
        return not self.quick or size <= LARGE_BYTES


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

    @property
    def calls_programs(self) -> bool:
        """False for a spec of unit tests alone, where a build that makes no programs is no fault."""
        return any(case.calls_programs for case in self.spec.cases)

    def with_only(self, case_ids: Sequence[str]) -> "Assignment":
        cases = tuple(case for case in self.cases if case.id in case_ids)
        return replace(self, cases=cases, partial=self.partial or len(cases) < len(self.cases))


def load_assignment(source: str | os.PathLike[str], selection: Selection | None = None) -> Assignment:
    return plan_assignment(os.fspath(source), *load_spec(source, CHECKS), selection)


def with_solution_at(source: Path, solution: str | None) -> Assignment:
    """For a copy of a spec, which never holds the solution's code."""
    spec, merged = load_spec(source, CHECKS)
    return plan_assignment(str(source), spec.model_copy(update={"solution": solution}), merged)


def plan_assignment(name: str, spec: Spec, merged: Merged, selection: Selection | None = None) -> Assignment:
    selection = selection or Selection()
    ids = [case.id for case in spec.cases]
    for pattern in selection.patterns:
        if not any(map(Selection((pattern,)).names, ids)):
            raise UsageError(f"no case is named '{pattern}'; {suggest(pattern, ids)}")
    reader = CaseReader(spec, merged)
    cases, passed_over = [], []
    for index, declared in enumerate(spec.cases):
        if declared.domain == "bytes" and spec.input_domain.ascii_only:
            continue
        # A case that was not chosen matters only to the scale of its group.
        needed = selection.names(declared.id) or declared.group in spec.rubric.groups
        needed = needed and selection.admits(reader.size_if_known(declared, ("cases", index)))
        needed = needed and not ((declared.varied or declared.growth) and selection.quick)
        sample = reader.sample(declared, ("cases", index)) if needed else None
        if sample is None or not selection.admits(len(sample)):
            passed_over.append(declared)
        elif case := reader.case(declared, sample, ("cases", index)):
            if selection.names(case.id):
                cases.append(case)
            else:
                passed_over.append(declared)
    if not cases and selection.quick and any(selection.names(one.id) for one in passed_over):
        raise UsageError("the cases chosen are all large or slow, so --quick leaves none to run")
    if not cases and (selection.patterns or selection.quick):
        raise UsageError("none of the cases chosen applies to this spec's programs, format and domain")
    if not cases:
        raise merged.error(("cases",), "no case has a check that applies to these programs and format")
    points: dict[str, float] = defaultdict(float)
    every_case: list[Case | CaseSpec] = [*cases, *passed_over]
    for one in every_case:
        points[one.group] += one.regular_points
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
    why = "has a check that applies to these programs, this format and domain, and the size of its input"
    for group, total in spec.rubric.groups.items():
        if total and not any(case.group == group and case.regular_points for case in cases):
            raise merged.error(("rubric", "groups", group), f"none of its cases with points {why}")
    for name, contest in spec.rubric.contests.items():
        if not {case.id for case in cases} & set(spec.measured_ids(contest)):
            raise merged.error(("rubric", name), f"none of the cases that it is measured on {why}")


def on_one_input(
    assignment: Assignment, path: Path, *, poison: bool, asked: Sequence[str] = ()
) -> Assignment:
    """The assignment with this file as its only case, under the limits of the spec's next larger one."""
    try:
        sample = Sample(assignment.spec.text_in(path.read_bytes()))
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from None
    spec = assignment.spec
    if spec.alphabet and (foreign := sample.counts.keys() - set(spec.alphabet)):
        raise UsageError(
            f"{path} contains the byte {symbol_name(min(foreign))}, which is not in the assignment's alphabet"
        )
    if spec.layout and not sample.fits(spec.layout):
        raise UsageError(f"the format {spec.layout.name} cannot store {path}")
    for name in set(asked) - (
        known := {check.name for check in Compression.checks} | spec.side_outputs.keys()
    ):
        raise UsageError(f"no check is named '{name}'; {suggest(name, sorted(known))}")
    by_size = sorted((case for case in assignment.cases if case.is_usual), key=lambda case: len(case.sample))
    if not by_size:
        raise UsageError("this spec has no case that compresses a file, so it cannot check one of your own")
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
        side_outputs=like.side_outputs,
    )
    case = plan_case(spec, case, asked or None)
    if not case.checks:
        raise UsageError("this spec has no check for a file of your own, as it lacks the course's solution")
    return replace(assignment, cases=(case,), group_points={"input": 1}, partial=True)


def plan_one_case(spec: Spec, merged: Merged, declared: dict[str, Any]) -> Case | None:
    """For a case of our own making. None if it does not apply."""
    case, reader = CaseSpec.model_validate(declared, context={"checks": CHECKS}), CaseReader(spec, merged)
    if case.domain == "bytes" and spec.input_domain.ascii_only:
        return None
    return reader.case(case, reader.sample(case, ("cases",)), ("cases",))


def read_course_files(spec: Spec, merged: Merged) -> dict[str, bytes]:
    return CaseReader(spec, merged).course_files()


def cache_key(assignment: Assignment, machine: str, files: str) -> str:
    """Of all that can change how a submission builds and runs. Each case has a key of its own."""
    spec, solution = assignment.spec, assignment.solution
    course_files = (part for item in sorted(assignment.course_files.items()) for part in item)
    building = (spec.folder, spec.build, assignment.compiler_flags, assignment.calls_programs, *course_files)
    calling = (spec.programs, spec.commands, spec.outputs, spec.file_name, spec.limits, spec.memcheck_limits)
    judging = (
        spec.layout,
        spec.codes,
        spec.alphabet,
        spec.final_newline,
        spec.abort_rejects,
        spec.solution_programs,
        spec.solution_sets_format,
    )
    return digest(machine, files, *building, *calling, *judging, solution and solution.key)


def diagnosis_key(assignment: Assignment) -> str:
    """Of what else can change the findings."""
    cases = [(case.id, case.hidden, case.key) for case in assignment.cases if case.kind.calls_programs]
    return digest(assignment.spec.domain, cases)
