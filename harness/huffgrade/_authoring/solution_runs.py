"""Running a solution under commands that are still being guessed."""

import posixpath
import shlex
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass

from .._build.products import BuildProducts
from .._intake.handin import Unpacked
from .._programs.built import BuiltCandidate, open_candidate
from .._programs.candidate import Call, Outcome
from .._run.sandbox import Isolation
from .._sources.folders import makefile_in
from .._sources.sources import choose_sources
from .._spec.cases import Limits
from .._spec.commands import PROGRAMS, Commands, Outputs, Program
from .._spec.model import Spec

FILE_NAME = "sample.txt"
_LIMITS = Limits(cpu=3, memory=1_000_000_000, output=1_000_000, printed=4_000_000)


@dataclass(frozen=True)
class _Built:
    candidate: BuiltCandidate
    path: str
    """Where the program is, if not where its command looks."""


class SolutionRuns(ExitStack):
    """A starter, such as `./pack` or `java Huff`, is built when it is first run."""

    def __init__(
        self, handed_in: Unpacked, spec: Spec, course_files: Mapping[str, bytes], isolation: Isolation
    ) -> None:
        super().__init__()
        self._handed_in, self._spec, self._course_files, self._isolation = (
            handed_in,
            spec,
            course_files,
            isolation,
        )
        self._built: dict[str, _Built | None] = {}
        self.problems: list[str] = []
        """Of the builds that failed."""

    def made_by_own_build(self) -> list[str]:
        """Runs the spec's build command, or else plain make, and gives a starter for each program that it made."""
        settings = self._spec.build
        sources = choose_sources(self._handed_in, self._spec)
        if not settings or not sources or not (settings.command or makefile_in(sources.here())):
            return []
        plain = settings.model_copy(update={"command": settings.command or "make"})
        # With a command that names none of its files, the builder asks only that the build succeeds.
        calls = Commands.model_construct(huff="true {input}", unhuff="true {input}")
        spec = self._spec.model_copy(update={"build": plain, "commands": calls})
        candidate = self.enter_context(open_candidate(sources, spec, self._course_files, self._isolation))
        if candidate.build.problem:
            self.problems.append(candidate.build.problem)
        made = BuildProducts(candidate.workspace.build, candidate.folder, sources.here()).made_paths()
        starters = [
            shlex.quote(f"./{path}") for path in made if not path.startswith("../") and ".so" not in path
        ]
        self._built |= dict.fromkeys(starters, _Built(candidate, ""))
        return starters

    def build(self, *starters: str) -> None:
        """One or two, which then share a build."""
        wanted = [starter for starter in starters if starter not in self._built]
        if not wanted:
            return
        new: dict[Program, str] = {"huff": wanted[0], "unhuff": wanted[-1]}
        self._built |= dict.fromkeys(wanted)
        calls = Commands.model_construct(None, **{program: f"{new[program]} {{input}}" for program in new})
        spec = self._spec.model_copy(update={"commands": calls, "programs": PROGRAMS})
        if not (sources := choose_sources(self._handed_in, spec)):
            return
        candidate = self.enter_context(open_candidate(sources, spec, self._course_files, self._isolation))
        if candidate.build.problem:
            self.problems.append(candidate.build.problem)
        for program in candidate.build.programs:
            self._built[new[program]] = _Built(candidate, candidate.build.paths.get(program, ""))

    def is_built(self, starter: str) -> bool:
        self.build(starter)
        return self._built[starter] is not None

    def run(
        self, program: Program, starter: str, command: str, outputs: Outputs, data: bytes, size: int
    ) -> Outcome:
        """`size` is that of the original."""
        built = self._built[starter]
        assert built
        calls = Commands.model_construct(huff=command, unhuff=command)
        spec = self._spec.model_copy(update={"commands": calls, "outputs": outputs, "programs": (program,)})
        paths = {program: posixpath.normpath(built.path)} if built.path else {}
        record = built.candidate.build.model_copy(update={"programs": (program,), "paths": paths})
        built.candidate.sandbox.adapted = True
        candidate = BuiltCandidate(built.candidate.sandbox, spec, record, built.candidate.sources)
        return candidate.run(Call(program, data, _LIMITS, size, FILE_NAME))
