"""What a spec's commands need a build to give, and which source starts each program where no build file says."""

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import NamedTuple

from .._files import Files
from .._languages import LANGUAGES, Language, language_of
from .._records import Doubt, doubt
from .._source_paths import DECODER_NAME, belongs_to, is_named_main, is_test, other_program, path_penalty
from .._spec import Calls, Program, Spec
from .._text import listed

_ENCODER = re.compile(r"compress|encod")
_SCRIPT = re.compile(r"[\w.][\w./-]*\.(py|java|jar|[cm]?js|ts|sh|rb|pl)")
_MAX_COMPARED = 200
_DEFINITION = re.compile(
    rb"^(?:(?:export|default|async) +)*(?:class|def|function|const|let|var) +(\w+)(?!\w| *= *require)",
    re.MULTILINE,
)


def target_of(spec: Spec, program: Program) -> str | None:
    """The file that the command runs, if it is one of the submission's."""
    word = spec.words(program)[0]
    return posixpath.normpath(word) if "/" in word and not word.startswith("/") else None


def targets_of(spec: Spec) -> dict[Program, str]:
    return {program: target for program in spec.programs if (target := target_of(spec, program))}


def script_of(spec: Spec, program: Program) -> str | None:
    """The file that the command gives to an interpreter, as in `python3 -u huff.py`."""
    runner, *arguments = spec.words(program)
    word = next((word for word in arguments if not word.startswith("-")), "")
    is_script = "/" not in runner and "-m" not in arguments and _SCRIPT.fullmatch(word)
    return posixpath.normpath(word) if is_script else None


class Module(NamedTuple):
    language: Language
    name: str


def module_of(spec: Spec, program: Program) -> Module | None:
    """What a command such as `java Huff` looks for in the submission's folder."""
    found = ((language, language.module_run_by(spec.words(program))) for language in LANGUAGES)
    return next((Module(language, name) for language, name in found if name), None)


def program_names(spec: Spec) -> list[str]:
    """The words of the commands that could name the submission's files, without folder or suffix."""
    names = set()
    steps = [(program, step) for program in spec.programs for step in spec.for_each_step(program)]
    for program, step in steps:
        if calls := step.command(program).calls:
            words = list(calls.names)
        elif module := module_of(step, program):
            words = [module.name.rpartition(".")[2]]
        elif target := target_of(step, program):
            words = [target]
        else:
            words = step.words(program)
        names |= {PurePosixPath(word).stem.lower() for word in words if re.fullmatch(r"\w[\w./-]*", word)}
    return sorted(names)


@dataclass(frozen=True)
class EntryPoint:
    path: PurePosixPath
    alternatives: Mapping[str, str]
    """Other files beside it that could be meant, each with the one whose place it would take."""

    def doubts(self, verb: str) -> tuple[Doubt, ...]:
        reason = f"{verb} {self.path}; {listed(self.alternatives)} could also be meant."
        return (doubt("file", reason),) if self.alternatives else ()


def sources_in(files: Files) -> list[PurePosixPath]:
    return sorted((path for language in LANGUAGES for path in language.sources_in(files)), key=str)


def _has_main(files: Files, path: PurePosixPath) -> bool:
    return language_of(path).has_main(files[str(path)].content)


def _needs_no_main(path: PurePosixPath) -> bool:
    return language_of(path).runs_any_file


def runnable_sources(files: Files) -> list[str]:
    """Those in the folder to build that look like the start of a program."""
    return [
        str(path)
        for path in sources_in(files)
        if path.parts[0] != ".." and _has_main(files, path) and not is_test(path)
    ]


def called_sources(files: Files, spec: Spec) -> list[EntryPoint]:
    """The files in which the drivers for Python and JavaScript find each module, class or function."""
    each = (spec.command(program).calls for program in spec.programs)
    found = (
        _called_source(files, calls, name)
        for calls in each
        if calls and calls.driver.reads_sources
        for name in calls.names
    )
    return list(filter(None, found))


def _called_source(files: Files, calls: Calls, name: str) -> EntryPoint | None:
    language, members = language_of(calls.driver.file), calls.members_of(name)
    defined = {
        path: {word.decode() for word in _DEFINITION.findall(files[str(path)].content)}
        for path in language.sources_in(files)
        if not {"..", "node_modules"} & set(path.parts) and path.name != calls.driver.file
    }
    found = [path for path, own in defined.items() if name in own or (members and members <= own)]
    named = [path for path in found if members and path.stem.lower() == name.lower()]
    if not (usable := named or [path for path in found if name in defined[path]]):
        return None
    best = min(usable, key=lambda path: ("test" in path.name.lower(), len(path.parts), len(path.name), path))
    others = [path for path in found if path.suffix == best.suffix and not is_test(path)]
    differing = [path for path in others if files[str(path)].content != files[str(best)].content]
    return EntryPoint(best, dict.fromkeys(map(str, differing), str(best)))


def entry_point(
    files: Files, name: str, program: Program, other_name: str | None, *, is_alone: bool
) -> EntryPoint | None:
    """`other_name` is that of the other program, unless one executable serves as both.

    `is_alone` is for a spec that grades one program. The other may still be among the files.
    """
    own = [path for path in sources_in(files) if path.parts[0] != ".."]
    mains = [path for path in own if _needs_no_main(path) or _has_main(files, path)]
    named = [path for path in own if path.stem.lower() == name]
    role: Program = program if other_name or DECODER_NAME.search(name) else "huff"
    found = [path for path in mains if belongs_to(path, name, role)]
    if not found and role == "huff" and other_name:
        found = [path for path in mains if _is_encoder(path)]
    if not found and (named or is_alone or not other_name):
        other = other_program(role)
        unclaimed = [
            path for path in mains if not is_test(path) and not belongs_to(path, other_name or "/", other)
        ]
        # Where any file can be run, only the name `main` counts.
        found = [path for path in unclaimed if is_named_main(path)]
        found = found or [path for path in unclaimed if not _needs_no_main(path) and path.name != "build.rs"]
    # A file with the right name and no main is compiled all the same, for the compiler to say what is wrong.
    found = found or named
    if not found:
        return None

    def rank(path: PurePosixPath) -> tuple[int | bool, ...]:
        is_exact = path.stem.lower() == name
        is_transpiled = path.suffix == ".js" and any(other.name == f"{path.stem}.ts" for other in own)
        return (
            is_transpiled,
            path_penalty(str(path)),
            len(path.parts),
            not is_exact,
            _needs_no_main(path),
            len(path.name),
        )

    best = min(found, key=rank)
    beside = [path for path in own if path.parent == best.parent]
    compared = beside[:_MAX_COMPARED]
    own_parts = [path for path in compared if path == best or not _has_main(files, path)]
    pairs = [(path, other) for path in compared for other in own_parts if _is_copy_of(path, other)]
    pairs += [
        (path, best)
        for path in found
        if path in beside and (not _needs_no_main(path) or path.stem.lower() == name)
    ]
    differing = {
        str(one): str(other) for one, other in pairs if files[str(one)].content != files[str(other)].content
    }
    return EntryPoint(best, differing)


def _is_encoder(path: PurePosixPath) -> bool:
    stem = path.stem.lower()
    return bool(_ENCODER.search(stem)) and not DECODER_NAME.search(stem) and not is_test(path)


def _is_copy_of(path: PurePosixPath, other: PurePosixPath) -> bool:
    """As `huff (1).py` or `pack_final.c`, and not a module such as `huffman_tree.py` or `crc32.c`."""
    stem, rest = other.stem.lower(), path.stem.lower().removeprefix(other.stem.lower())
    if path.suffix != other.suffix or not path.stem.lower().startswith(stem) or is_test(PurePosixPath(rest)):
        return False
    return bool(path_penalty(rest) or re.fullmatch(r"[\W_]*(v\d+|\(\d+\)|\d|final|new|fixed)", rest))
