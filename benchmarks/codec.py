"""The reference on a large text, whole process, beside zlib and the sample class's C program."""

import filecmp
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from huffgrade._spec.commands import PROGRAMS
from huffgrade._spec.generators import InputDomain, english
from huffref.analysis.layouts import FORMAT_NAMES

from .tools import BIN, CLASS, Cost, Figure, timed, without_numba

_ZLIB = """
import sys, zlib
packing = sys.argv[1] == "huff"
codec = zlib.compressobj(9, zlib.DEFLATED, -15, 9, zlib.Z_HUFFMAN_ONLY) if packing else zlib.decompressobj(-15)
with open(sys.argv[2], "rb") as source, open(sys.argv[3], "wb") as target:
    while chunk := source.read(1 << 20):
        target.write(codec.compress(chunk) if packing else codec.decompress(chunk))
    target.write(codec.flush())
"""


def large_text(folder: Path, scale: float) -> Iterator[Figure]:
    megabytes = max(20, int(541 * scale))
    text, packed, restored = folder / "text", folder / "packed", folder / "restored"
    with text.open("wb") as file:
        file.writelines(english(InputDomain(True, None), 1_000_000, seed) for seed in range(megabytes))

    def both_ways(huff: list[object], unhuff: list[object], env: dict[str, str] | None = None) -> list[Cost]:
        costs = []
        for words, target in ((huff, packed), (unhuff, restored)):
            target.unlink(missing_ok=True)
            costs.append(timed(*words, env=env))
        if not filecmp.cmp(text, restored, shallow=False):
            raise RuntimeError(f"{huff} and {unhuff} do not restore the text")
        return costs

    def speeds(name: str, costs: list[Cost]) -> Iterator[Figure]:
        for program, cost in zip(PROGRAMS, costs, strict=True):
            yield Figure(f"{name}, {program}", megabytes / cost.seconds, "MB/s")

    def commands(home: Path, *options: str) -> tuple[list[object], list[object]]:
        return [home / "huff", "-i", text, "-o", packed, *options], [
            home / "dehuff",
            "-i",
            packed,
            "-o",
            restored,
            *options,
        ]

    zlib = both_ways(
        [sys.executable, "-c", _ZLIB, "huff", text, packed],
        [sys.executable, "-c", _ZLIB, "unhuff", packed, restored],
    )
    timed("make", "-C", shutil.copytree(CLASS / "right", folder / "c"))
    in_c = both_ways(*commands(folder / "c"))
    both_ways(*commands(BIN))  # Numba compiles its loops on their first use.
    yield from (*speeds("zlib", zlib), *speeds("the C program", in_c))
    for name in FORMAT_NAMES:
        ours = both_ways(*commands(BIN, "--format", name))
        for program, cost, theirs in zip(PROGRAMS, ours, zlib, strict=True):
            yield Figure(f"{name}, {program}", theirs.seconds / cost.seconds, "times zlib's speed")
        yield Figure(f"{name}, peak", max(cost.megabytes for cost in ours), "MB")
    yield from speeds("without the fast extra", both_ways(*commands(BIN), env=without_numba(folder)))
