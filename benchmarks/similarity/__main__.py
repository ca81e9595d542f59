"""`python -m benchmarks.similarity FOLDER`, where each folder in FOLDER is a submission in C or C++.

They are only read: none is built or run.
"""

import argparse
import json
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from random import Random

from ..tools import BIN, timed
from .disguises import EFFORTS, Files, disguised, padded, reformatted

_SUFFIXES = (".c", ".h", ".cc", ".cpp", ".hpp")
_LARGEST_FILE, _LEAST_BYTES = 200_000, 5000
_COPIES_AT_EACH_LEVEL, _LARGE_CLASS = 6, 1000

Ranking = list[frozenset[str]]


def _read(folder: Path) -> Files:
    paths = [path for path in sorted(folder.rglob("*")) if path.suffix in _SUFFIXES and path.is_file()]
    return {
        str(path.relative_to(folder)): path.read_text(errors="replace")
        for path in paths
        if path.stat().st_size <= _LARGEST_FILE
    }


def _write(folder: Path, works: dict[str, Files]) -> Path:
    for name, files in works.items():
        for path, text in files.items():
            (folder / name / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / name / path).write_text(text)
    return folder


def _by_huffgrade(source: Path) -> tuple[Ranking, float]:
    spec, out = source.with_suffix(".yaml"), source.with_suffix(".out")
    spec.write_text("build: none\ncases: [{id: code, require: '*'}]\n")
    timed(BIN / "huffgrade", "grade", source, "--spec", spec, "--out", out)
    seconds = timed(BIN / "huffgrade", "similar", out).seconds
    return [
        frozenset((pair["a"], pair["b"])) for pair in json.loads((out / "similar.json").read_text())["pairs"]
    ], seconds


def _by_copydetect(works: dict[str, Files], folder: Path) -> Ranking:
    """It compares files, so each submission is given to it as one. The larger of a pair's two shares counts."""
    copydetect = import_module("copydetect")
    _write(folder, {name: {"all.cpp": "\n".join(files.values())} for name, files in works.items()})
    defaults = import_module("copydetect.defaults")
    window = defaults.GUARANTEE_THRESHOLD - defaults.NOISE_THRESHOLD + 1
    prints = {
        name: copydetect.CodeFingerprint(str(folder / name / "all.cpp"), defaults.NOISE_THRESHOLD, window)
        for name in works
    }
    shares = {
        frozenset((a, b)): max(copydetect.compare_files(prints[a], prints[b])[1])
        for a in works
        for b in works
        if a < b
    }
    return sorted(shares, key=lambda pair: -shares[pair])


def _recall(originals: dict[str, Files], folder: Path, seed: int) -> Iterator[str]:
    random, works, levels = Random(seed), dict(originals), {}
    whole = [name for name, files in originals.items() if sum(map(len, files.values())) >= _LEAST_BYTES]
    for number, name in enumerate(
        random.sample(whole, min(len(whole), _COPIES_AT_EACH_LEVEL * len(EFFORTS)))
    ):
        works[f"copy{number}"] = disguised(originals[name], number % len(EFFORTS), random)
        levels[frozenset((name, f"copy{number}"))] = number % len(EFFORTS)
    yield f"{len(levels)} copies among {len(originals)} submissions"
    yield f"levels: {', '.join(one.__name__ for one in EFFORTS)}"
    ours, _ = _by_huffgrade(_write(folder / "class", works))
    for tool, ranking in (("huffgrade", ours), ("copydetect", _by_copydetect(works, folder / "joined"))):
        for top in (len(levels), 2 * len(levels)):
            found: dict[int, int] = defaultdict(int)
            for pair in levels.keys() & ranking[:top]:
                found[levels[pair]] += 1
            by_level = " ".join(str(found[level]) for level in range(len(EFFORTS)))
            yield f"{tool}: {sum(found.values())} in the top {top} pairs; by level {by_level}"


def _large_class(originals: dict[str, Files], folder: Path) -> Iterator[str]:
    """Every one is a copy, which is the most work that a class can give."""
    random = Random(0)
    bases = [reformatted(files, random) for files in originals.values()]
    works = {f"s{number}": padded(bases[number % len(bases)], random) for number in range(_LARGE_CLASS)}
    _, seconds = _by_huffgrade(_write(folder / "large", works))
    megabytes = sum(len(text) for files in works.values() for text in files.values()) / 1e6
    page = (folder / "large.out/similar.html").stat().st_size / 1e6
    yield f"{_LARGE_CLASS} submissions with {megabytes:.0f} MB of code: {seconds:.0f} s, and a page of {page:.1f} MB"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.similarity", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--large", action="store_true", help=f"time a class of {_LARGE_CLASS} instead")
    args = parser.parse_args()
    found = {f"real{number}": _read(path) for number, path in enumerate(sorted(args.folder.iterdir()))}
    found = {name: files for name, files in found.items() if files}
    with tempfile.TemporaryDirectory() as scratch:
        lines = _large_class(found, Path(scratch)) if args.large else _recall(found, Path(scratch), args.seed)
        for line in lines:
            print(line, flush=True)
