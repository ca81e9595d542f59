"""`python -m benchmarks [NAME ...] [--scale FRACTION]`"""

import argparse
import platform
import tempfile
from pathlib import Path

from huffgrade._grading.cores import usable_cores
from huffgrade._run.toolchain import processor

from . import classes, codec, single
from .mutants.measurement import mutants

BENCHMARKS = {
    "launch": single.launch,
    "quick": single.quick,
    "diagnosis": single.diagnosis,
    "codec": codec.large_text,
    "class": classes.right_class,
    "scale": classes.scale,
    "mutants": mutants,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument(
        "--scale", type=float, default=1, help="a fraction of the full size, for a quick look"
    )
    args = parser.parse_args()
    if unknown := set(args.names) - BENCHMARKS.keys():
        parser.error(f"no benchmark is named {', '.join(unknown)}")
    print(f"{processor()}, {usable_cores()} cores, Python {platform.python_version()}")
    for name in args.names or BENCHMARKS:
        with tempfile.TemporaryDirectory() as folder:
            for line in BENCHMARKS[name](Path(folder), args.scale):
                print(f"{name}: {line}", flush=True)
