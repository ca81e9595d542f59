"""One decision, in a small class and in a large one."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from .tools import BIN, Figure, right_program, timed

_SPEC = "extends: hc\nrubric: {manual: {report: 10, style: {points: 10, deductions: {names: 1}}}}\n"
_DECISIONS = 9


def marked_class(folder: Path, size: int) -> Path:
    """Each student has a mark, and a full result of the whole `hc` spec. They share eight programs, to save runs."""
    for number in range(size):
        right_program(folder / "class" / str(number), number % 8)
    (folder / "spec.yaml").write_text(_SPEC)
    (folder / "marks.csv").write_text("id,report\n" + "".join(f"{number},7\n" for number in range(size)))
    options = "--spec", "spec.yaml", "--marks", "marks.csv", "--out", "out", "--no-diagnosis"
    timed(BIN / "huffgrade", "grade", "class", *options, cwd=folder)
    return folder / "out"


def one_decision(folder: Path, scale: float) -> Iterator[Figure]:
    """The whole command, up to the last published file. The two classes take turns."""
    sizes = 30, max(30, int(1000 * scale))
    outs = [marked_class(folder / name, size) for name, size in zip(("small", "large"), sizes, strict=True)]
    rounds = [
        [
            timed(BIN / "huffgrade", "mark", out, id, "--deduct", "names@huff.c:3", "--why", "x").seconds
            for out in outs
        ]
        for id in range(0, 3 * _DECISIONS, 3)
    ]
    small, large = map(median, zip(*rounds, strict=True))
    yield Figure(f"a decision in a class of {sizes[0]}", small, "s")
    yield Figure(f"one in a class of {sizes[1]}", large / small, "times that")
