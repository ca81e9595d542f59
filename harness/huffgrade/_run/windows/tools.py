"""Small programs of ours for the PATH. Each is a real .exe, so that make, CMake and any shell can start it."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from distlib.scripts import ScriptMaker

from ..stand_ins import StandIn

_HERE = Path(__file__).parent
AS_ON_LINUX = _HERE / "as_on_linux"
"""What is added to programs in C and in Python."""


def put_alias(folder: Path, name: str, argv: Sequence[str]) -> None:
    """A Python that it starts gets `AS_ON_LINUX`, whatever its caller made of PYTHONPATH."""
    lines = (
        "import os, subprocess, sys",
        f"os.environ['PYTHONPATH'] = os.environ.get('PYTHONPATH', '') + ';' + {str(AS_ON_LINUX)!a}",
        f"os._exit((subprocess.call({list(argv)!a} + sys.argv[1:]) + 2**31) % 2**32 - 2**31)",
    )
    _put_program(folder, name, "\n".join(lines))


def put_stand_in(folder: Path, stand_in: StandIn, cache: Path) -> Path:
    settings = stand_in._asdict() | {"addition": str(AS_ON_LINUX / "addition.c"), "cache": str(cache)}
    source = (_HERE / "stand_in_program.py").read_text(encoding="utf-8")
    return _put_program(folder, stand_in.name, f"{source}\nmain({json.dumps(settings)!a})\n")


def _put_program(folder: Path, name: str, source: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    maker = ScriptMaker(None, str(folder))
    maker.variants, maker.clobber, maker.script_template = {""}, True, source.replace("%", "%%")
    python = str(Path(sys.base_prefix, "python.exe"))
    maker.executable = f'"{python}"' if " " in python else python
    (made,) = maker.make("program = unused:unused", {"interpreter_args": ["-I", "-S"]})
    return Path(made).replace(folder / f"{name}.exe")
