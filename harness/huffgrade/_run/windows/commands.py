"""What to start for a command that was written for Linux: Windows knows no `#!` line, and may have no shell."""

import os
import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..._errors import NotOnThisMachine
from ..._steps import launched_by

Which = Callable[[str], str | None]

_PLAIN_WORDS = re.compile(r"""(?:[\w./=+,:@%\t -]|'[^']*'|"[^"$`\\]*")+""")
_SCRIPT = re.compile(rb"#! ?(?:\S*/env +)?(?:\S*/)?([^\s/]+) *([^\r\n]*)")
_CLASS_PATH_OPTIONS = ("-cp", "-classpath", "--class-path")
_MOST_READ = 100_000


class Command(NamedTuple):
    argv: list[str]
    variables: dict[str, str]


def commands_for(argv: Sequence[str], cwd: str, home: str, which: Which, script: Path) -> Iterator[Command]:
    """Each is run if the one before succeeded. `script` is a free path, and `home` the folder that was built."""
    if Path(argv[0]).stem not in ("sh", "bash") or argv[-2:-1] != ["-c"]:
        yield _command(argv, cwd, home, which)
    elif shell := which(Path(argv[0]).stem):
        script.write_bytes(argv[-1].encode())  # It splits a command line by other rules than Windows's.
        yield Command([shell, *argv[1:-2], script.as_posix()], {})
    else:
        lines = argv[-1].strip().split("&&")
        if not all(map(_PLAIN_WORDS.fullmatch, lines)):
            raise NotOnThisMachine(NotOnThisMachine.A_SHELL)
        commands = list(map(shlex.split, lines))
        if not all(words and ("/" in words[0] or which(words[0])) for words in commands):
            # It may be one of the shell's own, such as `cd`.
            raise NotOnThisMachine(NotOnThisMachine.A_SHELL)
        yield from (_command(words, cwd, home, which) for words in commands)


def _command(argv: Sequence[str], cwd: str, home: str, which: Which) -> Command:
    word, *arguments = ("NUL" if word == "/dev/null" else word for word in argv)
    if device := next((one for one in arguments if one.startswith("/dev/")), None):
        raise NotOnThisMachine(device)
    path = os.path.join(cwd, word if "/" in word or "\\" in word else which(word) or word)
    path = os.path.normpath(path if os.path.isfile(path) else f"{path}.exe")
    if Path(path).stem in ("java", "javac"):
        arguments = list(_with_class_paths(arguments))
    if not os.path.isfile(path) or path.endswith(".exe"):
        return Command([path, *arguments], {})
    with open(path, "rb") as file:
        start = file.read(_MOST_READ)
    if launched := launched_by(start.decode(errors="replace"), home or Path(path).parent.as_posix()):
        return _command([*launched.argv, *arguments], cwd, home, which)._replace(variables=launched.variables)
    if not (line := _SCRIPT.match(start)):
        return Command([path, *arguments], {})
    name = re.sub(r"^python[\d.]*$", "python3", line[1].decode(errors="replace"))
    if not (interpreter := which(name)):
        raise NotOnThisMachine(NotOnThisMachine.A_SHELL if name in ("sh", "bash") else name)
    return Command(
        [interpreter, *line[2].decode(errors="replace").split(), Path(path).as_posix(), *arguments], {}
    )


def _with_class_paths(arguments: list[str]) -> Iterator[str]:
    """A course parts their entries by colons."""
    for before, word in zip(["", *arguments], arguments, strict=False):
        yield re.sub(r"(?<!\b[A-Za-z]):", ";", word) if before in _CLASS_PATH_OPTIONS else word
