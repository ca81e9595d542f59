"""The ways that a run can be wrong, each as a verdict and a sentence."""

from typing import NamedTuple

from .._spec.model import Program
from .._text import listed, one_line, quoted
from .candidate import Outcome, file_names
from .case import Verdict
from .conformance import Flaw, first_difference
from .trial import Trial

_VERDICTS: dict[str, Verdict] = {
    "signalled": "crash",
    "cpu": "timeout",
    "wall": "timeout",
    "memory": "memory",
}
_VERDICTS |= dict.fromkeys(("file_size", "disk", "files", "printed"), "output-limit")


class Ruling(NamedTuple):
    verdict: Verdict = "pass"
    message: str = ""
    program: Program | None = None


def ending_fault(outcome: Outcome, program: Program, when: str = "") -> Ruling:
    """For how a run ended."""
    launch = outcome.launch
    when = "" if launch.ending == "not-started" else when
    said = f" (it said: {launch.last_words})" if launch.last_words and launch.ran_to_its_end else ""
    return Ruling(
        _VERDICTS.get(launch.ending, "fail"), f"{program} {launch.story()} {when}".strip() + said, program
    )


def no_output(trial: Trial, program: Program, outcome: Outcome, when: str = "") -> Ruling:
    if not outcome.launch.succeeded and not (outcome.strays and outcome.launch.ending == "exited"):
        return ending_fault(outcome, program, when)
    due = file_names(trial.spec, program, trial.case.file_name)[1]
    instead = f"; it wrote {listed(map(one_line, outcome.strays))}" if outcome.strays else ""
    return Ruling("fail", f"{program} left no plain file named {due}{instead}", program)


def wrong_file(trial: Trial, flaw: Flaw | None) -> Ruling:
    if trial.packed.output is None:
        return no_output(trial, "huff", trial.packed)
    if not flaw:
        return Ruling()
    if trial.packed.launch.ending != "exited":
        return ending_fault(trial.packed, "huff")
    return Ruling("fail", f"in huff's file, {flaw.message}", "huff")


def wrong_restoration(trial: Trial, outcome: Outcome, what: str) -> Ruling:
    written, due = outcome.output, trial.sample.data
    if written == due:
        return Ruling()
    if written is None:
        return no_output(trial, "unhuff", outcome, f"on {what}")
    if outcome.launch.ending != "exited":
        return ending_fault(outcome, "unhuff", f"on {what}")
    at = first_difference(written, due)
    found, wanted = (quoted(data[at:], 12) if data[at:] else "the end" for data in (written, due))
    sizes = "" if len(written) == len(due) else f" ({len(written):,} bytes in place of {len(due):,})"
    return Ruling(
        "fail", f"unhuff on {what} gave {found} at byte {at:,}, where {wanted} was due{sizes}", "unhuff"
    )
