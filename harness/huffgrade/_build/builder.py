"""Building a submission: each way in turn, with the repairs and rescues that its errors call for."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from .._errors import HarnessFault
from .._records.base import Doubt
from .._records.build import BuildRecord
from .._records.launch import Launch
from .._run.launch import bounds_for
from .._run.sandbox import Isolation, Sandbox
from .._run.workspace import Workspace
from .._sources.entry_points import runnable_sources
from .._sources.sources import Sources
from .._sources.targets import java_class_of, target_of, targets_of
from .._spec.commands import Program
from .._spec.model import Build, Spec
from .._spec.rubric import Rescue
from .._text import listed, one_line
from .attempt import Attempt
from .compiles import compiles_folder
from .problem import Failure, Problem, explain
from .products import BuildProducts
from .repairs import Repair, suggested_repairs
from .shims import compiler_family, install, shim_scripts
from .staging import program_folder, stage
from .symptoms import (
    headers_forgotten,
    ran_out_of_disk,
    suggested_rescues,
    tools_not_found,
    uses_shared_folder,
    was_denied,
    was_killed,
)
from .ways import Way, ways_to_build

_MAX_LOG = 40_000
_TRIES_IF_KILLED = 2
_MAX_REPAIR_ROUNDS = 20
_DISK_NEEDED = 16_000_000

_MACHINE_TOOLS = ("make", "cmake", "javac", "java", "python3")


def build(
    sources: Sources,
    spec: Spec,
    course_files: Mapping[str, bytes],
    isolation: Isolation,
    workspace: Workspace,
    *,
    added_flags: Sequence[str],
    meanwhile: Callable[[], None] | None = None,
) -> BuildRecord:
    """Leaves the programs in the workspace, sealed against change."""
    builder = _Builder(sources, spec, course_files, isolation, workspace, added_flags)
    if spec.build:
        with Sandbox(isolation, workspace, building=True) as sandbox:
            sandbox.meanwhile = meanwhile
            builder.run(sandbox, spec.build)
    record = builder.record()
    if record.programs:
        workspace.seal_build()
    workspace.clear_scratch()
    return record


def _shortened(log: str) -> str:
    if len(log) <= _MAX_LOG:
        return log
    return log[: _MAX_LOG // 2] + "\n[part of the log left out]\n" + log[-_MAX_LOG // 2 :]


class _Builder:
    def __init__(
        self,
        sources: Sources,
        spec: Spec,
        course_files: Mapping[str, bytes],
        isolation: Isolation,
        workspace: Workspace,
        added_flags: Sequence[str],
    ) -> None:
        self.spec, self.isolation, self.workspace, self.added_flags = spec, isolation, workspace, added_flags
        self.sources, self.folder = sources, program_folder(workspace, sources.folder)
        self.staged = stage(sources, spec, course_files, workspace)
        self.products = BuildProducts(workspace.build, self.folder, self.staged.files)
        self.ways = ways_to_build(sources, self.staged.files, spec, spec.build) if spec.build else []
        self.forbidden = set(spec.build.forbid if spec.build else ())
        self.records_compiles = any(case.ban for case in spec.cases)
        if self.records_compiles:
            workspace.make_folder(compiles_folder(workspace))
        self.attempts: list[Attempt] = []
        self.repairs: list[Repair] = []
        self.repair_rounds = 0
        self.rescues = list(self.staged.rescues)
        self.doubts: list[Doubt] = []
        self.built: dict[Program, str] = {}
        """Where each program is that has been built; '' for one that an interpreter runs."""
        self._look_for_programs()

    @property
    def log(self) -> str:
        return "".join(attempt.log for attempt in self.attempts)

    @cached_property
    def _submitted_text(self) -> str:
        return "\n".join(file.content.decode("latin-1") for file in self.staged.files.values())

    @property
    def lacking(self) -> list[str]:
        return [tool for tool in tools_not_found(self.log) if not self.isolation.which(tool)]

    @property
    def stopped(self) -> bool:
        """Whether an attempt went over a limit."""
        return bool(self.attempts) and not self.attempts[-1].launch.ran_to_its_end

    def run(self, sandbox: Sandbox, settings: Build) -> None:
        for way in self.ways:
            way = replace(way, rescue=self._rescue_for(way))
            if not self.stopped and self._is_unfinished(way) and way.rescue not in self.forbidden:
                self._try(sandbox, settings, way)
        if all(attempt.launch.succeeded for attempt in self.attempts):
            return
        # This is checked even if a rescue worked, as a rescue may cost points.
        # A compiler quotes the code, so the message counts only if it is not the student's own.
        if ran_out_of_disk(self.log) and not ran_out_of_disk(self._submitted_text):
            raise self.workspace.full_disk()
        if len(self.built) < len(self.spec.programs):
            sandbox.require_sound_machine(_DISK_NEEDED)

    def record(self) -> BuildRecord:
        missing = [program for program in self.spec.programs if program not in self.built]
        lacking = []
        if missing and not self.stopped:
            lacking = [tool for tool in self.lacking if self._is_lacking(tool)]
        self._require_machine_tools(lacking)
        problem = self._problem(missing) if missing else Problem()
        moved = {program: path for program, path in self.built.items() if self._is_elsewhere(program)}
        notes = [repair.note for repair in self.repairs if repair.note]
        for program, path in moved.items():
            if not path.startswith("../"):
                notes.append(f"{target_of(self.spec, program)} was built as {path}.")
        rescues = [*self.rescues, *(repair.rescue for repair in self.repairs if repair.rescue)]
        if any(attempt.mentions(name) for attempt in self.attempts for name in self.staged.converted_scripts):
            rescues.append("line-endings")
        return BuildRecord(
            folder=one_line(self.sources.folder),
            programs=tuple(program for program in self.spec.programs if program in self.built),
            rescues=tuple(dict.fromkeys(rescues)),
            problem=one_line(problem.text),
            lacking_tools=tuple(lacking),
            log=_shortened(self.log),
            seconds=round(sum(attempt.launch.wall_seconds for attempt in self.attempts), 3),
            paths=moved,
            notes=tuple(map(one_line, dict.fromkeys(notes))),
            doubts=tuple(dict.fromkeys([*self.doubts, *problem.doubts])),
            absent_file=one_line(problem.absent_file),
        )

    def _is_elsewhere(self, program: Program) -> bool:
        """Whether it was built at another path than the one that its command runs."""
        return self.built[program] not in ("", target_of(self.spec, program))

    def _rescue_for(self, way: Way) -> Rescue | None:
        # No stand-in can take the place of CMake, or of a compiler that is named by its whole path.
        by_machine = any(tool == "cmake" or ("/" in tool and compiler_family(tool)) for tool in self.lacking)
        return "other-compiler" if way.rescue == "direct-compile" and by_machine else way.rescue

    def _is_unfinished(self, way: Way) -> bool:
        return any(program not in self.built for program in way.programs)

    def _try(self, sandbox: Sandbox, settings: Build, way: Way) -> None:
        # Any error could be due to the language standard, so another one is tried only after every command.
        at_first: set[Rescue] = {*self.forbidden, "older-standard"}
        for ruled_out in (at_first, self.forbidden):
            for command in way.commands:
                self._try_command(sandbox, settings, way, command, ruled_out)

    def _try_command(
        self, sandbox: Sandbox, settings: Build, way: Way, command: str, ruled_out: Collection[Rescue]
    ) -> None:
        """Runs it again after each repair or added rescue, until it builds or nothing is left to try."""
        rescues: tuple[Rescue, ...] = ()
        while not self.stopped and self._is_unfinished(way):
            output = self._attempt(sandbox, settings, way, command, rescues).output
            if self._is_unfinished(way) and self._repair(sandbox, settings, output):
                continue
            untried = [name for name in suggested_rescues(output) if name not in (*rescues, *ruled_out)]
            if not untried:
                return
            rescues += (untried[0],)

    def _attempt(
        self, sandbox: Sandbox, settings: Build, way: Way, command: str, rescues: tuple[Rescue, ...]
    ) -> Attempt:
        """If the same attempt was made before, returns that one."""
        for earlier in self.attempts:
            if (earlier.command, earlier.rescues, earlier.repairs) == (command, rescues, len(self.repairs)):
                return earlier
        launch = self._launch(sandbox, settings, command, rescues)
        self.attempts.append(Attempt(way, command, rescues, launch, len(self.repairs)))
        before = set(self.built)
        self._look_for_programs()
        if gained := self.built.keys() - before:
            # Plain make is not a rescue if the makefile builds its programs under paths that we could not know.
            elsewhere = all(map(self._is_elsewhere, gained))
            is_ordinary = way.rescue == "default-target" and elsewhere and not settings.command
            if way.rescue and not is_ordinary:
                self.rescues.append(way.rescue)
            self.rescues += rescues
        if way.kind == "direct":
            self.doubts += way.doubts
        return self.attempts[-1]

    def _repair(self, sandbox: Sandbox, settings: Build, output: str) -> bool:
        """Makes the repairs that the output suggests. Returns whether any was new."""
        suggested = suggested_repairs(output, self.staged.files, targets_of(self.spec).values())
        can_adapt = not sandbox.adapted and not self.stopped
        if can_adapt and (was_denied(output) or uses_shared_folder(self._submitted_text)):
            sandbox.adapted = True  # As for a makefile that writes to /tmp.
            self.repairs.append(Repair("", ""))  # So that earlier attempts are made again.
            return True
        new = [
            repair
            for repair in suggested
            if repair not in self.repairs and repair.rescue not in self.forbidden
        ]
        if not new or self.stopped or self.repair_rounds == _MAX_REPAIR_ROUNDS:
            return False
        self.repair_rounds += 1
        for repair in new[:_MAX_REPAIR_ROUNDS]:
            self._launch(sandbox, settings, repair.command, ())
            self.repairs.append(repair)
        return True

    def _launch(self, sandbox: Sandbox, settings: Build, command: str, rescues: tuple[Rescue, ...]) -> Launch:
        path = sandbox.path
        headers = headers_forgotten(self.log)
        if scripts := shim_scripts(
            self.isolation.which,
            rescues,
            lacking=self.lacking,
            headers=headers,
            added_flags=self.added_flags,
            record_in=sandbox.inside(compiles_folder(self.workspace)) if self.records_compiles else "",
        ):
            path = f"{sandbox.inside(install(scripts, self.workspace))}:{path}"
        # -k builds what it can; -B redoes what an earlier attempt compiled in another way.
        env = {"PATH": path, "MAKEFLAGS": "-k -B" if "older-standard" in rescues else "-k", "LC_ALL": "C"}
        env["CMAKE_POLICY_VERSION_MINIMUM"] = "3.5"  # CMake 4 refuses a project that asks for less.
        bounds = bounds_for(settings.limits, 0)
        # The limits are on what the build adds.
        bounds = bounds._replace(
            files=bounds.files + len(self.staged.files) + len(self.sources.folders),
            disk=bounds.disk + sum(len(file.content) for file in self.staged.files.values()),
        )
        for _try in range(_TRIES_IF_KILLED):
            launch, _ = sandbox.launch(["/bin/sh", "-c", command], bounds, cwd=self.folder, env=env)
            if launch.signal != "SIGKILL" and not was_killed(launch.stderr):
                home = f"{sandbox.inside(self.folder)}/"
                texts = {"stdout": launch.stdout.replace(home, ""), "stderr": launch.stderr.replace(home, "")}
                return launch.model_copy(update=texts)
        raise HarnessFault("the build was killed from outside; is the machine out of memory?")

    def _look_for_programs(self) -> None:
        """An attempt may also have removed one. What it made counts only if it ran to its end."""
        found = {program: self._path_of(program) for program in self.spec.programs}
        self.built = {
            program: place
            for program, place in found.items()
            if place is not None and (program in self.built or not self.stopped)
        }

    def _path_of(self, program: Program) -> str | None:
        theirs = [attempt for attempt in self.attempts if program in attempt.way.programs]
        succeeded = bool(theirs) and theirs[-1].launch.succeeded
        if target := target_of(self.spec, program):
            return self.products.locate(target, build_succeeded=succeeded)
        if self.ways and (java_class := java_class_of(self.spec, program)):
            is_built = self.products.exists(java_class.replace(".", "/") + ".class")
        else:  # An interpreter runs it, so all depends on the build's own status.
            is_built = succeeded or not self.ways
        return "" if is_built and self.folder.is_dir() and self.folder.resolve() == self.folder else None

    def _is_lacking(self, tool: str) -> bool:
        if self.isolation.which(tool):
            return False
        has_stand_in = any(map(self.isolation.which, compiler_family(tool)))
        return not has_stand_in or "other-compiler" in self.forbidden

    def _require_machine_tools(self, lacking: list[str]) -> None:
        """The machine must have the usual build tools and those in the spec. For any other, a person decides."""
        command = self.spec.build.command if self.spec.build else None
        asked_for = (command or "").split()
        if required := [
            tool for tool in lacking if tool in (*_MACHINE_TOOLS, *asked_for) or compiler_family(tool)
        ]:
            raise HarnessFault(
                f"the build needs {listed(required)}, which this machine lacks; see `huffgrade doctor`"
            )

    def _problem(self, missing: list[Program]) -> Problem:
        names = (
            target_of(self.spec, program) or java_class_of(self.spec, program) or program
            for program in missing
        )
        if self.spec.build is None:
            return Problem(f"Not among the files: {listed(dict.fromkeys(names))}.")
        found = {os.path.basename(path) for path in self.built.values()}
        claimed = {way.entry_point for way in self.ways}
        return explain(
            Failure(
                names=tuple(dict.fromkeys(names)),
                targets=targets_of(self.spec).values(),
                attempts=[attempt for attempt in self.attempts if set(attempt.way.programs) & set(missing)],
                files=self.staged.files,
                removed=self.sources.removed,
                other_products=[name for name in self.products.made() if name not in found],
                other_mains=[path for path in runnable_sources(self.staged.files) if path not in claimed],
                warnings_count="warnings" in self.forbidden,
                is_lacking=self._is_lacking,
            )
        )
