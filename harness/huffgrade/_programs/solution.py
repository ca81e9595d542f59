"""The course's solution: its files, and running it in a sandbox of its own."""

import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from .._build import Recipe, build
from .._errors import HarnessFault, SpecError, UsageError
from .._files import File, Files, read_plain_file
from .._intake import single_handin, unpack
from .._records import BuildRecord
from .._run import TOOLS_PREFIX, Isolation, Workspace, open_runner, open_workspace
from .._sources import Sources, choose_sources, program_names, why_empty
from .._spec import Merged, Spec
from .built import BuiltCandidate, isolation_for
from .candidate import Call, Candidate, Outcome, always_adapted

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
            name = path.relative_to(workspace.build).as_posix()
            if path.is_symlink():
                files[name] = File(b"", link=os.readlink(path))
            elif (content := read_plain_file(path)) is not None:
                files[name] = File(content, executable=bool(path.stat().st_mode & 0o100))
                room -= len(content)
            if room < 0:
                return None
    return Snapshot(record, tuple(folders), files)


def _is_needed(name: str) -> bool:
    return not name.startswith((TOOLS_PREFIX, "CMakeFiles")) and not name.endswith((".o", ".rlib", ".rmeta"))


@dataclass(frozen=True)
class Solution:
    spec: Spec
    """As it applies to the solution: with the programs that it must have."""
    sources: Sources = field(repr=False)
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
    sources = choose_sources(handed_in, own, course_files)
    if sources is None:
        raise merged.error(("solution",), f"{path} cannot be built. {why_empty(handed_in)}")
    return Solution(own, sources, handed_in.key, str(merged.error(("solution",), "")))


@contextmanager
def open_solution(solution: Solution, isolation: Isolation) -> Iterator[BuiltCandidate]:
    """From its snapshot if it has one, and else built afresh."""
    sources, spec = solution.sources, solution.spec
    isolation = isolation_for(sources, spec, isolation)
    with open_workspace(second=True) as workspace, open_runner(isolation, workspace) as runner:
        recipe = Recipe(added_flags=solution.compiler_flags)
        if solution.snapshot:
            solution.snapshot.put_into(workspace)
            record = solution.snapshot.record
        else:
            record, recipe = build(sources, spec, isolation, workspace, recipe)
        yield BuiltCandidate(runner, spec, record, sources, recipe)


class SolutionOnDemand(ExitStack):
    """It is set up only if it is called: a student who writes the solution's own files needs none of it."""

    def __init__(self, solution: Solution, isolation: Isolation, test_calls: Sequence[Call]) -> None:
        """A snapshot is trusted only if it writes a file for each of these."""
        super().__init__()
        self._solution, self._isolation, self._test_calls = solution, isolation, test_calls
        self._lock = threading.Lock()

    def run(self, call: Call) -> Outcome:
        with self._lock:
            return self._candidate.run(call)

    @cached_property
    def _candidate(self) -> Candidate:
        """Its failures are not tried again, so it gets the mode that allows most."""
        # A snapshot may depend on the machine or folder that it was built in.
        if self._solution.snapshot and self._test_calls:
            candidate = always_adapted(self.enter_context(open_solution(self._solution, self._isolation)))
            if all(candidate.run(call).output is not None for call in self._test_calls):
                return candidate
        built = self.enter_context(open_solution(replace(self._solution, snapshot=None), self._isolation))
        if built.build.problem:
            raise HarnessFault("the course's solution does not build on this machine")
        return always_adapted(built)
