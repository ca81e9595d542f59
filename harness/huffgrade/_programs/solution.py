"""The course's solution: its files, and running it in a sandbox of its own."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from .._build.builder import build
from .._errors import HarnessFault, SpecError, UsageError
from .._files import File, Files, read_plain_file
from .._intake.handin import single_handin
from .._intake.unpack import unpack
from .._judge.case import Case
from .._records.build import BuildRecord
from .._run.sandbox import Isolation, Sandbox
from .._run.workspace import TOOLS_PREFIX, Workspace, open_workspace
from .._sources.sources import Sources, choose_sources, why_empty
from .._sources.targets import program_names
from .._spec.loader import Merged
from .._spec.model import Spec
from .built import BuiltCandidate, uses_python
from .candidate import Call, Outcome

_MAX_BYTES = 48_000_000


@dataclass(frozen=True)
class Snapshot:
    record: BuildRecord
    folders: tuple[str, ...]
    files: Files

    def put_into(self, workspace: Workspace) -> None:
        for folder in self.folders:
            workspace.make_folder(workspace.build / folder)
        for name, file in self.files.items():
            if file.link:
                workspace.put_link(workspace.build / name, file.link)
            else:
                workspace.put(workspace.build / name, file.content, executable=file.executable)
        workspace.seal_build()


def snapshot_of(workspace: Workspace, record: BuildRecord) -> Snapshot | None:
    """None if it is too large to send with each job."""
    folders, files, room = [], {}, _MAX_BYTES
    for folder, subfolders, names in os.walk(workspace.build):
        subfolders[:] = [name for name in subfolders if _is_needed(name)]
        folders.append(os.path.relpath(folder, workspace.build))
        for path in (Path(folder, name) for name in (*subfolders, *filter(_is_needed, names))):
            name = str(path.relative_to(workspace.build))
            if path.is_symlink():
                files[name] = File(b"", link=os.readlink(path))
            elif (content := read_plain_file(path)) is not None:
                files[name] = File(content, executable=bool(path.stat().st_mode & 0o100))
                room -= len(content)
            if room < 0:
                return None
    return Snapshot(record, tuple(folders), files)


def _is_needed(name: str) -> bool:
    return not name.startswith((TOOLS_PREFIX, "CMakeFiles")) and not name.endswith(".o")


@dataclass(frozen=True)
class Solution:
    spec: Spec
    """As it applies to the solution: with the programs that it must have."""
    sources: Sources = field(repr=False)
    course_files: Mapping[str, bytes] = field(repr=False)
    key: str
    where: str
    """The spec's line that names it, to start an error."""
    compiler_flags: tuple[str, ...] = ()
    snapshot: Snapshot | None = field(default=None, repr=False)
    was_built: bool = False
    """Whether a snapshot was tried for."""

    def error(self, problem: str) -> SpecError:
        return SpecError(f"{self.where}{problem}")


def read_solution(path: Path, spec: Spec, merged: Merged, course_files: Mapping[str, bytes]) -> Solution:
    own = spec.model_copy(update={"programs": spec.solution_programs, "solution": None, "folder": None})
    try:
        handed_in = unpack(single_handin(path), program_names(own))
    except UsageError as error:
        raise merged.error(("solution",), str(error)) from None
    sources = choose_sources(handed_in, own)
    if sources is None:
        raise merged.error(("solution",), f"{path} cannot be built. {why_empty(handed_in)}")
    return Solution(own, sources, course_files, handed_in.key, str(merged.error(("solution",), "")))


@contextmanager
def open_solution(solution: Solution, isolation: Isolation) -> Iterator[BuiltCandidate]:
    """From its snapshot if it has one, and else built afresh."""
    sources, spec = solution.sources, solution.spec
    isolation = replace(isolation, with_python=uses_python(sources, spec))
    with open_workspace(second=True) as workspace, Sandbox(isolation, workspace) as sandbox:
        if solution.snapshot:
            solution.snapshot.put_into(workspace)
            record = solution.snapshot.record
        else:
            record = build(
                sources,
                spec,
                solution.course_files,
                isolation,
                workspace,
                added_flags=solution.compiler_flags,
            )
        sandbox.adapted = True  # Nothing reviews its failures, so it gets the mode that allows most.
        yield BuiltCandidate(sandbox, spec, record, sources)


class SolutionOnDemand(ExitStack):
    """It is set up only if it is called: a student who writes the solution's own files needs none of it."""

    def __init__(self, solution: Solution, isolation: Isolation, cases: Sequence[Case]) -> None:
        super().__init__()
        self._solution, self._isolation = solution, isolation
        with_files = [case for case in cases if case.course_file and case.kind.compresses]
        self._test = min(with_files, key=lambda case: len(case.sample), default=None)

    def run(self, call: Call) -> Outcome:
        return self._candidate.run(call)

    @cached_property
    def _candidate(self) -> BuiltCandidate:
        if self._solution.snapshot:  # It may depend on the machine, or on the folder, that it was built in.
            candidate = self.enter_context(open_solution(self._solution, self._isolation))
            if self._works(candidate):
                return candidate
        candidate = self.enter_context(open_solution(replace(self._solution, snapshot=None), self._isolation))
        if candidate.build.problem:
            raise HarnessFault("the course's solution does not build on this machine")
        return candidate

    def _works(self, candidate: BuiltCandidate) -> bool:
        if (case := self._test) is None:
            return False
        inputs = {"huff": case.sample.data, "unhuff": case.course_file}
        calls = (
            Call(program, inputs[program], case.limits, len(case.sample), case.file_name)
            for program in candidate.spec.programs
        )
        return all(candidate.run(call).output is not None for call in calls)
