"""Running a mutant with nothing of the grader or the reference. The program that it was made from is the judge."""

import shlex
import subprocess
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .originals import Original

# A mutant may loop, and write or allocate without end.
_LIMITS = "ulimit -t 1; ulimit -f 40000; ulimit -c 0; export JAVA_TOOL_OPTIONS='-Xmx400m -XX:+UseSerialGC'"
_KILLED = 128


class Ran(NamedTuple):
    status: int
    written: bytes | None

    @property
    def was_killed(self) -> bool:
        return not 0 <= self.status <= _KILLED


@cache
def run(folder: Path, command: str, data: bytes | None, start: str = "") -> Ran:
    """`start` goes before the command, as to set a variable."""
    source, target = folder / "a.txt", folder / "a.txt.out"
    if data is not None:
        source.write_bytes(data)
    line = command.format(input=shlex.quote(source.name), output=shlex.quote(target.name))
    memory = "" if line.startswith("java") else "ulimit -v 1000000; "
    quiet = subprocess.DEVNULL
    done = subprocess.run(
        ["sh", "-c", f"{_LIMITS}; {memory}{start} {line}"],
        cwd=folder,
        stdin=quiet,
        stdout=quiet,
        stderr=quiet,
    )
    written = target.read_bytes() if target.exists() else None
    for path in (source, target):
        path.unlink(missing_ok=True)
    return Ran(done.returncode, written)


class Pair:
    """A built mutant beside its built original."""

    def __init__(self, original: Original, right: Path, mutant: Path) -> None:
        self.original, self.right, self.mutant = original, right, mutant

    def right_file(self, data: bytes) -> bytes:
        return run(self.right, self.original.huff, data).written or b""

    def is_readable(self, file: bytes | None, data: bytes) -> bool:
        return file is not None and run(self.right, self.original.unhuff, file) == (0, data)

    def huff(self, data: bytes, start: str = "") -> Ran:
        return run(self.mutant, self.original.huff, data, start)

    def unhuff(self, file: bytes | None, start: str = "") -> Ran:
        return run(self.mutant, self.original.unhuff, file, start)

    def huff_fails(self, data: bytes) -> bool:
        return not self.is_readable(self.huff(data).written, data)

    def unhuff_fails(self, data: bytes) -> bool:
        return self.unhuff(self.right_file(data)).written != data

    def round_trip_fails(self, data: bytes) -> bool:
        file = self.huff(data).written
        return file is None or self.unhuff(file).written != data

    def ends_badly(self, data: bytes) -> bool:
        return bool(self.huff(data).status or self.unhuff(self.right_file(data)).status)

    @property
    def tests(self) -> list[Callable[[bytes], bool]]:
        return [self.huff_fails, self.unhuff_fails, self.round_trip_fails, self.ends_badly]
