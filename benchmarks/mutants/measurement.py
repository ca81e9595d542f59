"""Making, grading and counting the mutants."""

import shutil
import subprocess
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import huffgrade
from huffgrade._run.machine import usable_cores

from .bare_runs import Pair
from .mutation import Mutation, mutations
from .originals import ORIGINALS, Original
from .truth import Truth

_SEED = 1
_RAISED = ("Traceback (most recent call last)", "Exception in thread")


def mutants(folder: Path, scale: float) -> Iterator[str]:
    for original in ORIGINALS:
        yield from measure(original, folder / original.language, max(1, round(scale * original.mutants)))


def measure(original: Original, folder: Path, count: int) -> Iterator[str]:
    made, results = graded_mutants(original, folder, mutations(original.sources, _SEED), count)
    failing = [one for one in results.submissions if not one.passed]

    def false_findings(mutant: huffgrade.Submission) -> list[str]:
        pair = Pair(
            original,
            Path(shutil.copytree(folder / "built/right", folder / "judges" / mutant.id)),
            folder / "built" / mutant.id,
        )
        return [
            f"false, of {made[mutant.id].text}  {finding.code}: {finding.message}"
            for finding in mutant.findings
            if not Truth(
                pair, finding, (folder / "out" / finding.input).read_bytes() if finding.input else None
            ).holds()
        ]

    with ThreadPoolExecutor(usable_cores()) as pool:
        false = list(pool.map(false_findings, failing))
    findings = [finding for one in failing for finding in one.findings]
    rejections = {case.id for case in results.cases if case.rejection}
    crashing = [one for one in failing if _crashes(one, rejections)]
    unplaced = [one for one in crashing if not any(finding.location for finding in one.findings)]
    yield from (line for lines in false for line in lines)
    yield from (f"no line, of {made[one.id].text}" for one in unplaced)
    yield (
        f"{original.language}: {len(made)} mutants, {len(failing)} fail a case, {sum(map(bool, false))} get a false "
        f"finding; {len(findings)} findings, {sum(one.code == 'unexplained' for one in findings)} of them unexplained; "
        f"{len(crashing)} crash or raise, {len(crashing) - len(unplaced)} of those get a line"
    )


def graded_mutants(
    original: Original, folder: Path, changes: Iterable[Mutation], count: int
) -> tuple[dict[str, Mutation], huffgrade.Results]:
    """The first few that build, by their ids in the results."""
    made = dict(islice(_that_build(original, folder, changes), count))
    (folder / "spec.yaml").write_text(original.spec)
    results = huffgrade.grade(folder / "class", folder / "spec.yaml", folder / "out")
    if any(
        one.status != "graded" or one.grader_faults or (one.id not in made and not one.passed)
        for one in results.submissions
    ):
        raise RuntimeError(f"the original fails, or a mutant was not graded whole; see {folder / 'out'}")
    return made, results


def _crashes(mutant: huffgrade.Submission, rejections: set[str]) -> bool:
    """An exception is a right answer to a corrupt file."""
    return any(
        run.ending == "signalled"
        or (case.id not in rejections and any(sign in run.stderr for sign in _RAISED))
        for case in mutant.cases
        for run in case.runs
        if case.failures
    )


def _that_build(
    original: Original, folder: Path, changes: Iterable[Mutation]
) -> Iterator[tuple[str, Mutation]]:
    _add(original, folder, "right", None)
    for number, mutation in enumerate(changes):
        if _add(original, folder, str(number), mutation):
            yield str(number), mutation


def _add(original: Original, folder: Path, name: str, mutation: Mutation | None) -> bool:
    """Its sources go into the class, and a copy is built for the runs outside the grader."""
    sources, built = folder / "class" / name, folder / "built" / name
    sources.mkdir(parents=True)
    for path in original.sources:
        shutil.copy(path, sources)
    if mutation:
        (sources / mutation.file).write_text(mutation.source)
    shutil.copytree(sources, built)
    if failed := subprocess.run(original.build, shell=True, cwd=built, capture_output=True).returncode:
        shutil.rmtree(sources)
    return not failed
