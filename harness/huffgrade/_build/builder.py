"""Building a submission: the spec's way first, then each rescue that the errors call for."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from .._errors import HarnessFault
from .._run.launch import Launch, bounds_for
from .._run.sandbox import Isolation, Sandbox
from .._run.workspace import Workspace
from .._spec.model import Build, Program, Spec
from .._spec.rubric import Rescue
from .._text import listed, one_line
from .direct import direct_commands
from .record import BuildRecord
from .shims import family_of, shim_scripts
from .sources import MAKEFILES, Sources, target_of
from .staging import program_folder, stage
from .symptoms import reason_in, rescues_called_for, tools_not_found, was_killed

_MAX_LOG = 40_000
_TRIES_IF_KILLED = 2

_MACHINE_TOOLS = ("make", "javac", "java", "python3")


def build(
    sources: Sources,
    spec: Spec,
    course_files: Mapping[str, bytes],
    isolation: Isolation,
    workspace: Workspace,
    *,
    debug: bool,
) -> BuildRecord:
    """Leaves the programs in `program_folder`, sealed against change."""
    builder = _Builder(sources, spec, course_files, isolation, workspace, debug)
    if spec.build:
        with Sandbox(isolation, workspace, building=True) as sandbox:
            builder.run(sandbox, spec.build)
    record = builder.record()
    if record.programs:
        workspace.seal_build()
    workspace.clear_scratch()
    return record


class _Builder:
    def __init__(
        self,
        sources: Sources,
        spec: Spec,
        course_files: Mapping[str, bytes],
        isolation: Isolation,
        workspace: Workspace,
        debug: bool,
    ) -> None:
        self.spec, self.isolation, self.workspace, self.debug = spec, isolation, workspace, debug
        self.folder_name, self.folder = sources.folder, program_folder(workspace, sources.folder)
        self.files, self.rescues = stage(sources, spec, course_files, workspace)
        self.forbidden = set(spec.build.forbid if spec.build else ())
        self.attempts: dict[str, Launch] = {}
        self.stopped: Launch | None = None

    @property
    def log(self) -> str:
        log = "".join(
            f"$ {command}\n{launch.stdout}{launch.stderr}" for command, launch in self.attempts.items()
        )
        return log.replace(str(self.folder), ".")

    @property
    def lacking(self) -> list[str]:
        return [tool for tool in tools_not_found(self.log) if not self.isolation.which(tool)]

    def run(self, sandbox: Sandbox, settings: Build) -> None:
        for way, commands, wanted in self._ways(settings):
            # No stand-in can take the place of a compiler that is named by its whole path.
            by_path = any("/" in tool and family_of(tool) for tool in self.lacking)
            rescue = "other-compiler" if way == "direct-compile" and by_path else way
            if self.stopped or not set(wanted) & set(self._missing()) or rescue in self.forbidden:
                continue
            needed = self._try(sandbox, settings, commands, wanted)
            if needed is not None:
                self.rescues += [*([rescue] if rescue else []), *needed]

    def record(self) -> BuildRecord:
        missing, log = self._missing(), self.log
        lacking = (
            [tool for tool in self.lacking if not self._has_stand_in(tool)]
            if missing and not self.stopped
            else []
        )
        asked_for = (self.spec.build and self.spec.build.command) or ""
        # What the spec or any build needs is the machine's duty. For any other tool, a person must decide.
        if owed := [
            tool for tool in lacking if tool in _MACHINE_TOOLS or family_of(tool) or tool in asked_for.split()
        ]:
            raise HarnessFault(
                f"the build needs {listed(owed)}, which this machine lacks; see `huffgrade doctor`"
            )
        if len(log) > _MAX_LOG:
            log = log[: _MAX_LOG // 2] + "\n[part of the log left out]\n" + log[-_MAX_LOG // 2 :]
        return BuildRecord(
            folder=one_line(self.folder_name),
            programs=tuple(program for program in self.spec.programs if program not in missing),
            rescues=tuple(dict.fromkeys(self.rescues)),
            problem=self._problem(missing) if missing else "",
            lacking_tools=tuple(lacking),
            log=log,
            seconds=round(sum(launch.wall_seconds for launch in self.attempts.values()), 3),
        )

    def _ways(self, settings: Build) -> Iterator[tuple[Rescue | None, list[str], tuple[Program, ...]]]:
        """Each way to build: the rescue that it is, its alternative commands, and what it should give."""
        programs = self.spec.programs
        targets = {program: target for program in programs if (target := target_of(self.spec, program))}
        has_makefile = any(name in self.files for name in MAKEFILES)
        command = settings.command or (
            shlex.join(["make", *dict.fromkeys(targets.values())]) if has_makefile else None
        )
        uses_make = bool(command and re.match(r"make\b", command))
        if command and (has_makefile or not uses_make):
            yield None, [command], programs
        if uses_make and has_makefile and command != "make":
            yield "default-target", ["make"], programs
        for program, target in targets.items():
            yield (
                "direct-compile" if command else None,
                direct_commands(target, self.files, settings.flags),
                (program,),
            )
        if not command and not targets and any(path.endswith(".java") for path in self.files):
            yield None, ["javac -encoding UTF-8 -d . *.java"], programs

    def _try(
        self, sandbox: Sandbox, settings: Build, commands: list[str], wanted: tuple[Program, ...]
    ) -> list[Rescue] | None:
        """The rescues that it took to gain a program, or None if none was gained."""
        took: list[Rescue] | None = None
        # Any error could be the language's version, so that waits until every command has had its turn.
        for ruled_out in ({*self.forbidden, "older-standard"}, self.forbidden):
            for command in commands:
                rescues: list[Rescue] = []
                while not self.stopped:
                    before = self._missing()
                    said = self._launch(sandbox, settings, command, rescues)
                    if len(self._missing()) < len(before):
                        took = [*(took or []), *rescues]
                    if not set(wanted) & set(self._missing()):
                        return took
                    rescue = next(
                        (r for r in rescues_called_for(said) if r not in (*rescues, *ruled_out)), None
                    )
                    if not rescue:
                        break
                    rescues.append(rescue)
        return took

    def _launch(self, sandbox: Sandbox, settings: Build, command: str, rescues: list[Rescue]) -> str:
        """Gives what the command printed. An attempt that was made before is not made again."""
        label = one_line(command) + (f"    # rescue: {', '.join(rescues)}" if rescues else "")
        if label not in self.attempts:
            path = sandbox.path
            if scripts := shim_scripts(self.isolation.which, rescues, self.lacking, debug=self.debug):
                path = f"{sandbox.inside(self._install(scripts))}:{path}"
            # -k builds what it can; -B redoes what an earlier attempt compiled in another way.
            env = {"PATH": path, "MAKEFLAGS": "-k -B" if "older-standard" in rescues else "-k", "LC_ALL": "C"}
            bounds = bounds_for(settings.limits, 0)
            for _try in range(_TRIES_IF_KILLED):
                launch, _ = sandbox.launch(["/bin/sh", "-c", command], bounds, cwd=self.folder, env=env)
                if launch.signal != "SIGKILL" and not was_killed(launch.stderr):
                    break
            else:
                raise HarnessFault("the build was killed from outside; is the machine out of memory?")
            self.attempts[label] = launch
            self.stopped = None if launch.ran_to_its_end else launch
        return self.attempts[label].stdout + self.attempts[label].stderr

    def _install(self, scripts: dict[str, str]) -> Path:
        # A new name each time, as an earlier attempt could have left a link under any that it could guess.
        folder = self.workspace.build / f"compilers-{os.urandom(6).hex()}"
        self.workspace.make_folder(folder)
        for name, script in scripts.items():
            self.workspace.put(folder / name, script.encode(), executable=True)
        return folder

    def _missing(self) -> list[Program]:
        return [program for program in self.spec.programs if self.stopped or not self._is_built(program)]

    def _is_built(self, program: Program) -> bool:
        if not self.folder.is_dir() or self.folder.resolve() != self.folder:
            return False
        target = target_of(self.spec, program)
        if target is None:  # An interpreter runs it, so all depends on the build's own status.
            return (
                [*self.attempts.values()][-1].succeeded if self.attempts else not self._has_anything_to_run()
            )
        with suppress(OSError, RuntimeError):
            path = (self.folder / target).resolve()
            return path.is_relative_to(self.workspace.build) and path.is_file() and _can_run(path)
        return False

    def _has_anything_to_run(self) -> bool:
        return self.spec.build is not None and any(commands for _, commands, _ in self._ways(self.spec.build))

    def _has_stand_in(self, tool: str) -> bool:
        return "other-compiler" not in self.forbidden and any(map(self.isolation.which, family_of(tool)))

    def _problem(self, missing: list[Program]) -> str:
        if self.stopped:
            return f"The build {self.stopped.story()}."
        names = listed(dict.fromkeys(target_of(self.spec, program) or program for program in missing))
        if self.spec.build is None:
            return f"Not among the files: {names}."
        if not any(
            commands and set(wanted) & set(missing) for _, commands, wanted in self._ways(self.spec.build)
        ):
            return f"There is no makefile, and no source file named after {names}."
        return f"{names} did not build: {reason_in(self.log, warnings_count='warnings' in self.forbidden)}"


def _can_run(path: Path) -> bool:
    """A makefile can leave an object file under a program's name."""
    path.chmod(0o755)
    with path.open("rb") as file:
        start = file.read(18)
    is_object = start.startswith(b"\x7fELF") and start[16:18] in (b"\1\0", b"\0\1")
    return bool(start) and not is_object
