"""Building a solution's programs as the course would, and running them on files of any name."""

import posixpath
import shlex
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import NamedTuple

from .._build import BuildProducts, Recipe
from .._file_kinds import CMAKE_FILE, is_makefile
from .._intake import Unpacked
from .._programs import BuiltCandidate, Call, joined, open_candidate
from .._records import Launch
from .._run import Isolation
from .._source_paths import path_penalty
from .._sources import Sources, choose_sources, makefile_in
from .._spec import PROGRAMS, STREAMS, Command, Commands, Limits, Outputs, Program, Spec, Step

_LIMITS = Limits(cpu=3, memory=1_000_000_000, output=1_000_000, printed=4_000_000)
_MOST_MAKEFILES = 3
_NO_SUCH_FILE = "not-written"


@dataclass(frozen=True)
class _Built:
    candidate: BuiltCandidate
    path: str
    """Where the program is, if not where its command looks."""


class Left(NamedTuple):
    """By one run."""

    launch: Launch
    files: Mapping[str, bytes]
    printed: bytes


class SolutionBuilds(ExitStack):
    """A starter, such as `./pack` or `java Huff`, is built when it is first run."""

    def __init__(
        self, handed_in: Unpacked, spec: Spec, course_files: Mapping[str, bytes], isolation: Isolation
    ) -> None:
        super().__init__()
        self._handed_in, self._course_files, self._isolation = handed_in, course_files, isolation
        self._built: dict[str, _Built | None] = {}
        self._spec = spec
        self.problems: list[str] = []
        """Of the builds that failed."""

    def made_by_own_build(self) -> list[str]:
        """Runs the spec's build command, or else plain make, and gives a starter for each program that it made."""
        settings, sources = self._spec.build, self._sources(self._spec)
        if not settings or not sources:
            return []
        if settings.command or makefile_in(sources.files):
            return self._made_in(sources, settings.command or "make")
        # Each program may have a folder, and a makefile, of its own.
        folders = {posixpath.dirname(path) for path in sources.files if is_makefile(posixpath.basename(path))}
        folders = {folder for folder in folders if not path_penalty(folder)}
        in_order = sorted(folders, key=lambda folder: (folder != sources.folder, folder))[:_MOST_MAKEFILES]
        each = (self._sources(self._spec.model_copy(update={"folder": folder})) for folder in in_order)
        return [starter for own in each if own for starter in self._made_in(own, "make")]

    def _made_in(self, sources: Sources, command: str) -> list[str]:
        assert self._spec.build
        # With a command that names none of its files, the builder asks only that the build succeeds.
        spec = self._spec.calling(dict.fromkeys(PROGRAMS, "true {input}"))
        spec = spec.model_copy(update={"build": self._spec.build.model_copy(update={"command": command})})
        candidate = self._open(sources, spec)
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
        spec = self._spec.calling({program: f"{new[program]} {{input}}" for program in new})
        spec = spec.model_copy(update={"programs": PROGRAMS})
        if not (sources := self._sources(spec)):
            return
        # A program that the course's own build does not make is none that students will hand in.
        has_own_build = makefile_in(sources.here()) or CMAKE_FILE in sources.here()
        if spec.build and has_own_build and all(starter.startswith("./") for starter in wanted):
            forbidden = (*spec.build.forbid, "direct-compile")
            spec = spec.model_copy(update={"build": spec.build.model_copy(update={"forbid": forbidden})})
        candidate = self._open(sources, spec)
        for program in candidate.build.programs:
            self._built[new[program]] = _Built(candidate, candidate.build.paths.get(program, ""))

    def build_together(self, starters: Sequence[str]) -> None:
        """For the steps of one command, which must be in one folder. The last stands for them all."""
        steps = tuple(Step((*shlex.split(starter), "{input}")) for starter in starters)
        commands = Commands.model_construct(huff=Command(steps))
        spec = self._spec.model_copy(update={"commands": commands, "programs": ("huff",)})
        if (sources := self._sources(spec)) and (candidate := self._open(sources, spec)).build.programs:
            self._built[starters[-1]] = _Built(candidate, candidate.build.paths.get("huff", ""))

    def is_built(self, starter: str) -> bool:
        self.build(starter)
        return self._built[starter] is not None

    @property
    def built(self) -> list[str]:
        return [starter for starter, built in self._built.items() if built]

    def run(self, starter: str, steps: Sequence[Step], files: Mapping[str, bytes]) -> Left:
        """The first of the files is `{input}`. `starter` is that of the last step."""
        built = self._built[starter]
        assert built
        # As a decoder, since that can be given several files. It writes no output that we name, so all are strays.
        changes = {
            "commands": Commands.model_construct(unhuff=Command(tuple(steps))),
            "outputs": Outputs.model_construct(huff=tuple(files), unhuff=_NO_SUCH_FILE),
            "programs": ("unhuff",),
        }
        paths = {"unhuff": posixpath.normpath(built.path)} if built.path else {}
        record = built.candidate.build.model_copy(update={"programs": ("unhuff",), "paths": paths})
        spec, sources = self._spec.model_copy(update=changes), built.candidate.sources
        call = Call("unhuff", joined(list(files.values())), _LIMITS, 0, adapted=True, side_outputs=STREAMS)
        outcome = BuiltCandidate(built.candidate.runner, spec, record, sources, Recipe()).run(call)
        return Left(outcome.launch, outcome.strays, outcome.outputs.get("stdout", b""))

    def _sources(self, spec: Spec) -> Sources | None:
        return choose_sources(self._handed_in, spec, self._course_files)

    def _open(self, sources: Sources, spec: Spec) -> BuiltCandidate:
        candidate = self.enter_context(open_candidate(sources, spec, self._isolation))
        if candidate.build.problem:
            self.problems.append(candidate.build.problem)
        return candidate
