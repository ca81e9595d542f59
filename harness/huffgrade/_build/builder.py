"""Building a submission: each way in turn, with the rescues that its errors call for."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from itertools import product

from .._errors import HarnessFault
from .._file_kinds import is_code_or_header
from .._records import BuildRecord, Doubt, Launch
from .._run import (
    TOOLS,
    Isolation,
    Ran,
    Runner,
    Workspace,
    bounds_for,
    open_runner,
    shell_command,
    until_sure,
)
from .._sources import Sources, called_sources, module_of, runnable_sources, script_of, target_of, targets_of
from .._spec import STREAMS, Limits, Program, Rescue, Spec
from .._steps import Execute, FileStep, Script, Steps
from .._system import PROGRAM_SUFFIX, WINDOWS
from .._text import listed, one_line
from .compilers import compilers_for
from .problem import Failure, Problem, explain, not_handed_in
from .products import BuildProducts
from .recipe import Change, Recipe, StandIns, compiles_folder
from .rescues import next_changes, rescue_files
from .staging import Staging, program_folder, take_step
from .symptoms import compiler_family, ran_out_of_disk, tools_not_found, was_killed
from .ways import Attempt, Way, ways_to_build

_MAX_LOG = 40_000
_MOST_REPAIRS = 200
_MOST_ATTEMPTS_AT_A_COMMAND = 25
_DISK_NEEDED = 16_000_000
_BUILD_TOOLS = ("make", "cmake", "sh")
_ONLY_ON_WINDOWS = re.compile(rb"(?im)^\s*#\s*include\s*<((?:io|windows|conio|direct|process|tchar)\.h)>")
_ASKS_FOR_SYSTEM = re.compile(rb"(?m)^\s*#\s*(el)?if.*(WIN|MSC_VER|MINGW|linux|unix)")
_LONG = re.compile(rb"(?m)^[^/\"*\n]*((?<!long )\blong\b(?! +(long|double))|\b1[uU]?[lL] *<<)")

OnWait = Callable[[], object] | None
"""Is called before each command of a build, as this process then has nothing to do."""


def build(
    sources: Sources,
    spec: Spec,
    isolation: Isolation,
    workspace: Workspace,
    recipe: Recipe,
    on_wait: OnWait = None,
) -> tuple[BuildRecord, Recipe]:
    """It starts from this recipe, and gives the one that it came to. The programs are sealed against change."""
    builder = _Builder(sources, spec, isolation, workspace, recipe, on_wait)
    if spec.build:
        with open_runner(isolation, workspace, building=True) as runner:
            builder.run(runner, spec.build.limits)
    record = builder.record()
    if record.programs:
        workspace.seal_build()
    workspace.clear_scratch()
    return record, builder.recipe(builder.needed)


def _name_in(spec: Spec, program: Program) -> str:
    if calls := spec.command(program).calls:
        return calls.names[0]
    module = module_of(spec, program)
    return module.name if module else target_of(spec, program) or script_of(spec, program) or program


def _shortened(log: str) -> str:
    if len(log) <= _MAX_LOG:
        return log
    return log[: _MAX_LOG // 2] + "\n[part of the log left out]\n" + log[-_MAX_LOG // 2 :]


class _Builder:
    def __init__(
        self,
        sources: Sources,
        spec: Spec,
        isolation: Isolation,
        workspace: Workspace,
        start: Recipe,
        on_wait: OnWait,
    ) -> None:
        self.on_wait = on_wait
        self.spec, self.isolation, self.workspace, self.start = spec, isolation, workspace, start
        self.sources, self.folder = sources, program_folder(workspace, sources.folder)
        self.forbidden = set(spec.build.forbid if spec.build else ())
        self.staging = Staging(sources, spec)
        self.rescues = [*sources.rescues, *rescue_files(self.staging, self.forbidden)]
        self.staging.write(workspace)
        self.files = self.staging.from_folder
        self.products = BuildProducts(workspace.build, self.folder, self.files)
        self.ways = ways_to_build(sources, self.files, spec, spec.build) if spec.build else []
        self.compilers = compilers_for(self.files, (spec.build and spec.build.command) or "")
        self.has_short_long = False
        self.records_compiles = start.records_compiles or any(case.ban for case in spec.cases)
        if self.records_compiles:
            workspace.make_folder(compiles_folder(workspace))
        self.attempts: list[Attempt] = []
        self.repairs: list[Change] = []
        self.needed: list[Rescue] = []
        """The rescues by compiler under which a program was built."""
        self.doubts: list[Doubt] = []
        self.other_files: dict[str, str] = {}
        for called in called_sources(self.files, spec):
            self.doubts += called.doubts("Called")
            self.other_files |= called.alternatives
        self.built: dict[Program, str] = {}
        """Where each program is that has been built; '' for one that an interpreter runs."""
        self._repair(start.repairs)
        self._look_for_programs()

    def recipe(self, by_compiler: Iterable[Rescue]) -> Recipe:
        changes = (*self.repairs, *map(Change, dict.fromkeys(by_compiler)))
        return Recipe(changes, self.start.added_flags, self.start.log + self.log)

    @property
    def log(self) -> str:
        return "".join(attempt.log for attempt in self.attempts)

    @property
    def lacking(self) -> list[str]:
        lacking = [tool for tool in tools_not_found(self.log) if not self.isolation.which(tool)]
        if "sh" in lacking or self.isolation.which("sh"):
            return lacking
        return [*lacking, "sh"] if any(one.may_need_a_shell for one in self.attempts) else lacking

    @property
    def stopped(self) -> bool:
        """Whether an attempt went over a limit."""
        return bool(self.attempts) and not self.attempts[-1].launch.ran_to_its_end

    def run(self, runner: Runner, limits: Limits) -> None:
        for way in self.ways:
            way = replace(way, rescue=self._rescue_for(way))
            # Any error could be due to the language standard, so another one is tried only after every command.
            at_first: set[Rescue] = {*self.forbidden, "older-standard"}
            for ruled_out, steps in product((at_first, self.forbidden), way.commands):
                if self._can_go_on(way) and way.rescue not in self.forbidden:
                    self._try(runner, limits, way, steps, ruled_out)
        if all(attempt.launch.succeeded for attempt in self.attempts):
            return
        # This is checked even if a rescue worked, as a rescue may cost points.
        # A compiler quotes the code, so the message counts only if it is not the student's own.
        if ran_out_of_disk(self.log) and not ran_out_of_disk(self.staging.text):
            raise self.workspace.full_disk()
        if len(self.built) < len(self.spec.programs):
            runner.require_sound_machine(_DISK_NEEDED)

    def record(self) -> BuildRecord:
        missing = [program for program in self.spec.programs if program not in self.built]
        lacking = []
        if missing and not self.stopped:
            lacking = [tool for tool in self.lacking if self._is_lacking(tool)]
        self._require_machine_tools(lacking)
        problem = self._problem(missing) if missing else Problem()
        moved = {
            program: path
            for program, path in self.built.items()
            if path not in ("", target_of(self.spec, program))
        }
        notes = [*self.staging.notes, *(repair.note for repair in self.repairs if repair.note)]
        notes += self._about_this_machine()
        for program, path in moved.items():
            if self._is_elsewhere(program) and not path.startswith("../"):
                notes.append(f"{target_of(self.spec, program)} was built as {path}.")
        rescues = [*self.rescues, *(repair.rescue for repair in self.repairs if repair.rescue)]
        if any(
            attempt.mentions(name) for attempt in self.attempts for name in self.staging.converted_scripts
        ):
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
            other_files={
                one: other for one, other in self.other_files.items() if (one + other).isprintable()
            },
        )

    def _is_elsewhere(self, program: Program) -> bool:
        """Whether it was built at another path than the one that its command runs."""
        return self.built[program].removesuffix(PROGRAM_SUFFIX) not in ("", target_of(self.spec, program))

    def _about_this_machine(self) -> Iterator[str]:
        """Where another may give another result."""
        if self.built and (untried := [tool for tool in self.lacking if tool in _BUILD_TOOLS]):
            yield f"This machine lacks {listed(untried)}, so the submission's own build was not tried."
        sources = {
            path: file.content for path, file in self.sources.own_files().items() if is_code_or_header(path)
        }
        for path, code in sources.items() if WINDOWS and self.built else ():
            if (header := _ONLY_ON_WINDOWS.search(code)) and not _ASKS_FOR_SYSTEM.search(code):
                yield (
                    f"{path} includes {header[1].decode()}, which Linux lacks, so it will not build "
                    "there. Put that line, and the code that needs it, between `#ifdef _WIN32` and `#endif`."
                )
        if self.has_short_long and any(map(_LONG.search, sources.values())):
            yield (
                "The code uses `long`, which has 32 bits here and 64 on Linux, so grading on Linux may give "
                "another result. int64_t and uint64_t are the same everywhere."
            )

    def _rescue_for(self, way: Way) -> Rescue | None:
        # No stand-in can take the place of make or CMake, or of a compiler that is named by its whole path.
        by_machine = any(tool == "cmake" or ("/" in tool and compiler_family(tool)) for tool in self.lacking)
        # A course that insists on the makefile must have it tried.
        by_machine |= bool({"make", "sh"} & set(self.lacking)) and "direct-compile" not in self.forbidden
        return "other-compiler" if way.rescue == "direct-compile" and by_machine else way.rescue

    def _can_go_on(self, way: Way) -> bool:
        return not self.stopped and any(program not in self.built for program in way.programs)

    def _try(
        self, runner: Runner, limits: Limits, way: Way, steps: Steps, ruled_out: Collection[Rescue]
    ) -> None:
        """Runs a command again after each change, until it builds or nothing is left to try."""
        by_compiler = list(self.start.by_compiler)
        for _ in range(_MOST_ATTEMPTS_AT_A_COMMAND):
            recipe = self.recipe(by_compiler)
            output = self._attempt(runner, limits, way, steps, recipe).output
            if not self._can_go_on(way) or not (
                changes := next_changes(output, self.staging, recipe, ruled_out)
            ):
                return
            self._repair([change for change in changes if change.lasts][:_MOST_REPAIRS])
            by_compiler += Recipe(tuple(changes)).by_compiler

    def _repair(self, changes: Iterable[Change]) -> None:
        for change in changes:
            self.repairs.append(change)
            for step in change.steps:
                assert isinstance(step, FileStep)
                self._change_files(step)

    def _attempt(self, runner: Runner, limits: Limits, way: Way, steps: Steps, recipe: Recipe) -> Attempt:
        """If the same attempt was made before, returns that one."""
        for earlier in self.attempts:
            if (earlier.steps, earlier.changes) == (steps, frozenset(recipe.changes)):
                return earlier
        launch = self._take_steps(runner, limits, steps, recipe)
        self.attempts.append(Attempt(way, steps, frozenset(recipe.changes), recipe.by_compiler, launch))
        before = set(self.built)
        self.products.make_links_relative(runner.inside(self.workspace.build), self.workspace)
        self._look_for_programs()
        if gained := self.built.keys() - before:
            # Plain make is not a rescue if the makefile builds its programs under paths that we could not know.
            elsewhere = all(map(self._is_elsewhere, gained))
            is_ordinary = way.rescue == "default-target" and elsewhere and self.ways[0].kind != "command"
            if way.rescue and not is_ordinary:
                self.rescues.append(way.rescue)
            self.rescues += recipe.by_compiler
            self.needed += recipe.by_compiler
        if way.kind == "direct":
            self.doubts += way.doubts
            self.other_files |= way.other_files
        return self.attempts[-1]

    def _take_steps(self, runner: Runner, limits: Limits, steps: Steps, recipe: Recipe) -> Launch:
        """The last one's launch, with the time and the text of them all."""
        launches: list[Launch] = []
        for step in steps:
            launches.append(
                self._change_files(step)
                if isinstance(step, FileStep)
                else self._launch(runner, limits, step, recipe)
            )
            if not launches[-1].succeeded:
                break
        home = f"{runner.inside(self.folder)}/"
        texts = {name: "".join(getattr(one, name) for one in launches).replace(home, "") for name in STREAMS}
        return launches[-1].model_copy(
            update=texts | {"wall_seconds": sum(one.wall_seconds for one in launches)}
        )

    def _change_files(self, step: FileStep) -> Launch:
        try:
            take_step(step, self.folder, self.workspace)
        except OSError as error:
            return Launch(exit_status=1, stderr=one_line(f"error: {step}: {error.strerror}") + "\n")
        return Launch()

    def _launch(self, runner: Runner, limits: Limits, step: Execute | Script, recipe: Recipe) -> Launch:
        stand_ins = StandIns(recipe, runner, self.compilers, record_calls=self.records_compiles)
        self.has_short_long |= stand_ins.has_short_long
        tool, *arguments = step.argv if isinstance(step, Execute) else shell_command(step.text)
        if not (path := stand_ins.which(tool)):
            return Launch(exit_status=127, stderr=f"huffgrade: {tool}: not found\n")
        # -k builds what it can; -B redoes what an earlier attempt compiled in another way.
        env = {
            "PATH": stand_ins.path,
            "MAKEFLAGS": "-k -B" if "older-standard" in recipe.by_compiler else "-k",
        }
        env["LC_ALL"] = "C"
        bounds = bounds_for(limits, 0)
        # The limits are on what the build adds.
        bounds = bounds._replace(
            files=bounds.files + len(self.files) + len(self.sources.folders),
            disk=bounds.disk + sum(len(file.content) for file in self.files.values()),
        )
        folder, adapted = runner.inside(self.folder), any(change.adapts for change in recipe.changes)

        def attempt() -> tuple[Ran, None]:
            ran = runner.run([path, *arguments], bounds, cwd=folder, env=env, adapted=adapted)
            return ran._replace(
                in_doubt=ran.launch.signal == "SIGKILL" or was_killed(ran.launch.stderr)
            ), None

        if self.on_wait:
            self.on_wait()
        ran, _ = until_sure(attempt)
        if ran.in_doubt:
            raise HarnessFault("the build was killed from outside; is the machine out of memory?")
        return ran.launch

    def _look_for_programs(self) -> None:
        """An attempt may also have removed one. What it made counts only if it ran to its end."""
        found = {program: self._path_of(program) for program in self.spec.programs}
        self.built = {
            program: place
            for program, place in found.items()
            if place is not None and (program in self.built or not self.stopped)
        }

    def _path_of(self, program: Program) -> str | None:
        *earlier, last = (self._path_for(step, program) for step in self.spec.for_each_step(program))
        return None if None in earlier else last

    def _path_for(self, spec: Spec, program: Program) -> str | None:
        theirs = [attempt for attempt in self.attempts if program in attempt.way.programs]
        succeeded = bool(theirs) and theirs[-1].launch.succeeded
        if target := target_of(spec, program):
            return self.products.locate(target, build_succeeded=succeeded)
        if (self.ways or spec.command(program).calls) and (module := module_of(spec, program)):
            is_built = self.products.exists(module.language.module_file(module.name))
        else:  # An interpreter runs it, so all depends on the build's own status.
            script = script_of(spec, program)
            is_built = (succeeded or not self.ways) and (not script or self.products.exists(script))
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
            tool
            for tool in lacking
            if (tool in TOOLS and TOOLS[tool].is_usual) or tool in (*asked_for, "sh") or compiler_family(tool)
        ]:
            raise HarnessFault(
                f"the build needs {listed(required)}, which this machine lacks; see `huffgrade doctor`"
            )

    def _problem(self, missing: list[Program]) -> Problem:
        names = (
            _name_in(step, program)
            for program in missing
            for step in self.spec.for_each_step(program)
            if step is self.spec or self._path_for(step, program) is None
        )
        found = {os.path.basename(path).removesuffix(PROGRAM_SUFFIX) for path in self.built.values()}
        claimed = {*(way.entry_point for way in self.ways), *self.other_files}
        claimed |= {script_of(self.spec, program) or "" for program in self.spec.programs}
        return (explain if self.spec.build else not_handed_in)(
            Failure(
                names=tuple(dict.fromkeys(names)),
                targets=targets_of(self.spec).values(),
                attempts=[attempt for attempt in self.attempts if set(attempt.way.programs) & set(missing)],
                files=self.files,
                course_names=self.sources.course_files,
                removed=self.sources.removed,
                other_products=[name for name in self.products.made() if name not in found],
                other_mains=[path for path in runnable_sources(self.files) if path not in claimed],
                has_built_one=bool(self.built),
                warnings_count="warnings" in self.forbidden,
                is_lacking=self._is_lacking,
            )
        )
