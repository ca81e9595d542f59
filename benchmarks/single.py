"""The costs of one launch, one quick check, and diagnosis."""

import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import median

from huffgrade._diagnose.diagnosis import diagnose
from huffgrade._judge.candidate import Call
from huffgrade._judge.judging import judge_cases
from huffgrade._judge.plan import load_assignment
from huffgrade._run.isolation import FULL_MEANS, obstacle

from .tools import BIN, CLASS, built, timed


def _mean_seconds(action: Callable[[], object], times: int) -> float:
    action()
    started = time.perf_counter()
    for _ in range(times):
        action()
    return (time.perf_counter() - started) / times


def launch(folder: Path, scale: float) -> Iterator[str]:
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
        yield f"{means} {ours * 1000:.1f} ms, check50 {theirs * 1000:.0f} ms: {ours / theirs:.3f} of it"


def quick(folder: Path, scale: float) -> Iterator[str]:
    builds, checks = [], []
    for turn in range(max(1, int(9 * scale))):
        builds.append(
            timed(
                "make", "-C", shutil.copytree(CLASS / "right", folder / str(turn)), "huff", "dehuff"
            ).seconds
        )
        checks.append(
            timed(
                BIN / "huffgrade",
                "check",
                CLASS / "right",
                "--spec",
                "hc",
                "--quick",
                "--out",
                folder / "out",
            ).seconds
        )
    yield f"check {median(checks):.2f} s, build {median(builds):.2f} s: {median(checks) - median(builds):.2f} s more"


def diagnosis(folder: Path, scale: float) -> Iterator[str]:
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
    yield f"{len(wrong)} wrong programs take {grading:.1f} s to build and judge"
    yield f"and {diagnosing:.1f} s to diagnose: {diagnosing / grading:.0%} more"
