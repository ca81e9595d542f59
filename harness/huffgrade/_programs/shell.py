"""Running the course's own commands: each in the sandbox, in a fresh copy of a submission's build."""

import os
import posixpath
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

from .._build import (
    StandIns,
    compilers_for,
    compiles_folder,
    drop_werror,
    files_not_found,
    program_folder,
    tools_not_found,
)
from .._file_kinds import is_script
from .._files import Files, read_plain_file, resolved_inside, to_system
from .._languages import LANGUAGES, BuiltCode
from .._run import GRACE, Ran, Runner, bounds_for, copy_tree, open_runner, remove, see_through_shell
from .._sources import target_of, targets_of
from .._spec import Limits
from .._system import PROGRAM_SUFFIX
from .built import BuiltCandidate, variables_for

# Our own plugin is hidden in the sandbox, so pytest must not try to load it.
_VARIABLES = {"PYTEST_ADDOPTS": "-p no:huffgrade -p no:cacheprovider", "CLASSPATH": "."}
_USES_XDIST = re.compile(r"xdist|worker_id|--numprocesses|--dist\b|-n\W*(\d|auto|logical)")
_STANDARD = re.compile(r"-std=[\w+:]+|-ansi\b", re.ASCII)
# After these, the next word is a command again.
_STARTERS = {"!", "{", "if", "then", "else", "elif", "do", "while", "until", "exec", "time"}
_WRAPPERS = {"env", "xargs", "timeout", "nice", "nohup", "stdbuf"}
_PLAIN_OPTION = re.compile(r"[\d.]+[smh]?|-[nkP0r]|-\w\d\w*|--[\w-]+=.*")
_OF_THE_MACHINE = ("/usr/", "/bin/", "/opt/")
_BUILT_IN = (
    "alias break case cd command continue done echo esac eval exit export false fi for getopts hash kill local "
    "printf pwd read readonly return set shift test trap true type ulimit umask unset wait"
)
_TOKEN = re.compile(
    r"""\#.*                                  # a comment
    | \d*[<>]+&?                              # a redirection
    | (?P<separator>[;&|(\n])
    | (?P<word>(?:\\.|'[^']*'|"(?:\\.|[^"\\])*"|[^\s;&|()<>])+)""",
    re.VERBOSE,
)
_TOOL = re.compile(rf"(({'|'.join(_OF_THE_MACHINE)})[\w./+-]*)?[A-Za-z_][\w.+-]*")
_NOT_FOUND_BY_WRAPPER = re.compile(
    rf"^(?:{'|'.join(_WRAPPERS)}|valgrind): (?:failed to run command )?\W?([\w+./-]+)\W?: (?:No such|command not)",
    re.MULTILINE,
)
_TEST_HEADER = re.compile(r"(gtest|gmock|criterion|catch2|doctest|CUnit|cppunit|boost)/|(check|cmocka)\.h$")
_JAVA_FRAMEWORK = re.compile(r"error: package (org\.junit|junit|org\.testng)[\w.]* does not exist")


class Shell(ExitStack):
    """Its runner starts when it is first needed. That allows more than the programs' does, as test frameworks need."""

    def __init__(self, built: BuiltCandidate) -> None:
        super().__init__()
        self.workspace, self.sources, self.spec = built.workspace, built.sources, built.spec
        self.build, self.built_folder, self.recipe = built.build, built.folder, built.recipe
        self._isolation = replace(built.runner.isolation, with_python=True, local_sockets=True)
        self._stand_ins = cache(self._make_stand_ins)

    @cached_property
    def runner(self) -> Runner:
        return self.enter_context(open_runner(self._isolation, self.workspace))

    @property
    def drops_werror(self) -> bool:
        """Whether the build itself went without the student's -Werror."""
        return "warnings" in self.build.rescues or bool(self.recipe.replaced_compilers)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        try:
            yield self.workspace.run
        finally:
            self.workspace.clear_scratch()

    @contextmanager
    def fresh_copy(self, files: Files, command: str = "", *, drops_werror: bool = False) -> Iterator[Path]:
        """The folder to run in, with `files` in place of the student's of the same names. Nothing of it stays."""
        with self.scratch() as scratch:
            root = scratch / "src"
            # Older than `files`, whatever times the build gave them, so that make builds anew from those.
            copy_tree(self.workspace, program_folder(self.workspace, ""), root, not_after=time.time() - 2)
            if drops_werror:
                course_paths = {
                    posixpath.join(self.sources.folder, path) for path in self.sources.course_files
                }
                drop_werror(self.workspace, root, course_paths)
            folder = self._real_folder(root, self.sources.folder)
            self._add_moved_programs(folder)
            own = self.sources.here()
            for path in (path for one in LANGUAGES for path in one.in_the_way(command, files, own)):
                remove(
                    self._real_folder(folder, posixpath.dirname(path)) / to_system(posixpath.basename(path))
                )
            for top in {path.partition("/")[0] for path in files}:
                remove(folder / to_system(top))
            for path, file in files.items():
                self.workspace.make_folder((folder / to_system(path)).parent)
                self.workspace.put(folder / to_system(path), file.content, executable=file.executable)
            yield folder

    def run(
        self,
        argv: Sequence[str],
        folder: str,
        limits: Limits,
        *,
        stdout: str | None = None,
        silences_stand_ins: bool = False,
        course_text: str = "",
    ) -> Ran:
        """`folder` is as programs see it. `course_text` is the course's command and files."""
        stand_ins = self._stand_ins(silences_stand_ins, tuple(sorted(set(_STANDARD.findall(course_text)))))
        variables = variables_for(folder) | _VARIABLES | {"PATH": stand_ins.path}
        if not _USES_XDIST.search(course_text):  # Beside it, other plugins open sockets.
            variables["PYTEST_ADDOPTS"] += " -p no:xdist"
        ran = self.runner.run(
            [stand_ins.which(argv[0]) or argv[0], *argv[1:]],
            bounds_for(limits, 0),
            cwd=folder,
            env=variables,
            stdout=stdout,
            adapted=True,
            grace=GRACE,
            whole_text=True,
        )
        return ran._replace(launch=see_through_shell(ran.launch))

    def has(self, tool: str) -> bool:
        return bool(self._stand_ins(False, ()).which(tool))

    def built_code(self, limits: Limits) -> BuiltCode:
        targets = targets_of(self.spec)
        return BuiltCode(
            files=self.sources.from_folder(),
            course_files=self.sources.course_files,
            record=self.build,
            program_paths=[self.build.paths.get(program, target) for program, target in targets.items()],
            starting_words=self._starting_words(),
            root=self.workspace.build,
            folder=self.built_folder,
            compiles=compiles_folder(self.workspace),
            inside=lambda path: self.runner.inside(path),
            scratch=self.scratch,
            succeeds=lambda argv, folder, stdout: (
                self.run(argv, folder, limits, stdout=stdout).launch.succeeded
            ),
            has=self.has,
        )

    def _starting_words(self) -> set[str]:
        texts = []
        for program in self.spec.programs:
            texts += self.spec.words(program)
            if target := self.build.paths.get(program) or target_of(self.spec, program):
                path = resolved_inside(self.built_folder / target, self.workspace.build)
                content = read_plain_file(path) if path else None
                if content and content.startswith(b"#!"):
                    texts.append(content[:20_000].decode(errors="replace"))
        return set(re.findall(r"\w+", " ".join(texts)))

    def _make_stand_ins(self, silent: bool, standards: tuple[str, ...]) -> StandIns:
        """The rescues that the build needed hold here too. Else one fault would cost every case that compiles."""
        commands = " ".join(case.run or "" for case in self.spec.cases)
        in_use = compilers_for(self.sources.files, commands)
        return StandIns(self.recipe.for_commands(standards), self.runner, in_use, warn=not silent)

    def _real_folder(self, root: Path, path: str) -> Path:
        """The build may have left a link or a file in its place, and nothing may be written through a link."""
        for part in filter(None, to_system(path).split("/")):
            root /= part
            if root.is_symlink() or not root.is_dir():
                remove(root)
                self.workspace.make_folder(root)
        return root

    def _add_moved_programs(self, folder: Path) -> None:
        """Where the spec's commands expect them, as after a CMake build."""
        for program, path in self.build.paths.items():
            target = target_of(self.spec, program) or ".."
            built = resolved_inside(self.built_folder / to_system(path), self.workspace.build)
            if target.startswith("..") or not built:
                continue
            name = posixpath.basename(target) + (PROGRAM_SUFFIX if path.endswith(PROGRAM_SUFFIX) else "")
            place = self._real_folder(folder, posixpath.dirname(target)) / name
            if not os.path.lexists(place):
                self.workspace.put(place, read_plain_file(built) or b"", executable=True)


def tools_in(command: str) -> list[str]:
    """Those that it is sure to look up on the PATH. It may miss some, and never names one wrongly."""
    # These can hold words that only look like commands, or choose among the tools that there are.
    if re.search(
        r"<<|\bcase\b|\(\s*\)|\(\(|\bPATH=|\bcommand -v\b|\b(which|type|alias)\b|(^|[;&|(\n])\s*\. ", command
    ):
        return []
    words = dict.fromkeys(_first_words(command))
    return [word for word in words if _TOOL.fullmatch(word) and word not in _BUILT_IN.split()]


def _first_words(command: str) -> Iterator[str]:
    starts, first = True, ""
    for token in _TOKEN.finditer(command.replace("\\\n", " ")):
        word = token["word"]
        if token["separator"]:
            starts, first = True, ""
        elif not word:
            starts = False
        elif not starts:
            starts = first == "find" and word in ("-exec", "-execdir")
        elif word in _STARTERS or re.match(r"\w+=", word) or (first and _PLAIN_OPTION.fullmatch(word)):
            continue
        else:
            starts, first = word in _WRAPPERS, first or word
            yield word


def lacking_tools(output: str, shell: Shell) -> list[str]:
    named = sorted({*tools_not_found(output), *_NOT_FOUND_BY_WRAPPER.findall(output)})
    return [tool for tool in named if _TOOL.fullmatch(tool) and not shell.has(tool)]


def lacking_for_course(output: str, course_text: str, shell: Shell) -> str | None:
    """What a failed command could not find, if the command or the course's files ask for it."""
    asked_for = set(re.findall(r"[\w.+/-]+", course_text))
    # A word of the course's may be one that the student's script happens to call.
    scripts = (
        file.content for path, file in shell.sources.own_files().items() if is_script(path, file.content)
    )
    own_words = {
        word for script in scripts for word in _first_words(script[:100_000].decode(errors="replace"))
    }
    if tools := [tool for tool in lacking_tools(output, shell) if tool in asked_for - own_words]:
        return tools[0]
    own_names = {path.rpartition("/")[2].partition(".")[0] for path in shell.sources.files}
    for module in re.findall(r"python[\d.]*: No module named (\w+)$", output, re.MULTILINE):
        if module.startswith(
            ("pytest", "coverage", "pylint", "flake8", "mypy", "ruff", "black", "xmlrunner")
        ):
            return f"the Python module {module}"
    for library in re.findall(r"cannot find -l([\w+.-]+)", output):
        if f"-l{library}" in asked_for and not {library, f"lib{library}"} & own_names:
            return f"the library {library}"
    for header in files_not_found(output):
        if _TEST_HEADER.match(header) and header in asked_for:
            return f"the header {header}"
    framework = _JAVA_FRAMEWORK.search(output)
    return f"the Java package {framework[1]}" if framework and framework[1] in course_text else None
