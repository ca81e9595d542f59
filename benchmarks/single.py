"""The costs of one launch, one quick check, and diagnosis."""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import median

from huffgrade import load_results
from huffgrade._diagnose.diagnosis import diagnose
from huffgrade._judge.judging import judge_cases
from huffgrade._plan.assignment import load_assignment
from huffgrade._programs.candidate import Call
from huffgrade._run.isolation import FULL_MEANS, obstacle

from .mutants.originals import ORIGINALS
from .tools import BIN, CLASS, Figure, built, timed


def _mean_seconds(action: Callable[[], object], times: int) -> float:
    action()
    started = time.perf_counter()
    for _ in range(times):
        action()
    return (time.perf_counter() - started) / times


def launch(folder: Path, scale: float) -> Iterator[Figure]:
    """Ours includes the fresh folder, the input file, and looking for the output."""
    check50 = import_module("check50")
    for name in ("huff.c", "dehuff.c"):
        (folder / name).write_text("int main(void) { return 0; }\n")
    spec = load_assignment("hc").spec
    theirs = _mean_seconds(lambda: check50.run("/bin/true").exit(0), max(1, int(50 * scale)))
    for means in (means for means in FULL_MEANS if not obstacle(means)):
        with built(folder, spec, means) as candidate:
            ours = _mean_seconds(
                partial(candidate.run, Call("huff", b"abb", spec.limits, 3)), max(1, int(500 * scale))
            )
        yield Figure(f"a launch under {means}", 1000 * ours, "ms")
        yield Figure(f"a launch under {means}", ours / theirs, "of check50's")


def one_more_case(folder: Path, scale: float) -> Iterator[Figure]:
    """From two whole checks, of one case and of many. Each has a text of its own, and every usual check."""
    count, seconds = max(20, int(500 * scale)), []
    for size in (1, 1, 1 + count):
        cases = (
            f"{{id: c{seed}, input: {{generate: english, size: 60, seed: {seed}}}}}" for seed in range(size)
        )
        (folder / "spec.yaml").write_text(f"extends: hc\ncases: [{', '.join(cases)}]\n")
        seconds.append(_check(CLASS / "right", folder / "spec.yaml", folder, "--quick"))
    timed("make", "-C", shutil.copytree(CLASS / "right", folder / "bare"))
    (folder / "bare/a").write_bytes(b"go go gophers" * 5)
    lines = (f"./huff -i a -o b{turn}; ./dehuff -i b{turn} -o c{turn}\n" for turn in range(count))
    (folder / "bare/script").write_text("".join(lines))
    bare = timed("sh", "script", cwd=folder / "bare").seconds
    yield Figure("two bare launches", 1000 * bare / count, "ms")
    yield Figure("one more case", (seconds[2] - seconds[1]) / bare, "times that")


def slow_program(folder: Path, scale: float) -> Iterator[Figure]:
    """The whole of the spec `cpe357`, on a Python program that goes bit by bit."""
    original = next(one for one in ORIGINALS if one.language == "Python")
    (folder / "work").mkdir()
    shutil.copy(original.sources[0], folder / "work")
    spec = folder / "spec.yaml"
    dropped = "" if scale >= 1 else "drop_cases: [codes-33-bits]\n"
    spec.write_text(f"extends: cpe357\nabort_rejects: true\n{original.commands}{dropped}")
    plugin = (BIN / "pytest", "-n", "2", "--huff-spec", spec, "--huff-submission", folder / "work")
    commands = {
        "check": (BIN / "huffgrade", "check", "work", "--spec", spec, "--out"),
        "pytest -n 2": (*plugin, "--basetemp"),
    }
    one_core = ("taskset", "-c", min(os.sched_getaffinity(0)))
    for name, words in commands.items():
        alone, shared = (
            timed(*start, *words, f"out{len(start)}{name[0]}", cwd=folder).seconds for start in (one_core, ())
        )
        yield Figure(f"{name} on one core", alone, "s")
        yield Figure(f"{name} on every core", shared / alone, "times that")
    alone, shared = (_timed_seconds(folder / f"out{len(start)}c") for start in (one_core, ()))
    yield Figure("the timed cases' CPU time on every core", shared / alone, "times that on one")


def _timed_seconds(out: Path) -> float:
    results = load_results(out)
    timed_ids = {case.id for case in results.cases if case.timed}
    cases = [case for case in results.submissions[0].cases if case.id in timed_ids]
    return sum(run.cpu_seconds for case in cases for run in case.runs)


def _check(work: Path, spec: object, folder: Path, *options: str) -> float:
    return timed(BIN / "huffgrade", "check", work, "--spec", spec, "--out", folder / "out", *options).seconds


def quick(folder: Path, scale: float) -> Iterator[Figure]:
    builds, checks = [], []
    for turn in range(max(1, int(9 * scale))):
        copy = shutil.copytree(CLASS / "right", folder / str(turn))
        builds.append(timed("make", "-C", copy, "huff", "dehuff").seconds)
        checks.append(_check(CLASS / "right", "hc", folder, "--quick"))
    yield Figure("the build", median(builds), "s")
    yield Figure("check --quick", median(checks) - median(builds), "s more")


def diagnosis(folder: Path, scale: float) -> Iterator[Figure]:
    assignment = load_assignment("hc")
    wrong = [
        path for path in sorted(CLASS.iterdir()) if not path.name.startswith(("right", "does-not-build"))
    ]
    wrong = wrong[: max(1, int(len(wrong) * scale))]
    grading = diagnosing = 0.0
    for path in wrong:
        started = time.perf_counter()
        with built(path, assignment.spec) as candidate:
            results = list(judge_cases(candidate, assignment.spec, assignment.cases))
            judged = time.perf_counter()
            diagnose(candidate, assignment.spec, results)
            grading, diagnosing = grading + judged - started, diagnosing + time.perf_counter() - judged
    yield Figure(f"building and judging {len(wrong)} wrong programs", grading, "s")
    yield Figure("diagnosing them", 100 * diagnosing / grading, "% more")
