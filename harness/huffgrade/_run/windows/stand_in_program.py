"""What a `StandIn` does, as a program of its own. It also links `addition.c` into each program."""

import json
import os
import re
import subprocess
import sys
import zlib
from fnmatch import fnmatchcase
from types import SimpleNamespace

_LINKS_NO_PROGRAM = {"-c", "-S", "-E", "-M", "-MM", "-fsyntax-only", "-shared", "-r", "-nostdlib"}
_STACK = 8 << 20
# A program may have a malloc of its own, or need a library that comes only as a DLL.
_DUE_TO_ADDITION = re.compile(
    rb"(?i)(multiple definition|duplicate symbol).*(malloc|fopen)|LNK2005|find (library )?-l"
)


def main(settings: str) -> None:
    own, words = SimpleNamespace(**json.loads(settings)), sys.argv[1:]
    if own.record_in:
        with open(os.path.join(own.record_in, os.urandom(8).hex()), "wb") as record:
            record.write("".join(f"{word}\0" for word in (os.getcwd(), own.name, *words)).encode())
    words = [word for word in words if _is_kept(word, own)]
    leniency = [] if {"-Werror", "-pedantic-errors"} & set(words) else own.leniency
    plain = [own.compiler, *own.leading, *leniency, *words, *own.added]
    is_tried_once = any(_matches(word, own.tried_once) for word in words)
    commands = [plain] if is_tried_once else [plain + flags for flags in own.tries]
    links = any(not word.startswith("-") for word in words) and not _LINKS_NO_PROGRAM & set(words)
    addition = _addition(own) if links else []
    failures: list[subprocess.CompletedProcess[bytes]] = []
    for command in commands:
        done = subprocess.run(command + addition, stderr=subprocess.PIPE)
        if done.returncode and addition and _DUE_TO_ADDITION.search(done.stderr):
            done = subprocess.run(command, stderr=subprocess.PIPE)
        if not done.returncode:
            break
        failures.insert(0, done)
    if done.returncode and own.shows_fewest_errors:
        done = min(failures, key=lambda one: one.stderr.count(b"error"))
    sys.stderr.buffer.write(done.stderr)
    sys.exit(1 if done.returncode else 0)


def _matches(word: str, patterns: list[str]) -> bool:
    return any(fnmatchcase(word, pattern) for pattern in patterns)


def _is_kept(word: str, own: SimpleNamespace) -> bool:
    if word.startswith(("-Wl,", "-Wp,", "-Wa,")):
        return True
    if _matches(word, own.dropped):
        return False
    if not own.warnings_of or not word.startswith("-W"):
        return True
    return not _quietly(own.compiler, "-Werror", word, "-E", "-x", own.warnings_of, "-").returncode


def _addition(own: SimpleNamespace) -> list[str]:
    """The arguments that link it, and give the program the stack that it has on Linux."""
    made = os.path.join(own.cache, f"{zlib.crc32(own.compiler.encode()):x}")
    if not os.path.exists(f"{made}.o"):
        fresh = f"{made}-{os.getpid()}.o"
        _quietly(own.compiler, "-w", "-O0", "-fno-builtin", "-x", "c", "-c", own.addition, "-o", fresh)
        if not os.path.exists(fresh):
            return []
        with open(f"{made}.txt", "wb") as target:
            target.write(_quietly(own.compiler, "-dumpmachine").stdout)
        os.replace(fresh, f"{made}.o")
    with open(f"{made}.txt", "rb") as machine:
        is_microsofts = b"msvc" in machine.read()
    # With the C++ library in the program, `new` too gets its memory from our malloc.
    flags = [f"-Wl,/STACK:{_STACK}"] if is_microsofts else [f"-Wl,--stack,{_STACK}", "-static"]
    return ["-x", "none", f"{made}.o", *flags]


def _quietly(*argv: str) -> "subprocess.CompletedProcess[bytes]":
    return subprocess.run(argv, input=b"", capture_output=True)
