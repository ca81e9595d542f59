"""Building a submission: the spec's way first, then each rescue that the errors call for."""

import codecs
import os
import posixpath
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from .._errors import HarnessFault
from .._intake.unpack import File, Files
from .._run.launch import Launch, bounds_for
from .._run.sandbox import Isolation, Sandbox
from .._run.workspace import Workspace
from .._spec.cases import Limits
from .._spec.model import Build, Program, Spec
from .._spec.rubric import Rescue
from .._text import listed, one_line, visible
from .direct import direct_commands
from .record import BuildRecord
from .shims import COMPILERS, shim_scripts
from .sources import MAKEFILES, Sources, makefile_in, target_of

_LIMITS = Limits(cpu=60, memory=2_000_000_000, output=128_000_000, printed=8_000_000, files=5000, processes=256)
_MAX_LOG = 40_000

_NOT_INSTALLED = re.compile(r"(?:^|: )([\w+.-]+): (?:[Cc]ommand )?(?:not found|No such file or directory)$", re.MULTILINE)
_SYMPTOMS: tuple[tuple[Rescue, re.Pattern[str]], ...] = (
    ("warnings", re.compile(r"\[-Werror|warnings being treated as errors|error: .*\[-W[\w-]+\]")),
    ("math-library", re.compile(r"undefined reference to .(pow|log|log2|log10|ceil|floor|sqrt|round|exp|fmod)[fl]?'")),
    ("older-standard", re.compile(r"error: |multiple definition|undefined reference")),
)
_MACHINE_TOOLS = ("make", "javac", "java", "python3", *COMPILERS)


def program_folder(workspace: Workspace, folder: str) -> Path:
    return workspace.build / "src" / folder


def build(
    sources: Sources, spec: Spec, course_files: Mapping[str, bytes], isolation: Isolation, workspace: Workspace, *, debug: bool
) -> BuildRecord:
    """Leaves the programs in `program_folder`, sealed against change."""
    builder = _Builder(sources, spec, isolation, workspace, debug)
    builder.lay_out(course_files)
    if spec.build:
        with Sandbox(isolation, workspace, building=True) as sandbox:
            builder.run(sandbox, spec.build)
    record = builder.record()
    if record.programs:
        workspace.seal_build()
    workspace.clear_scratch()
    return record


class _Builder:
    def __init__(self, sources: Sources, spec: Spec, isolation: Isolation, workspace: Workspace, debug: bool) -> None:
        self.sources, self.spec, self.isolation, self.workspace, self.debug = sources, spec, isolation, workspace, debug
        self.folder = program_folder(workspace, sources.folder)
        self.files = sources.here()
        self.forbidden = set(spec.build.forbid if spec.build else ())
        self.rescues: list[Rescue] = []
        self.attempts: list[tuple[str, Launch]] = []
        self.stopped: Launch | None = None

    def lay_out(self, course_files: Mapping[str, bytes]) -> None:
        given = {name: File(content) for name, content in course_files.items()}
        self.files = {path: file for path, file in self.files.items() if path.partition("/")[0] not in given} | given
        makefile = makefile_in(self.files)
        if self.spec.build and makefile and makefile not in MAKEFILES and self._may("renamed-makefile"):
            self.files["Makefile"] = self.files[makefile]
        prefix = posixpath.join(self.sources.folder, "")
        everything: Files = {path: file for path, file in self.sources.files.items() if not path.startswith(prefix)}
        everything |= {prefix + path: self._with_unix_lines(path, file) for path, file in self.files.items()}
        targets = {prefix + (target_of(self.spec, program) or "") for program in self.spec.programs}
        self.workspace.make_folder(self.folder)
        for path, (content, executable) in everything.items():
            place = program_folder(self.workspace, path)
            self.workspace.make_folder(place.parent)
            # Zip files and uploads lose the executable bit.
            self.workspace.put(place, content, executable=executable or path in targets or content.startswith(b"#!"))

    def run(self, sandbox: Sandbox, settings: Build) -> None:
        for rescue, commands, wanted in self._ways(settings):
            if self.stopped or not set(wanted) & set(self._missing()) or rescue in self.forbidden:
                continue
            needed = self._try(sandbox, settings, commands, wanted)
            if needed is not None:
                self.rescues += [*([rescue] if rescue else []), *needed]

    def record(self) -> BuildRecord:
        missing = self._missing()
        log = "".join(f"$ {command}\n{launch.stdout}{launch.stderr}" for command, launch in self.attempts)
        log = log.replace(str(self.folder), ".")
        if missing and not self.stopped:
            self._blame_machine(log)
        if len(log) > _MAX_LOG:
            log = log[: _MAX_LOG // 2] + "\n[part of the log left out]\n" + log[-_MAX_LOG // 2 :]
        return BuildRecord(
            folder=one_line(self.sources.folder),
            programs=tuple(program for program in self.spec.programs if program not in missing),
            rescues=tuple(dict.fromkeys(self.rescues)),
            problem=self._problem(missing, log) if missing else "",
            log=visible(log),
            seconds=round(sum(launch.wall_seconds for _, launch in self.attempts), 3),
        )

    def _ways(self, settings: Build) -> Iterator[tuple[Rescue | None, list[str], tuple[Program, ...]]]:
        """Each way to build: the rescue that it is, its alternative commands, and what it should give."""
        programs = self.spec.programs
        targets = {program: target for program in programs if (target := target_of(self.spec, program))}
        has_makefile = any(name in self.files for name in MAKEFILES)
        command = settings.command or (shlex.join(["make", *dict.fromkeys(targets.values())]) if has_makefile else None)
        uses_make = bool(command and re.match(r"make\b", command))
        if command and (has_makefile or not uses_make):
            yield None, [command], programs
        if uses_make and has_makefile and command != "make":
            yield "default-target", ["make"], programs
        for program, target in targets.items():
            yield "direct-compile" if command else None, direct_commands(target, self.files, settings.flags), (program,)
        if not command and not targets and any(path.endswith(".java") for path in self.files):
            yield None, ["javac -encoding UTF-8 -d . *.java"], programs

    def _try(self, sandbox: Sandbox, settings: Build, commands: list[str], wanted: tuple[Program, ...]) -> list[Rescue] | None:
        """The rescues that it took to gain a program, or None if none was gained."""
        took: list[Rescue] | None = None
        for last_resort in (False, True):
            for command in commands:
                rescues: list[Rescue] = []
                while not self.stopped:
                    before = self._missing()
                    said = self._launch(sandbox, settings, command, rescues, again=last_resort)
                    if len(self._missing()) < len(before):
                        took = [*(took or []), *rescues]
                    if not set(wanted) & set(self._missing()):
                        return took
                    rescue = self._rescue_for(said, rescues, last_resort)
                    if not rescue:
                        break
                    rescues.append(rescue)
        return took

    def _rescue_for(self, said: str, tried: list[Rescue], last_resort: bool) -> Rescue | None:
        called_for = [rescue for rescue, symptom in _SYMPTOMS if symptom.search(said)]
        if set(_NOT_INSTALLED.findall(said)) & set(COMPILERS):
            called_for.insert(0, "other-compiler")
        # Any error could be the language's version, so that waits until every command has had its turn.
        ruled_out = {*tried, *self.forbidden, *(() if last_resort else ("older-standard",))}
        return next((rescue for rescue in called_for if rescue not in ruled_out), None)

    def _launch(self, sandbox: Sandbox, settings: Build, command: str, rescues: list[Rescue], *, again: bool) -> str:
        """Gives what the command printed. An attempt that was made before is not made again."""
        label = one_line(command) + (f"    # rescue: {', '.join(rescues)}" if rescues else "")
        if not (again and label in dict(self.attempts)):
            path = sandbox.path
            if scripts := shim_scripts(self.isolation.which, rescues, debug=self.debug):
                path = f"{sandbox.inside(self._install(scripts))}:{path}"
            # -k builds what it can; -B redoes what an earlier attempt compiled in another way.
            env = {"PATH": path, "MAKEFLAGS": "-k -B" if "older-standard" in rescues else "-k", "LC_ALL": "C"}
            bounds = bounds_for(_LIMITS.under(settings.limits), 0)
            launch, _ = sandbox.launch(["/bin/sh", "-c", command], bounds, cwd=self.folder, env=env)
            self.attempts.append((label, launch))
            self.stopped = None if launch.ran_to_its_end else launch
        launch = dict(self.attempts)[label]
        return launch.stdout + launch.stderr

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
            return self.attempts[-1][1].succeeded if self.attempts else not self._has_anything_to_run()
        with suppress(OSError, RuntimeError):
            path = (self.folder / target).resolve()
            return path.is_relative_to(self.workspace.build) and path.is_file() and _can_run(path)
        return False

    def _has_anything_to_run(self) -> bool:
        return self.spec.build is not None and any(commands for _, commands, _ in self._ways(self.spec.build))

    def _with_unix_lines(self, path: str, file: File) -> File:
        content = file.content.removeprefix(codecs.BOM_UTF8)
        is_makefile = posixpath.basename(path) in MAKEFILES or path.endswith(".mk")
        if (is_makefile or content.startswith(b"#!")) and b"\0" not in content:
            content = content.replace(b"\r\n", b"\n")
            if content != file.content and self._may("line-endings"):
                return file._replace(content=content)
        return file

    def _may(self, rescue: Rescue) -> bool:
        if rescue not in self.forbidden:
            self.rescues.append(rescue)
        return rescue not in self.forbidden

    def _blame_machine(self, log: str) -> None:
        absent = [tool for tool in _NOT_INSTALLED.findall(log) if tool in _MACHINE_TOOLS and not self.isolation.which(tool)]
        stand_ins = {} if "other-compiler" in self.forbidden else shim_scripts(self.isolation.which, ["other-compiler"], debug=False)
        if lacking := sorted(set(absent) - set(stand_ins)):
            raise HarnessFault(f"the build needs {listed(lacking)}, which this machine lacks; see `huffgrade doctor`")

    def _problem(self, missing: list[Program], log: str) -> str:
        if self.stopped:
            return f"The build {self.stopped.story()}."
        names = listed(target_of(self.spec, program) or program for program in missing)
        if self.spec.build is None:
            return f"Not among the files: {names}."
        if not any(commands and set(wanted) & set(missing) for _, commands, wanted in self._ways(self.spec.build)):
            return f"There is no makefile and no source file for {names}."
        absent = re.search(r"No rule to make target '([^']+\.[aho])'|fatal error: '?([\w./-]+\.h)'?:? (?:No such|file not)", log)
        if absent:
            hint = "If the course supplies it, list it under build.files in the spec."
            return f"{names} did not build: {absent[1] or absent[2]} is not among the files. {hint}"
        errors = [line for line in log.splitlines() if re.search(r"error: |undefined reference|\*\*\* |not found", line)]
        # Where warnings are forgiven, they are not the reason.
        errors.sort(key=lambda line: "warnings" not in self.forbidden and "[-W" in line)
        return f"{names} did not build" + (f": {errors[0].strip()[:200]}" if errors else ".")


def _can_run(path: Path) -> bool:
    """A makefile can leave an object file under a program's name."""
    path.chmod(0o755)
    with path.open("rb") as file:
        start = file.read(18)
    is_object = start.startswith(b"\x7fELF") and start[16:18] in (b"\1\0", b"\0\1")
    return bool(start) and not is_object
