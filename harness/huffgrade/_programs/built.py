"""A built submission as a candidate: each call is one launch in a fresh folder."""

import os
import re
import shlex
import stat
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PurePosixPath

from .._build import OnWait, Recipe, build, program_folder
from .._errors import NotOnThisMachine
from .._files import (
    MACHINE_CODE,
    from_system,
    plain_files_in,
    read_plain_file,
    resolved_inside,
    to_system,
)
from .._languages import LANGUAGES, Language, language_of, language_of_programs
from .._records import BuildRecord, Launch
from .._run import (
    GRACE,
    TMP_NAME,
    TOOLS_PREFIX,
    Isolation,
    Ran,
    Runner,
    Workspace,
    bounds_for,
    library_path,
    link,
    open_runner,
    open_workspace,
    poison_variables,
    remove,
    see_through_shell,
    toolchain_of,
    until_sure,
)
from .._sources import Sources
from .._spec import PROGRAMS, STREAMS, Program, Spec, Step, stages_of
from .candidate import (
    INPUT,
    OUTPUT,
    REPORT,
    Call,
    Outcome,
    compressed_names,
    file_names,
    side_file_names,
    steps_of,
    words_before_files,
)
from .instruments.base import Instrument
from .joined_files import joined, parted

_MAX_STRAYS = 8
_WORKERS = re.compile(rb"multiprocessing|ProcessPool")
_ANSWERS = f"{TOOLS_PREFIX}answers"
_REPORT_FILE = "instrument-report"
_MOST_ENTRIES, _MOST_COPIED_BYTES = 400, 4_000_000
# A sanitizer's exit status of 1 would pass for a clean rejection. Its leak check needs ptrace, which is closed.
_SANITIZER_OPTIONS = {f"{name}SAN_OPTIONS": "abort_on_error=1:detect_leaks=0" for name in ("A", "L", "UB")}


class OwnFiles:
    """The build is sealed, so folders are made anew and small data files copied. The rest are links."""

    def __init__(self, folder: Path, inside: str) -> None:
        self.inside = inside
        self.folders: list[str] = []
        self.copies: dict[str, bytes] = {}
        self.links: list[str] = []
        pending, room = sorted(os.listdir(folder)), _MOST_COPIED_BYTES
        for name in pending:
            info = (folder / name).lstat()
            is_open_folder = stat.S_ISDIR(info.st_mode) and info.st_mode & 0o500 == 0o500
            inner = sorted(os.listdir(folder / name)) if is_open_folder else None
            is_data = stat.S_ISREG(info.st_mode) and info.st_mode & 0o500 == 0o400
            if inner is not None and len(pending) + len(inner) <= _MOST_ENTRIES:
                self.folders.append(name)
                pending += [f"{name}/{entry}" for entry in inner]
            elif is_data and info.st_size <= room // 8:
                self.copies[name] = (folder / name).read_bytes()
                room -= info.st_size
            else:
                self.links.append(name)

    def put_into(self, workspace: Workspace, names: Collection[str]) -> None:
        """Those at or under these top-level names."""

        def is_wanted(path: str) -> bool:
            return from_system(path).partition("/")[0] in names

        for path in filter(is_wanted, self.folders):
            workspace.make_folder(workspace.run / path)
        for path in filter(is_wanted, self.copies):
            workspace.put(workspace.run / path, self.copies[path])
        for path in filter(is_wanted, self.links):
            link(workspace.run / path, f"{to_system(self.inside)}/{path}")


@contextmanager
def open_candidate(
    sources: Sources, spec: Spec, isolation: Isolation, recipe: Recipe | None = None, on_wait: OnWait = None
) -> Iterator["BuiltCandidate"]:
    """Build a submission. Whatever came of that is in the candidate's `build`."""
    isolation = isolation_for(sources, spec, isolation)
    # The runner for the programs is opened first, so that it starts up during the build.
    with open_workspace() as workspace, open_runner(isolation, workspace) as runner:
        record, recipe = build(sources, spec, isolation, workspace, recipe or Recipe(), on_wait)
        yield BuiltCandidate(runner, spec, record, sources, recipe)


def variables_for(folder: str) -> dict[str, str]:
    """For whatever runs the code that was built in this folder."""
    variables = {"HUFFGRADE_BUILD": folder} | _SANITIZER_OPTIONS
    for language in LANGUAGES:
        variables |= language.search_variables(folder)
    return variables


def isolation_for(sources: Sources, spec: Spec, isolation: Isolation) -> Isolation:
    """A submission sees only the interpreters and toolchains that it has a use for."""
    used = {toolchain_of(language) for language in LANGUAGES if language.sources_in(sources.files)}
    used |= {toolchain_of(language_of(name)) for name in sources.course_files}
    toolchains = tuple(folder for folder in isolation.toolchains if folder in used)
    # From Python 3.14 on, multiprocessing starts its workers through a socket.
    has_workers = any(
        _WORKERS.search(file.content) for path, file in sources.files.items() if path.endswith(".py")
    )
    with_python = _uses_python(sources, spec)
    return replace(isolation, with_python=with_python, toolchains=toolchains, local_sockets=has_workers)


def _uses_python(sources: Sources, spec: Spec) -> bool:
    commands = [
        *(" ".join(spec.words(program)) for program in spec.programs),
        (spec.build and spec.build.command) or "",
    ]
    return (
        any(path.endswith(".py") for path in sources.files)
        or any("python" in command for command in commands)
        or any(b"python" in file.content for file in sources.files.values())
    )


class BuiltCandidate:
    def __init__(
        self, runner: Runner, spec: Spec, build: BuildRecord, sources: Sources, recipe: Recipe
    ) -> None:
        self.runner, self.spec, self.build = runner, spec, build
        self.workspace, self.sources, self.recipe = runner.workspace, sources, recipe
        self.folder = program_folder(self.workspace, sources.folder)
        self.home = runner.inside(self.folder)
        self.native = {program: self._is_native(program) for program in self.build.programs}
        self.links = {program: self._needed_files(program) for program in self.build.programs}

    def under(self, spec: Spec) -> "BuiltCandidate":
        """The same build, called by this spec's commands."""
        return BuiltCandidate(self.runner, spec, self.build, self.sources, self.recipe)

    @contextmanager
    def another(self) -> Iterator["BuiltCandidate"]:
        """The same build in a sandbox of its own, for this thread."""
        isolation = self.runner.isolation
        with open_workspace(beside=self.workspace) as workspace, open_runner(isolation, workspace) as runner:
            yield BuiltCandidate(runner, self.spec, self.build, self.sources, self.recipe)

    @cached_property
    def all_names(self) -> set[str]:
        return _names_in(self.folder)

    @cached_property
    def own_files(self) -> OwnFiles:
        return OwnFiles(self.folder, self.home)

    @property
    def language(self) -> Language:
        return language_of_programs(
            self.sources.files, self.tools_named(), are_native=any(self.native.values())
        )

    @cached_property
    def can_be_poisoned(self) -> bool:
        """Only a program that calls malloc itself needs the runner's help for that."""
        paths = (self._file_of(program) for program in self.native if self.native[program])
        return not self.language.sanitizer or all(map(self.runner.can_poison, filter(None, paths)))

    def tools_named(self) -> str:
        """A text that names each tool that the programs are built or started with."""
        texts = [self.build.log]
        for program in self.build.programs:
            words = self.spec.words(program)
            texts += words
            if not self.native[program] and (path := self._file_of(program)):
                texts.append((read_plain_file(path) or b"")[:2000].decode(errors="replace"))
        return " ".join(texts)

    def run(self, call: Call) -> Outcome:
        if call.program not in self.build.programs:
            return Outcome(Launch(ending="not-started", exit_status=None, detail="it did not build"))
        if call.instrument and not self._can_be_watched(call):
            return Outcome(Launch())

        def attempt() -> tuple[Ran, Outcome]:
            try:
                return self._run_once(call)
            finally:
                self.workspace.clear_scratch()

        return until_sure(attempt)[1]

    def _run_once(self, call: Call) -> tuple[Ran, Outcome]:
        names = file_names(self.spec, call.program, call.file_name) | side_file_names(self.spec, call)
        del names[INPUT]
        present = self._lay_out_files(call) | self._put_input(call)
        ran = self._run_steps(call)
        launch = ran.launch
        if not self.native[call.program] or call.command:
            launch = see_through_shell(launch)
        if not launch.ran_to_its_end:
            left_output = launch.ending != "file_size" and bool(read_plain_file(self._in_run(names[OUTPUT])))
            return ran, Outcome(launch.model_copy(update={"left_output": left_output}))

        outputs, strays = self._read(names), {}
        outputs |= {name: getattr(ran, name) for name in STREAMS if name in call.side_outputs}
        compressed = compressed_names(self.spec, call.file_name)
        more = self._read({name: name for name in compressed[1:]})
        unwritten = next((name for name in compressed[1:] if name not in more and call.program == "huff"), "")
        if call.program == "huff" and (first := outputs.pop(OUTPUT, None)) is not None and not unwritten:
            outputs[OUTPUT] = joined([first, *more.values()])
        if OUTPUT not in outputs:
            others = (
                _names_in(self.workspace.run) - present - {TMP_NAME, _ANSWERS, *names.values(), *compressed}
            )
            strays = self._read({name: name for name in sorted(others)[:_MAX_STRAYS]})
        if call.instrument and self.native[call.program]:
            outputs[REPORT] = self._report()
        elif call.instrument and (report := self._reports_of_children(call.instrument)):
            outputs[REPORT] = report
        return ran, Outcome(launch, outputs, strays, unwritten)

    def _put_input(self, call: Call) -> set[str]:
        """Gives the files' names."""
        names = [file_names(self.spec, call.program, call.file_name)[INPUT]]
        if call.data is None:
            return set(names)
        if call.program == "huff" or self.spec.in_one_run:
            files = [call.data + self.spec.input_ending]
        else:
            names = compressed_names(self.spec, call.file_name)
            files = parted(call.data, len(names))
        for name, file in zip(names, files, strict=True):
            self.workspace.put(self._in_run(name), file)
        return set(names)

    def _run_steps(self, call: Call) -> Ran:
        """Until one fails. Each has the whole of the limits, and their times add up."""
        done: list[Ran] = []
        for step in self._steps(call):
            argv, redirects = self._argv(list(step.words), call)
            if step.answers:
                remove(Path(self._in_run(_ANSWERS)))  # An earlier step may have left a link there.
                self.workspace.put(self._in_run(_ANSWERS), "\n".join([*step.answers, "", "", ""]).encode())
                redirects["<"] = _ANSWERS
            ran = self.runner.run(
                argv,
                bounds_for(call.limits, call.original_size),
                env=self._environment(call),
                stdin=redirects.get("<", self.runner.keyboard),
                stdout=redirects.get(">"),
                adapted=call.adapted,
                randomise=call.randomise,
                grace=GRACE,
                whole_text=bool(call.side_outputs),
            )
            done.append(ran)
            if not ran.launch.succeeded:
                break
        if len(done) == 1:
            return ran
        totals = {
            name: sum(getattr(one.launch, name) for one in done) for name in ("cpu_seconds", "wall_seconds")
        }
        totals["memory_bytes"] = max(one.launch.memory_bytes for one in done)
        return ran._replace(launch=ran.launch.model_copy(update=totals))

    def _argv(self, words: list[str], call: Call) -> tuple[list[str], dict[str, str]]:
        """With the files that its standard streams are redirected to."""
        stages = [self._stage(stage, call) for stage in stages_of(words)]
        if len(stages) == 1:
            return stages[0]
        lines = [
            " ".join([shlex.join(argv), *(f"{sign} {shlex.quote(name)}" for sign, name in redirects.items())])
            for argv, redirects in stages
        ]
        # Else the status would be that of the last command alone.
        return [self._locate("bash"), "-o", "pipefail", "-c", " | ".join(lines)], {}

    def _stage(self, words: list[str], call: Call) -> tuple[list[str], dict[str, str]]:
        argv, redirects = _split_redirects(words)
        programs = [one for one in (call.program, *self.build.programs) if self.spec.words(one)[0] == argv[0]]
        moved = self.build.paths.get(programs[0]) if programs else None
        argv[0] = f"{self.home}/{moved}" if moved else self._locate(argv[0])
        if call.instrument and call.program in programs:
            place = self.workspace.tmp / _REPORT_FILE
            if self.native[call.program]:
                argv = call.instrument.wrap(argv, self.runner.inside(place))
            else:
                self.workspace.make_folder(place)
                argv = call.instrument.wrap_shell(argv, self.runner.inside(place))
            argv[0] = self._locate(argv[0])
        return argv, redirects

    def _lay_out_files(self, call: Call) -> set[str]:
        """Put the submission's own files into the folder of the run, and give their names."""
        # No file of the case may be found lying about: a handed-in `a.txt` could be the very input.
        reserved = {
            TMP_NAME,
            _ANSWERS,
            *compressed_names(self.spec, call.file_name),
            *side_file_names(self.spec, call).values(),
        }
        for program in PROGRAMS:
            reserved.update(file_names(self.spec, program, call.file_name).values())
        if call.adapted:
            self.own_files.put_into(self.workspace, self.all_names - reserved)
            return self.all_names - reserved
        names = (self.all_names if call.command else self.links[call.program]) - reserved
        for name in names:
            link(self._in_run(name), to_system(f"{self.home}/{name}"))
        return names

    def _environment(self, call: Call) -> dict[str, str]:
        home = self.home
        env = variables_for(home)
        if call.adapted:  # For its own libraries, as the student's shell would have it.
            env["LD_LIBRARY_PATH"] = ":".join(filter(None, [library_path(), home, f"{home}/lib"]))
            # An IDE looks for modules from the top of the project.
            above = [
                f"{home}{'/..' * steps}" for steps in range(1 + len(PurePosixPath(self.sources.folder).parts))
            ]
            for language in LANGUAGES:
                env |= language.search_variables(os.pathsep.join(above))
        return env | poison_variables(call.poison) | dict(call.variables)

    def _read(self, files: Mapping[str, str]) -> dict[str, bytes]:
        """Those that the run left as plain files, under the same keys."""
        contents = {key: read_plain_file(self._in_run(name)) for key, name in files.items()}
        return {key: content for key, content in contents.items() if content is not None}

    def _in_run(self, name: str) -> str:
        return f"{self.workspace.run}/{to_system(name)}"

    def _report(self) -> bytes:
        if self.workspace.tmp.is_symlink():
            return b""
        return read_plain_file(self.workspace.tmp / _REPORT_FILE) or b""

    def _reports_of_children(self, instrument: Instrument) -> bytes:
        """Of the submission's compiled programs that a script started."""
        written = (
            read_plain_file(path) or b""
            for path in plain_files_in(self.workspace.tmp / _REPORT_FILE).values()
        )
        return b"".join(report for report in written if instrument.read(report).is_of_submission)

    @cached_property
    def _has_compiled_programs(self) -> bool:
        paths = [
            path for name, path in plain_files_in(self.workspace.build).items() if "CMakeFiles" not in name
        ]
        return any(path.stat().st_mode & stat.S_IXUSR and _is_compiled(path) for path in paths)

    def _steps(self, call: Call) -> list[Step]:
        spec = self.spec if call.command is None else self.spec.calling({call.program: call.command})
        if call.no_arguments:
            return [Step(tuple(words_before_files(spec, call.program)))]
        return steps_of(spec, call.program, call.file_name)

    def _can_be_watched(self, call: Call) -> bool:
        """An instrument sees a compiled program that the command starts, and perhaps one behind a script."""
        assert call.instrument
        starters = [words[0] for words in stages_of(list(self._steps(call)[-1].words))]
        is_behind_script = call.instrument.follows_children and self._has_compiled_programs
        return (self.native[call.program] or is_behind_script) and self.spec.words(call.program)[
            0
        ] in starters

    def _locate(self, word: str) -> str:
        found = word if "/" in word else self.runner.which(word)
        if not found and not (self.folder / word).is_file():
            raise NotOnThisMachine(word)
        return found or f"./{word}"

    def _file_of(self, program: Program) -> Path | None:
        word = self.build.paths.get(program) or self.spec.words(program)[0]
        return resolved_inside(self.folder / to_system(word), self.workspace.build)

    def _is_native(self, program: Program) -> bool:
        path = self._file_of(program)
        return bool(path and path.is_file() and _is_compiled(path))

    def _needed_files(self, program: Program) -> set[str]:
        """A compiled program needs only what its command names; a script may look for any file beside it."""
        present = self.all_names
        words = [word for step in self.spec.command(program).steps for word in step.words]
        named = {part for word in words for part in PurePosixPath(word).parts[:1]}
        return present & named if self.native[program] else present


def _is_compiled(path: Path) -> bool:
    with suppress(PermissionError), path.open("rb") as file:
        return file.read(4) in MACHINE_CODE
    return False


def _names_in(folder: Path) -> set[str]:
    return set(map(from_system, os.listdir(folder)))


def _split_redirects(words: list[str]) -> tuple[list[str], dict[str, str]]:
    argv, redirects, rest = [], {}, iter(words)
    for word in rest:
        if word in ("<", ">"):
            redirects[word] = next(rest, "")
        else:
            argv.append(word)
    return argv, redirects
