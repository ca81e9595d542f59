"""What a stored result depends on. Each field holds the value in force, whether given or by default."""

from dataclasses import dataclass

from huffref import Layout

from .._files import digest
from .._spec.cases import Domain, Limits
from .._spec.commands import Commands, Outputs, Program
from .._spec.model import Build
from .assignment import Assignment


@dataclass(frozen=True)
class CacheKey:
    """All that can change how a submission builds and runs. Each case has a key of its own."""

    machine: str
    files: str
    folder: str | None
    programs: tuple[Program, ...]
    calls_programs: bool
    build: Build | None
    course_files: str
    compiler_flags: tuple[str, ...]
    commands: Commands
    outputs: Outputs
    layout: Layout | None
    solution: str | None
    memcheck_limits: Limits
    abort_rejects: bool


@dataclass(frozen=True)
class DiagnosisKey:
    """What else can change the findings."""

    domain: Domain
    limits: Limits
    cases: tuple[tuple[str, bool, str], ...]
    """The id, secrecy and key of each that calls the programs."""


def cache_key(assignment: Assignment, machine: str, files: str) -> str:
    spec = assignment.spec
    key = CacheKey(
        machine=machine,
        files=files,
        folder=spec.folder,
        programs=spec.programs,
        calls_programs=assignment.calls_programs,
        build=spec.build,
        course_files=digest(*(part for item in sorted(assignment.course_files.items()) for part in item)),
        compiler_flags=assignment.compiler_flags,
        commands=spec.commands,
        outputs=spec.outputs,
        layout=spec.layout,
        solution=assignment.solution.key if assignment.solution else None,
        memcheck_limits=spec.memcheck_limits,
        abort_rejects=spec.abort_rejects,
    )
    return digest(key)


def diagnosis_key(assignment: Assignment) -> str:
    cases = sorted((case.id, case.hidden, case.key) for case in assignment.cases if case.kind.calls_programs)
    return digest(DiagnosisKey(assignment.spec.domain, assignment.spec.limits, tuple(cases)))
