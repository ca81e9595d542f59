"""Commands that build one program with no makefile. Several files may define main, so `cc *.c` will not do."""

import re
import shlex
from pathlib import PurePosixPath

from .._intake.unpack import Files
from .sources import C_SUFFIXES, CPP_SUFFIXES, SOURCE_SUFFIXES

_COMMENTS = re.compile(rb"/\*.*?(?:\*/|\Z)|//[^\n]*", re.DOTALL)
_MAIN = re.compile(rb"\bmain\s*\(")
_DECODER = re.compile(r"(un|de)_?huff|decomp|decod")


def direct_commands(target: str, files: Files, flags: str) -> list[str]:
    """Shell commands to try in turn, each taking in more of the sources."""
    paths = [PurePosixPath(path) for path in sorted(files) if path.endswith(SOURCE_SUFFIXES)]
    mains = [path for path in paths if path.suffix == ".py" or _MAIN.search(_code(files, path))]
    name = PurePosixPath(target).name.lower()
    ours = [path for path in mains if _belongs_to(path, name)]
    if not ours:
        return []
    main = min(
        ours,
        key=lambda path: (len(path.parts), path.stem.lower() != name, path.suffix == ".py", len(path.name)),
    )
    if main.suffix == ".py":
        return [_launcher(target, f'python3 "$here"/{_word(main)}')]
    if main.suffix == ".java":
        package = re.search(rb"^\s*package\s+([\w.]+)", _code(files, main), re.MULTILINE)
        entry = shlex.quote((package[1].decode() + "." if package else "") + main.stem)
        sources = " ".join(
            _word(path) for path in paths if path.suffix == ".java" and main.parent in path.parents
        )
        return [f"javac -encoding UTF-8 -d . {sources} && " + _launcher(target, f'java -cp "$here" {entry}')]

    included = {
        name.decode(errors="replace")
        for path in paths
        for name in re.findall(rb'include\s*"([^"]+)"', _code(files, path))
    }
    helpers = [
        path
        for path in paths
        if path.suffix in (*C_SUFFIXES, *CPP_SUFFIXES) and path.parent == main.parent and path not in mains
        if path.name not in included
    ]
    other = "huff" if _DECODER.search(name) else "unhuff"
    choices = [[], [path for path in helpers if not _belongs_to(path, other)], helpers]
    libraries = [_word(PurePosixPath(path)) for path in sorted(files) if path.endswith(".a")]
    commands = []
    for chosen in choices:
        is_cpp = any(path.suffix in CPP_SUFFIXES for path in (main, *chosen))
        words = [flags, *map(_word, (main, *chosen)), *libraries, "-o", shlex.quote(target), "-lm"]
        commands.append(" ".join(["g++" if is_cpp else "gcc", *filter(None, words)]))
    # Some students write C++ in a .c file.
    if main.suffix in C_SUFFIXES and re.search(rb"include\s*<\w+>|\bnamespace\b|\bnew\b", _code(files, main)):
        commands += ["g++" + command.removeprefix("gcc") for command in commands if command.startswith("gcc")]
    return list(dict.fromkeys(commands))


def _belongs_to(path: PurePosixPath, program: str) -> bool:
    """`huffmain.c` belongs to `huff`; `unhuff.c` does not, and serves `dehuff` as well as `unhuff`."""
    stem = path.stem.lower()
    if _DECODER.search(program):
        return program in stem or bool(_DECODER.search(stem))
    return stem == program or (program in stem and not _DECODER.search(stem) and "test" not in stem)


def _code(files: Files, path: PurePosixPath) -> bytes:
    return _COMMENTS.sub(b" ", files[str(path)].content)


def _word(path: PurePosixPath) -> str:
    return shlex.quote(f"./{path}" if str(path).startswith(("-", "@")) else str(path))


def _launcher(target: str, command: str) -> str:
    script = ["#!/bin/sh", 'here=${HUFFGRADE_BUILD:-$(dirname "$0")}', f'exec {command} "$@"']
    return f"printf '%s\\n' {shlex.join(script)} > {shlex.quote(target)} && chmod +x {shlex.quote(target)}"
