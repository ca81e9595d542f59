"""What the benchmarks share."""

import compileall
import os
import select
import shutil
import subprocess
import sys
import time
from contextlib import AbstractContextManager, suppress
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from huffgrade._intake import unpack
from huffgrade._intake.handin import single_handin
from huffgrade._programs.built import BuiltCandidate, open_candidate
from huffgrade._run.isolation import Policy
from huffgrade._sources.sources import choose_sources
from huffgrade._spec.model import Spec

CLASS = Path(str(resources.files("huffgrade.fixtures") / "class"))
BIN = Path(sys.executable).parent


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the first process alone."""


class Figure(NamedTuple):
    what: str
    value: float
    unit: str


def compile_sources() -> None:
    """As pip does. Else, under PYTHONDONTWRITEBYTECODE, each timed command would compile an editable install anew."""
    for package in ("huffgrade", "huffref"):
        compileall.compile_dir(str(resources.files(package)), quiet=2)


def timed(*words: object, env: dict[str, str] | None = None, cwd: Path | None = None) -> Cost:
    started, peak = time.perf_counter(), 0
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        list(map(str, words)), stdout=quiet, stderr=quiet, env=os.environ | (env or {}), cwd=cwd
    ) as process:
        ended = os.pidfd_open(process.pid)
        while not select.select([ended], [], [], 0.1)[0]:
            with suppress(OSError, IndexError):  # Its rusage would include this process and its own children.
                peak = int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
        os.close(ended)
    if process.returncode:
        raise RuntimeError(f"{words} ended with status {process.returncode}")
    return Cost(time.perf_counter() - started, peak * 1024 / 1e6)


def without_numba(folder: Path) -> dict[str, str]:
    """The environment of a process that lacks the `fast` extra."""
    (folder / "blocked").mkdir(exist_ok=True)
    (folder / "blocked" / "numba.py").write_text("raise ImportError")
    return {"PYTHONPATH": str(folder / "blocked")}


def right_program(folder: Path, number: int) -> Path:
    """One of many distinct right programs. They break ties in eight ways."""
    shutil.copytree(CLASS / "right", folder)
    source = (folder / "huff.c").read_text()
    mask = number % 8 * 19
    source = source.replace("a->symbol < b->symbol", f"(a->symbol ^ {mask}) < (b->symbol ^ {mask})")
    (folder / "huff.c").write_text(f"{source}const int student = {number};\n")
    return folder


def built(folder: Path, spec: Spec, means: str = "auto") -> AbstractContextManager[BuiltCandidate]:
    sources = choose_sources(unpack(single_handin(folder), ()), spec, {})
    assert sources
    return open_candidate(sources, spec, Policy(means).resolve())
