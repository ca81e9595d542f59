"""The check that each instrument gives: both programs run under it, and it reports nothing."""

from dataclasses import replace
from functools import partial

from .._programs import REPORT, Instrument, Outcome
from .._records import Launch
from .._spec import Program
from .._text import one_line
from .case import PASS, CaseRuns, Check, CheckVerdict
from .verdicts import bad_ending, no_output


def check_under(instrument: Instrument) -> Check:
    return Check(
        instrument.check_name,
        partial(_run_under, instrument),
        weight=2,
        on_content=False,
        by_default=False,
        when=lambda spec, case: len(case.sample) <= instrument.max_input_bytes,
        instrument=instrument,
    )


def check_of_same_runs(instrument: Instrument) -> Check:
    """It makes again each run that the case's earlier checks made."""
    return replace(check_under(instrument), rule=partial(_again_under, instrument))


def _again_under(instrument: Instrument, runs: CaseRuns) -> CheckVerdict:
    result = CheckVerdict("skipped", f"{instrument.tool} can examine only compiled programs")
    for call, first in list(runs.made):
        outcome = runs.run(call.program, call.data, no_arguments=call.no_arguments, instrument=instrument)
        if first.launch.signal and first.launch.signal == outcome.launch.signal:
            # The other check judges how it ends, and a failed assertion may be allowed.
            outcome = replace(outcome, launch=Launch())
        if fault := fault_in(outcome, call.program, instrument, hidden=runs.case.hidden):
            return fault
        if REPORT in outcome.outputs:
            result = PASS
    return result


def _run_under(instrument: Instrument, runs: CaseRuns) -> CheckVerdict:
    result = CheckVerdict("skipped", f"{instrument.tool} can examine only compiled programs")
    for program in runs.spec.programs:
        data = _input_of(program, runs)
        if data is None:
            return no_output(runs, "huff", runs.packed)
        outcome = runs.run(program, data, instrument=instrument)
        if fault := fault_in(outcome, program, instrument, hidden=runs.case.hidden):
            return fault
        if REPORT in outcome.outputs:
            result = PASS
    return result


def _input_of(program: Program, runs: CaseRuns) -> bytes | None:
    if program == "huff":
        return runs.sample.data
    return runs.packed.output if "huff" in runs.spec.programs else runs.right_file


def fault_in(
    outcome: Outcome, program: Program, instrument: Instrument, *, hidden: bool
) -> CheckVerdict | None:
    tool, written = instrument.tool, outcome.outputs.get(REPORT)
    report = instrument.read(written) if written else None
    if report and report.errors:
        return CheckVerdict("fail", f"{program} under {tool}: {'; '.join(report.errors)}", program)
    if outcome.launch.ending != "exited":
        return bad_ending(outcome, program, f"under {tool}")
    if written == b"":
        # An error's message reaches the student, and stderr could echo a hidden input.
        said = "" if hidden else one_line(outcome.launch.stderr[-300:])
        return CheckVerdict("error", f"{tool} wrote no report. {said}".strip())
    if report and not report.is_complete:
        return CheckVerdict(
            "fail", f"{tool} could not follow {program} to its end; does it run another program?", program
        )
    return None
