"""`python -m benchmarks [NAME ...] [--scale FRACTION] [--runs N]`"""

import argparse
import platform
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from huffgrade._run.machine import processor, usable_cores

from . import classes, codec, decisions, single
from .mutants.lines import known_lines, lines
from .mutants.measurement import mutants
from .tools import Figure, compile_sources

SPEEDS: dict[str, Callable[[Path, float], Iterator[Figure]]] = {
    "launch": single.launch,
    "case": single.one_more_case,
    "quick": single.quick,
    "cores": single.slow_program,
    "diagnosis": single.diagnosis,
    "codec": codec.large_text,
    "small-class": partial(classes.right_class, 24),
    "class": partial(classes.right_class, 100),
    "scale": classes.scale,
    "decision": decisions.one_decision,
    "review": decisions.five_graders,
}
COUNTS = {"mutants": mutants, "lines": lines, "known-lines": known_lines}
"""These do not vary from run to run."""
BENCHMARKS = SPEEDS | COUNTS


def _lines_of(name: str, scale: float, runs: int) -> Iterator[str]:
    if name in COUNTS:
        with tempfile.TemporaryDirectory() as folder:
            yield from COUNTS[name](Path(folder), scale)
        return
    results = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            results.append(list(SPEEDS[name](Path(folder), scale)))
    for figures in zip(*results, strict=True):
        values = [figure.value for figure in figures]
        yield f"{figures[0].what}: {median(values):.3g} {figures[0].unit} ({min(values):.3g} to {max(values):.3g})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument(
        "--scale", type=float, default=1, help="a fraction of the full size, for a quick look"
    )
    parser.add_argument("--runs", type=int, default=3, help="each figure is the median of this many")
    args = parser.parse_args()
    if unknown := set(args.names) - BENCHMARKS.keys():
        parser.error(f"no benchmark is named {', '.join(unknown)}")
    compile_sources()
    print(f"{processor()}, {usable_cores()} cores, Python {platform.python_version()}")
    for name in args.names or BENCHMARKS:
        for line in _lines_of(name, args.scale, args.runs):
            print(f"{name}: {line}", flush=True)
