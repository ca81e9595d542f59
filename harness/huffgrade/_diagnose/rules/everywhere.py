"""Faults that show on plain inputs, whatever is in them."""

from collections.abc import Callable, Iterator

from ..._judge.candidate import file_names
from ..._judge.case import Case, CheckResult
from ..._judge.case_runs import CaseRuns
from ..._judge.checks import CHECKS
from ..._judge.damage import BAD_ARGUMENTS
from ..._judge.verdicts import ending_fault
from ..._spec.cases import DEFAULT_FILE_NAME
from ..._spec.model import Program
from ..._text import listed, one_line
from ..claim import Claim, Symptom, is_about_input
from ..lab import Lab
from ..shrink import shrink
from .registry import Stage, fail, rule

_PLAIN = b"go go gophers"


def _first_run(lab: Lab, program: Program, data: bytes) -> CaseRuns | None:
    """A trial whose last run is this program's, on an input that it should manage."""
    trial = lab.trial(data)
    if program == "huff":
        trial.run("huff", data)
    elif lab.spec.layout:
        trial.run("unhuff", trial.sample.reference(lab.spec.layout))
    elif trial.packed.launch.ending != "exited" or trial.restored is None:
        return None
    return trial


def _blames(program: Program, *, whatever_arguments: bool = False) -> Callable[[Case, CheckResult], bool]:
    def covers(case: Case, check: CheckResult) -> bool:
        return check.program in (program, None) and (whatever_arguments or case.reject not in BAD_ARGUMENTS)

    return covers


@rule(Stage.OUTPUT, probes=False)
def wrong_output_name(lab: Lab) -> Iterator[Claim]:
    for program in lab.spec.programs:
        trial = _first_run(lab, program, _PLAIN)
        if trial and len(strays := trial.runs[-1][1].strays) == 1 and any(strays.values()):
            lab.meter.takes_strays = True
            source, due = file_names(lab.spec, program, DEFAULT_FILE_NAME)
            yield Claim(
                "file-name",
                f"Given {source}, {program} writes {one_line(next(iter(strays)))}, where {due} is due.",
                "The wrong suffix is added, or the name is fixed in the code.",
                Symptom((program,), f"{program} left no file named {due}", trial),
                covers=_blames(program),
            )


@rule(Stage.EVERY_INPUT, probes=False)
def always_fails(lab: Lab) -> Iterator[Claim]:
    for program in lab.spec.programs:
        if program in lab.tests or "round-trip" in lab.tests:
            continue
        trials = [_first_run(lab, program, data) for data in (_PLAIN, b"abb", next(lab.plain_inputs()))]
        outcomes = [trial.runs[-1][1] for trial in trials if trial]
        if len(outcomes) < len(trials) or any(
            outcome.output and outcome.launch.ending == "exited" for outcome in outcomes
        ):
            continue
        launch = outcomes[0].launch
        story = launch.story() + (" and wrote nothing" if launch.ending == "exited" else "")
        cause = {
            "signalled": "Run it under valgrind or a debugger. Check that each file opened, in the current folder.",
            "not-started": "A script whose first line names no interpreter that is installed.",
            "exited": "Start with its own message. Else check how it reads its arguments, and where it writes.",
        }.get(launch.ending, "A loop that never ends, often one that waits for the end of a file.")
        assert trials[0]
        yield Claim(
            "always-fails",
            f"{program} fails even on plain text: it {story}.",
            cause,
            Symptom((program,), ending_fault(outcomes[0], program).message, trials[0]),
            covers=_blames(program, whatever_arguments=launch.ending == "not-started"),
        )


@rule(Stage.EVERY_INPUT)
def exit_status(lab: Lab) -> Iterator[Claim]:
    trial = lab.trial(lab.plain)
    for test in lab.tests:
        CHECKS[{"huff": "header", "unhuff": "decode"}.get(test, test)].rule(trial)
    # Only runs that gave the right bytes count.
    good = [
        (call, out)
        for call, out in trial.runs
        if out.output == lab.plain or (call.program == "huff" and set(lab.tests) != {"unhuff"})
    ]
    stories = {call.program: outcome.launch for call, outcome in good if not outcome.launch.succeeded}
    lab.bad_exits |= {
        *stories,
        *({call.program for call, _ in trial.runs} - {call.program for call, _ in good}),
    }
    if stories:
        told = listed(f"{program} {launch.story()}" for program, launch in stories.items())
        crashed = any(launch.ending == "signalled" for launch in stories.values())
        yield Claim(
            "exit-status",
            f"After writing the right bytes, {told}. Status 0 is due.",
            "Memory freed twice, or a file closed twice, while cleaning up."
            if crashed
            else "main returns the wrong value, or none.",
            Symptom(tuple(stories), told, trial),
            covers=lambda case, check: (
                check.program in (*stories, None)
                and not case.reject
                and (check.name == "exit" or not case.sample.data)
            ),
        )


@rule(Stage.EVERY_INPUT)
def last_byte(lab: Lab) -> Iterator[Claim]:
    """Adding a byte whose code is one bit moves the end of the codes, and changes nothing else."""
    for base in list(lab.plain_inputs())[::8]:
        found = [lab.symptom_as_is(base[:1] * extra + base) for extra in range(8)]
        failing = [symptom for symptom in found if symptom]
        if 0 < len(failing) < 8 and all(
            bool(found[extra]) == bool(lab.symptom_as_is(base[:1] * (extra + 8) + base)) for extra in range(8)
        ):
            break
    else:
        return
    lab.needs_lucky_length = True

    def only_by_length(data: bytes) -> Symptom | None:
        return None if lab.symptom(data) else lab.symptom_as_is(data)

    symptom = shrink(lab, failing[0], only_by_length, lambda data: len(set(data)) > 1)
    failed = {case.sample.key: case.sample.data for case, _ in lab.failures if len(case.sample) <= 200_000}
    explained = {key for key, data in failed.items() if only_by_length(data)}
    yield Claim(
        "last-byte",
        f"{fail(symptom)} depending on where in the last byte the codes end: at {len(failing)} of the 8 places.",
        "The last, part-filled byte is not written or is shifted wrongly, or its padding is decoded as data.",
        symptom,
        covers=lambda case, check: is_about_input(case, check) and case.sample.key in explained,
    )
