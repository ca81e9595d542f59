"""The ways to build a submission, in the order that they are tried: the student's own first."""

import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice, product
from pathlib import PurePosixPath
from typing import Literal

from .._file_kinds import CMAKE_FILE, MAKEFILES, is_build_file
from .._files import Files
from .._languages import LANGUAGES, Target, language_of
from .._records import Doubt, Launch
from .._source_paths import other_program
from .._sources import Sources, entry_point, module_of, relative_path, target_of, targets_of, text_of
from .._spec import Build, Program, Rescue, Spec
from .._steps import Execute, Folder, Remove, Script, Steps, execute
from .._text import one_line
from .other_systems import in_gnu_words
from .recipe import Change
from .symptoms import compiler_family, errors_in

_MOST_COMBINED = 12
CMAKE_FOLDER = "cmake"
"""Beside the sources and not among them, where a recursive glob would find CMake's own test programs."""


@dataclass(frozen=True)
class Way:
    kind: Literal["command", "make-targets", "make", "cmake", "direct"]
    commands: tuple[Steps, ...]
    """Alternatives."""
    programs: tuple[Program, ...]
    """What it should give."""
    rescue: Rescue | None = None
    doubts: tuple[Doubt, ...] = ()
    """About what we had to guess, such as the entry point."""
    entry_point: str = ""
    other_files: Mapping[str, str] = field(default_factory=dict)


def ways_to_build(sources: Sources, files: Files, spec: Spec, settings: Build) -> list[Way]:
    if all(spec.command(program).calls for program in spec.programs):
        asked = [Way("command", ((Script(settings.command),),), spec.programs)] if settings.command else []
        return asked + [way for program in spec.programs if (way := _for_calls(program, files, spec))]
    own = list(_by_makefile_or_command(files, spec, settings))
    is_told_how = bool(settings.command or own)
    for part in ("", *(relative_path(part, sources.folder) for part in sources.parts)):
        rescue: Rescue | None = "direct-compile" if settings.command else None
        if part not in ("", ".") and _has_makefile(files, part):
            own.append(Way("make", (execute("make", "-C", part),), spec.programs, rescue))
        elif part != "." and posixpath.join(part, CMAKE_FILE) in files and targets_of(spec):
            own.append(Way("cmake", (_cmake(sources.folder, part, files, spec),), spec.programs, rescue))
    fallback: Rescue | None = "direct-compile" if is_told_how or own else None
    direct = [
        way for program in spec.programs if (way := _direct_steps(program, files, spec, settings, fallback))
    ]
    if not is_told_how and not direct and not targets_of(spec):
        commands = " ".join(word for program in spec.programs for word in spec.words(program))
        run = [one for one in LANGUAGES if one.runtime and one.runtime in commands and one.sources_in(files)]
        direct = [Way("direct", (steps,), spec.programs) for one in run if (steps := one.build_of_all(files))]
    return own + direct


def _has_makefile(files: Files, folder: str = "") -> bool:
    return any(posixpath.join(folder, name) in files for name in MAKEFILES)


def _by_makefile_or_command(files: Files, spec: Spec, settings: Build) -> Iterator[Way]:
    step = (
        Script(settings.command)
        if settings.command
        else Execute(("make", *dict.fromkeys(_targets_of_steps(spec))))
    )
    if not re.match(r"make\b", str(step)):
        yield Way("command", ((step,),), spec.programs)
    elif _has_makefile(files) or re.search(r"\s-[Cf]", str(step)):
        # make's built-in rule would compile huff.c for a makefile that knows nothing of it.
        rescue: Rescue | None = (
            None if settings.command or _may_name_programs(files, spec) else "direct-compile"
        )
        yield Way("command" if settings.command else "make-targets", ((step,),), spec.programs, rescue)
        if str(step) != "make":
            yield Way("make", (execute("make"),), spec.programs, "default-target")


def _targets_of_steps(spec: Spec) -> list[str]:
    targets = (target_of(step, program) for program in spec.programs for step in spec.for_each_step(program))
    return list(filter(None, targets))


def _may_name_programs(files: Files, spec: Spec) -> bool:
    text = "\n".join(text_of(file.content) for path, file in files.items() if is_build_file(path))
    names = [
        rf"(?<![\w-]){re.escape(posixpath.basename(name))}(?![\w.-])" for name in targets_of(spec).values()
    ]
    text = re.sub("#.*", "", text)
    has_other_programs = re.search(r"^\t.*\s-o\s", text, re.MULTILINE)
    makes_names = r"^[^\t\n]*%\s*:|\$[({](patsubst|basename|subst|shell|\w+:)|^-?include\b"
    return not (names and has_other_programs) or bool(
        re.search("|".join([*names, makes_names]), text, re.MULTILINE)
    )


def _cmake(folder: str, part: str, files: Files, spec: Spec) -> Steps:
    to_workspace = [".."] * (1 + len(PurePosixPath(folder).parts))
    out = posixpath.join(*to_workspace, CMAKE_FOLDER, part).rstrip("/")
    text = "\n".join(text_of(file.content) for path, file in files.items() if path.endswith(CMAKE_FILE))
    names = list(dict.fromkeys(map(posixpath.basename, targets_of(spec).values())))
    # Where it can be, only what is needed is built: a project's tests may take minutes.
    is_named = all(re.search(rf'(?i:add_executable)\s*\(\s*"?{re.escape(name)}["\s]', text) for name in names)
    wanted = ["--target", *names] if is_named and not part else []
    # CMake remembers its compiler, and a rescue may bring another.
    return (
        Remove(out),
        *execute("cmake", "-S", part or ".", "-B", out),
        *execute("cmake", "--build", out, *wanted),
    )


def _for_calls(program: Program, files: Files, spec: Spec) -> Way | None:
    calls = spec.command(program).calls
    assert calls
    # One build serves both programs, though their calls may name different classes.
    alike = {
        one: own
        for one in spec.programs
        if (own := spec.command(one).calls) and own.language == calls.language
    }
    names = tuple(dict.fromkeys(name for own in alike.values() for name in own.names))
    commands = language_of(calls.driver.file).builds_for_calls(replace(calls, names=names), files)
    return Way("direct", tuple(commands), tuple(alike)) if commands else None


def _direct_steps(
    program: Program, files: Files, spec: Spec, settings: Build, rescue: Rescue | None
) -> Way | None:
    """For all the steps of its command together."""
    if spec.command(program).calls:
        return _for_calls(program, files, spec)
    ways = [
        way
        for step in spec.for_each_step(program)
        if (way := _direct(program, files, step, settings, rescue))
    ]
    if len(ways) < 2:
        return next(iter(ways), None)
    commands = (sum(parts, ()) for parts in islice(product(*(way.commands for way in ways)), _MOST_COMBINED))
    return replace(
        ways[-1], commands=tuple(commands), doubts=tuple(one for way in ways for one in way.doubts)
    )


def _direct(program: Program, files: Files, spec: Spec, settings: Build, rescue: Rescue | None) -> Way | None:
    target, module = target_of(spec, program), module_of(spec, program)
    if not target and not module:
        return None
    own = {path: file for path, file in files.items() if not module or language_of(path) is module.language}
    start = entry_point(
        own, _name_of(spec, program), program, _name_of_other(spec, program), is_alone=len(spec.programs) == 1
    )
    if start is None:
        return None
    if module:
        commands = module.language.module_builds(start.path, module.name, files)
    else:
        assert target
        is_taken = any(path.startswith(f"{target}/") for path in files)
        wanted = Target(start.path, f"{target}.out" if is_taken else target, program, settings.flags)
        first = (Folder(posixpath.dirname(target)),) if "/" in target else ()
        commands = [first + steps for steps in language_of(start.path).builds(wanted, files)]
    return Way(
        "direct",
        tuple(commands),
        (program,),
        rescue,
        start.doubts("Built"),
        str(start.path),
        start.alternatives,
    )


def _name_of_other(spec: Spec, program: Program) -> str | None:
    """None if one executable serves as both programs."""
    if len(spec.programs) != 2:
        return other_program(program)
    names = {_name_of(spec, other) for other in spec.programs} - {_name_of(spec, program)}
    return names.pop() if names else None


def _name_of(spec: Spec, program: Program) -> str:
    module = module_of(spec, program)
    return (
        module.name.rpartition(".")[2] if module else posixpath.basename(target_of(spec, program) or "")
    ).lower()


@dataclass(frozen=True)
class Attempt:
    """One run of one build command."""

    way: Way
    steps: Steps
    changes: frozenset[Change]
    rescues: tuple[Rescue, ...]
    """Those of the changes that the compilers' stand-ins made."""
    launch: Launch

    @property
    def command(self) -> str:
        return " && ".join(map(str, self.steps))

    @property
    def output(self) -> str:
        return in_gnu_words(self.launch.stdout + self.launch.stderr)

    @property
    def may_need_a_shell(self) -> bool:
        """Whether a makefile failed for no fault in the code. With no shell there is no `rm` or `mkdir -p` either."""
        if self.launch.succeeded or self.way.kind in ("cmake", "direct"):
            return False
        error = next(errors_in(self.output), None)
        is_about_build_tool = error and (compiler_family(error.name) or error.name in ("make", "cmake"))
        return bool(error and error.kind in ("tool", "other") and not is_about_build_tool)

    def mentions(self, name: str) -> bool:
        return name in one_line(self.command) or name in self.output

    @property
    def log(self) -> str:
        remark = f"    # rescue: {', '.join(self.rescues)}" if self.rescues else ""
        return f"$ {one_line(self.command)}{remark}\n{self.launch.stdout}{self.launch.stderr}"
