"""Commands that build one program with no makefile. Several files may define main, so `cc *.c` will not do."""

import posixpath
import re
import shlex
from collections.abc import Iterable
from pathlib import PurePosixPath

from .._intake.file_kinds import C_OR_CPP_SUFFIXES, C_SUFFIXES, CPP_SUFFIXES
from .._intake.files import Files
from .._spec.model import Program
from .entry_points import belongs_to, code_of, has_main, is_test, sources_in
from .folders import path_penalty

_INCLUDE = re.compile(rb'include\s*(?:"([^"\n]+)"|<([^>\n]+)>)')
_RUN_IN_PACKAGE = (
    "import runpy, sys, types; package = sys.modules['submission'] = types.ModuleType('submission'); "
    "package.__path__ = [sys.argv.pop(1)]; "
    "runpy.run_module('submission.' + sys.argv.pop(1), run_name='__main__', alter_sys=True)"
)
_CPP_HEADER = re.compile(rb"include\s*<\w+>")


def direct_commands(
    main: PurePosixPath, output: str, program: Program, files: Files, flags: str
) -> list[str]:
    """Shell commands to try in turn, each taking in more of the sources."""
    if main.suffix == ".py":
        commands = [_launcher(output, _python_command(main, files))]
    elif main.suffix == ".java":
        class_path = ":".join(['"$here"', *(f'"$here"/{_shell_word(jar)}' for jar in _jars(files))])
        launcher = _launcher(output, f"java -cp {class_path} {shlex.quote(_class_name(main, files))}")
        commands = [f"{command} && {launcher}" for command in _javac_commands(main, files)]
    else:
        commands = _compiler_commands(main, output, program, files, flags)
    folder = posixpath.dirname(output)
    return [f"mkdir -p {shlex.quote(folder)} && {command}" for command in commands] if folder else commands


def _python_command(main: PurePosixPath, files: Files) -> str:
    """As `python -m` or an IDE would run it, with its imports counted from the top of the project."""
    folders = [f'"$here"/{_shell_word(main.parent)}', '"$here"', '"$here"/..', '"$here"/../..']
    start = f"env PYTHONPATH={':'.join(folders)} python3"
    if re.search(rb"^\s*from\s+\.", files[str(main)].content, re.MULTILINE):
        return f'{start} -c {shlex.quote(_RUN_IN_PACKAGE)} "$here"/{_shell_word(main.parent)} {shlex.quote(main.stem)}'
    script = f'"$here"/{_shell_word(main)}'
    return (
        f"{start} {script}"
        if re.search(rb"(from|import)\s+\w+(\.|\s+import)", code_of(files, main))
        else f"python3 {script}"
    )


def java_class_commands(main: PurePosixPath, wanted: str, files: Files) -> list[str]:
    """For a command such as `java Huff`. A class that is in a package gets one outside it, which calls it."""
    commands, real = _javac_commands(main, files), _class_name(main, files)
    if real == wanted or "." in wanted:
        return commands
    caller = f"public class {wanted} {{ public static void main(String[] a) throws Throwable {{ {real}.main(a); }} }}"
    path = f'"$TMPDIR"/{wanted}.java'
    return [
        f"{command} && echo {shlex.quote(caller)} > {path} && javac -d . -cp . {path}" for command in commands
    ]


def _compiler_commands(
    main: PurePosixPath, output: str, program: Program, files: Files, flags: str
) -> list[str]:
    compiled = [path for path in sources_in(files) if path.suffix in C_OR_CPP_SUFFIXES]
    included = {PurePosixPath(name).name for path in compiled for name, _ in _includes(files, path)}
    helpers = [
        path for path in compiled if not has_main(files, path) and path.name not in included and path != main
    ]
    name = PurePosixPath(output).stem.lower()
    other: Program = "unhuff" if program == "huff" else "huff"
    beside = [path for path in helpers if path.parent == main.parent]
    further = _nearest_of_each(main, (path for path in helpers if _could_be_helper(path, main)))

    def without_others(paths: list[PurePosixPath]) -> list[PurePosixPath]:
        return [path for path in paths if path.stem.lower() == name or not belongs_to(path, other, other)]

    choices = [[], without_others(beside), beside, _sources_of_headers(main, files, helpers)]
    choices += [without_others(further), further]
    libraries = [
        _shell_word(PurePosixPath(path))
        for path in sorted(files)
        if path.endswith(".a") and path[:3] != "../"
    ]
    commands = []
    for chosen in dict.fromkeys(tuple(sorted(choice)) for choice in choices):
        sources = (main, *chosen)
        folders = [f"-I{_shell_word(folder)}" for folder in _headers_of(sources, files)[1]]
        words = [flags, *folders, *map(_shell_word, sources), *libraries, "-o", shlex.quote(output), "-lm"]
        # Some students write C++ in a .c file.
        is_cpp = any(path.suffix in CPP_SUFFIXES for path in sources) or _CPP_HEADER.search(
            code_of(files, main)
        )
        commands.append(" ".join(["g++" if is_cpp else "gcc", *filter(None, words)]))
        if is_cpp and any(
            path.suffix in C_SUFFIXES for path in chosen
        ):  # Else g++ takes its C helpers for C++.
            as_c = {
                _shell_word(path): f"-x c {_shell_word(path)} -x none"
                for path in chosen
                if path.suffix in C_SUFFIXES
            }
            commands.append(" ".join(["g++", *(as_c.get(word, word) for word in words if word)]))
    if re.search(rb"\bnamespace\b|\bnew\b", code_of(files, main)):
        commands += ["g++" + command.removeprefix("gcc") for command in commands if command.startswith("gcc")]
    return commands


def _could_be_helper(path: PurePosixPath, main: PurePosixPath) -> bool:
    return not is_test(path) and path_penalty(str(path)) <= path_penalty(str(main))


def _distance(path: PurePosixPath, start: PurePosixPath) -> tuple[int, int, str]:
    """To sort by: copies last, then by the steps up and down from the folder of `start`."""
    shared = sum(folder in start.parents for folder in path.parents) - 1
    return path_penalty(str(path)), len(path.parts) + len(start.parent.parts) - 2 * shared, str(path)


def _nearest_of_each(main: PurePosixPath, paths: Iterable[PurePosixPath]) -> list[PurePosixPath]:
    """One file of each name, so that an old copy in another folder is not linked in twice."""
    nearest: dict[str, PurePosixPath] = {}
    for path in sorted(paths, key=lambda path: _distance(path, main)):
        nearest.setdefault(path.name, path)
    return list(nearest.values())


def _includes(files: Files, path: PurePosixPath) -> list[tuple[str, bool]]:
    """Each name that it includes, and whether in quotes."""
    found = _INCLUDE.findall(code_of(files, path))
    return [((quoted or angled).decode(errors="replace"), bool(quoted)) for quoted, angled in found]


def _headers_of(
    sources: Iterable[PurePosixPath], files: Files
) -> tuple[list[PurePosixPath], list[PurePosixPath]]:
    """The submission's headers that these sources come to include, and the folders to search for them."""
    seen, folders = list(sources), []
    for path in seen:  # It grows as headers are found.
        for name, is_quoted in _includes(files, path):
            beside = posixpath.normpath(path.parent / name)
            if is_quoted and beside in files:
                header = PurePosixPath(beside)
            else:
                # Only quotes say that it is the student's own; `<string.h>` is not their String.h.
                fits = [
                    PurePosixPath(other)
                    for other in files
                    if f"/{other}".endswith(f"/{name}")
                    or (is_quoted and f"/{other}".lower().endswith(f"/{name}".lower()))
                ]
                if not fits or not PurePosixPath(name).suffix:
                    continue
                header = min(fits, key=lambda fit: _distance(fit, path))
                folders.append(header.parents[len(PurePosixPath(name).parts) - 1])
            if header not in seen:
                seen.append(header)
    return seen, list(dict.fromkeys(folders))


def _sources_of_headers(
    main: PurePosixPath, files: Files, helpers: list[PurePosixPath]
) -> list[PurePosixPath]:
    """The sources named like the headers that `main` includes, and like theirs in turn."""
    candidates = _nearest_of_each(main, helpers)
    chosen: list[PurePosixPath] = []
    while True:
        stems = {path.stem.lower() for path in _headers_of([main, *chosen], files)[0]}
        if not (more := [path for path in candidates if path.stem.lower() in stems and path not in chosen]):
            return chosen
        chosen += more


def _javac_commands(main: PurePosixPath, files: Files) -> list[str]:
    """First as an IDE would, from the root of the packages. Then with every source, for classes under other names."""
    package = _package_of(main, files)
    root = str(main.parent)
    if package and f"/{root}".endswith("/" + package.replace(".", "/")):
        root = root[: -len(package)] or "."
    elif package and main.parent == PurePosixPath():  # The build runs inside the package's folder.
        root = "/".join([".."] * (package.count(".") + 1))
    javac = ["javac", "-encoding", "UTF-8", "-d", "."]
    if jars := _jars(files):
        javac += ["-cp", ":".join([".", *map(_shell_word, jars)])]
    others = [
        path
        for path in sources_in(files)
        if path.suffix == ".java"
        and _could_be_helper(path, main)
        and b"junit" not in files[str(path)].content
    ]
    everything = dict.fromkeys(
        [main, *(path for path in _nearest_of_each(main, others) if path.name != main.name)]
    )
    beside = [
        path
        for path in everything
        if path.parent == main.parent and (path == main or not has_main(files, path))
    ]
    by_source_path = [*javac, "-sourcepath", shlex.quote(root)]
    commands = [[*by_source_path, *map(_shell_word, chosen)] for chosen in ([main], beside, everything)]
    return list(dict.fromkeys(map(" ".join, commands)))


def _package_of(path: PurePosixPath, files: Files) -> str:
    package = re.search(rb"^\s*package\s+([\w.]+)", code_of(files, path), re.MULTILINE)
    return package[1].decode() if package else ""


def _class_name(path: PurePosixPath, files: Files) -> str:
    return ".".join(filter(None, [_package_of(path, files), path.stem]))


def _jars(files: Files) -> list[PurePosixPath]:
    """Libraries. A jar elsewhere is more likely an old build of the program itself."""
    jars = [PurePosixPath(path) for path in sorted(files) if path.endswith(".jar")]
    return [jar for jar in jars if jar.parent.name in ("lib", "libs")]


def _shell_word(path: PurePosixPath) -> str:
    return shlex.quote(f"./{path}" if str(path).startswith(("-", "@")) else str(path))


def _launcher(target: str, command: str) -> str:
    script = ["#!/bin/sh", 'here=${HUFFGRADE_BUILD:-$(dirname "$0")}', f'exec {command} "$@"']
    return f"printf '%s\\n' {shlex.join(script)} > {shlex.quote(target)} && chmod +x {shlex.quote(target)}"
