"""The ways that a run can be wrong, each as a verdict and a sentence."""

from huffref.analysis.conformance import Flaw, first_difference

from .._programs.candidate import OUTPUT, Outcome, file_names
from .._records.cases import Verdict
from .._records.launch import Launch
from .._spec.commands import Program
from .._text import listed, one_line, quoted
from .case import PASS, CaseRuns, CheckVerdict

_VERDICTS: dict[str, Verdict] = {
    "signalled": "crash",
    "cpu": "timeout",
    "wall": "timeout",
    "memory": "memory",
    "file_size": "output-limit",
    "disk": "output-limit",
    "files": "output-limit",
    "printed": "output-limit",
}


def verdict_of(launch: Launch) -> Verdict:
    """For a run that is wrong."""
    return _VERDICTS.get(launch.ending, "fail")


def bad_ending(outcome: Outcome, program: Program, when: str = "") -> CheckVerdict:
    launch = outcome.launch
    message = f"{program} {launch.story()}"
    if when and launch.ending != "not-started":
        message += f" {when}"
    if launch.ran_to_its_end and launch.last_words:
        message += f" (it said: {launch.last_words})"
    return CheckVerdict(verdict_of(launch), message, program)


def no_output(runs: CaseRuns, program: Program, outcome: Outcome, when: str = "") -> CheckVerdict:
    wrote_another_file = outcome.strays and not outcome.gave_up
    if not outcome.launch.succeeded and not wrote_another_file:
        return bad_ending(outcome, program, when)
    message = (
        f"{program} left no plain file named {file_names(runs.spec, program, runs.case.file_name)[OUTPUT]}"
    )
    if outcome.strays:
        message += f"; it wrote {listed(map(one_line, outcome.strays))}"
    return CheckVerdict("fail", message, program)


def on_compressed_file(runs: CaseRuns, flaw: Flaw | None) -> CheckVerdict:
    """It passes if `huff` wrote a file and there is no flaw."""
    if runs.packed.output is None:
        return no_output(runs, "huff", runs.packed)
    if not flaw:
        return PASS
    if runs.packed.launch.ending != "exited":
        return bad_ending(runs.packed, "huff")
    return CheckVerdict("fail", f"in huff's file, {flaw.message}", "huff", flaw)


def on_restored_file(runs: CaseRuns, outcome: Outcome, given: str) -> CheckVerdict:
    """It passes if `unhuff` wrote the input. `given` says what file it got."""
    written, data = outcome.output, runs.sample.data
    if written == data:
        return PASS
    if written is None:
        return no_output(runs, "unhuff", outcome, f"on {given}")
    if outcome.launch.ending != "exited":
        return bad_ending(outcome, "unhuff", f"on {given}")
    at = first_difference(written, data)
    message = f"unhuff on {given}, at byte {at:,}: expected {_rest(data, at)}, found {_rest(written, at)}"
    if len(written) != len(data):
        message += f" ({len(written):,} bytes in place of {len(data):,})"
    return CheckVerdict("fail", message, "unhuff")


def _rest(data: bytes, start: int) -> str:
    return quoted(data[start:], 12) if start < len(data) else "the end"
