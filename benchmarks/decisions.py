"""Decisions in a small class and in a large one: by a command, and by five graders in `review`."""

import random
import re
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from secrets import token_hex
from statistics import median, quantiles
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

from .tools import BIN, Figure, right_program, timed

_SPEC = "extends: hc\nrubric: {manual: {report: 10, style: {points: 10, deductions: {names: 1}}}}\n"
_DECISIONS, _STUDENTS_EACH, _MEAN_PAUSE_SECONDS = 9, 25, 0.5


def marked_class(folder: Path, size: int) -> Path:
    """Each student has a mark, and a full result of the whole `hc` spec. They share eight programs, to save runs."""
    for number in range(size):
        right_program(folder / "class" / str(number), number % 8)
    (folder / "spec.yaml").write_text(_SPEC)
    (folder / "marks.csv").write_text("id,report\n" + "".join(f"{number},7\n" for number in range(size)))
    options = "--spec", "spec.yaml", "--marks", "marks.csv", "--out", "out", "--no-diagnosis"
    timed(BIN / "huffgrade", "grade", "class", *options, cwd=folder)
    return folder / "out"


def _two_classes(folder: Path, scale: float) -> tuple[tuple[int, int], list[Path]]:
    sizes = 30, max(30, int(1000 * scale))
    return sizes, [marked_class(folder / str(place), size) for place, size in enumerate(sizes)]


def one_decision(folder: Path, scale: float) -> Iterator[Figure]:
    """The whole command, up to the last published file. The two classes take turns."""
    sizes, outs = _two_classes(folder, scale)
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


def five_graders(folder: Path, scale: float) -> Iterator[Figure]:
    """Each opens a student and gives a deduction on a line, far more often than a person could."""
    sizes, outs = _two_classes(folder, scale)
    small, large = map(_marking_times, outs)
    for what, few, many in zip(("opening a student", "saving a mark"), small, large, strict=True):
        yield Figure(f"{what}, of {sizes[0]}", 1000 * median(few), "ms")
        yield Figure(f"{what}, of {sizes[1]}", median(many) / median(few), "times that")
        yield Figure(f"{what}, of {sizes[1]}: the slowest in twenty", 1000 * quantiles(many, n=20)[-1], "ms")


def _marking_times(out: Path) -> tuple[list[float], list[float]]:
    command = [str(BIN / "huffgrade"), "review", str(out), "--graders", "a,b,c,d,e"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            links = [server.stdout.readline().split()[-1] for _ in range(6)][1:]
            with ThreadPoolExecutor(len(links)) as graders:
                times = [pair for own in graders.map(_grader, links, range(len(links))) for pair in own]
        finally:
            server.terminate()
    return [opening for opening, _ in times], [saving for _, saving in times]


def _grader(link: str, seed: int) -> list[tuple[float, float]]:
    browser, chance = build_opener(ProxyHandler({}), HTTPCookieProcessor()), random.Random(seed)
    keys = re.findall(r'/students/(\w+)"', browser.open(link).read().decode())
    form = urlencode({"part": "style", "deduct": "names", "file": 0, "lines": 2, "seen": 10**9}).encode()

    def seconds_for(request: Request) -> float:
        time.sleep(chance.uniform(0, 2 * _MEAN_PAUSE_SECONDS))
        started = time.perf_counter()
        browser.open(request).read()
        return time.perf_counter() - started

    times = []
    for _ in range(_STUDENTS_EACH):
        url = f"{link.partition('link/')[0]}students/{chance.choice(keys)}"
        saving = Request(f"{url}/mark", form, {"X-Request": token_hex()})
        times.append((seconds_for(Request(url)), seconds_for(saving)))
    return times
