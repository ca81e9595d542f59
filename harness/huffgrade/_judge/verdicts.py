"""The ways that a run can be wrong, each as a verdict and a sentence."""

from typing import NamedTuple

from .._spec.model import Program
from .._text import listed, one_line, quoted
from .candidate import Outcome, file_names
from .case import Verdict
from .case_runs import CaseRuns
from .conformance import Flaw, first_difference

_VERDICTS: dict[str, Verdict] = {
    "signalled": "crash",
    "cpu": "timeout",
    "wall": "timeout",
    "memory": "memory",
}
_VERDICTS |= dict.fromkeys(("file_size", "disk", "files", "printed"), "output-limit")


class CheckVerdict(NamedTuple):
    verdict: Verdict = "pass"
    message: str = ""
    program: Program | None = None


def ending_fault(outcome: Outcome, program: Program, when: str = "") -> CheckVerdict:
    """For how a run ended."""
    launch = outcome.launch
    when = "" if launch.ending == "not-started" else when
    said = f" (it said: {launch.last_words})" if launch.last_words and launch.ran_to_its_end else ""
    return CheckVerdict(
        _VERDICTS.get(launch.ending, "fail"), f"{program} {launch.story()} {when}".strip() + said, program
    )


def no_output(runs: CaseRuns, program: Program, outcome: Outcome, when: str = "") -> CheckVerdict:
    if not outcome.launch.succeeded and not (outcome.strays and outcome.launch.ending == "exited"):
        return ending_fault(outcome, program, when)
    due = file_names(runs.spec, program, runs.case.file_name)[1]
    instead = f"; it wrote {listed(map(one_line, outcome.strays))}" if outcome.strays else ""
    return CheckVerdict("fail", f"{program} left no plain file named {due}{instead}", program)


def wrong_file(runs: CaseRuns, flaw: Flaw | None) -> CheckVerdict:
    if runs.packed.output is None:
        return no_output(runs, "huff", runs.packed)
    if not flaw:
        return CheckVerdict()
    if runs.packed.launch.ending != "exited":
        return ending_fault(runs.packed, "huff")
    return CheckVerdict("fail", f"in huff's file, {flaw.message}", "huff")


def wrong_restoration(runs: CaseRuns, outcome: Outcome, what: str) -> CheckVerdict:
    written, due = outcome.output, runs.sample.data
    if written == due:
        return CheckVerdict()
    if written is None:
        return no_output(runs, "unhuff", outcome, f"on {what}")
    if outcome.launch.ending != "exited":
        return ending_fault(outcome, "unhuff", f"on {what}")
    at = first_difference(written, due)
    found, wanted = (quoted(data[at:], 12) if data[at:] else "the end" for data in (written, due))
    sizes = "" if len(written) == len(due) else f" ({len(written):,} bytes in place of {len(due):,})"
    return CheckVerdict(
        "fail", f"unhuff on {what} gave {found} at byte {at:,}, where {wanted} was due{sizes}", "unhuff"
    )
