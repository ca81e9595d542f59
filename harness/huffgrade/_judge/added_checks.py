"""The checks that a spec adds to the usual ones: one for each instrument, and one for each side output."""

from dataclasses import replace
from functools import partial

from huffref.analysis import side_files
from huffref.analysis.conformance import first_difference

from .._programs import REPORT, Instrument, Outcome
from .._records import Launch
from .._spec import STREAMS, Program, SideOutput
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


def side_check(name: str) -> Check:
    return Check(name, partial(_judge, name), weight=2)


def _judge(name: str, runs: CaseRuns) -> CheckVerdict:
    declared = runs.case.side_outputs[name]
    program = declared.of
    assert program
    if (data := runs.input_of(program)) is None:
        return no_output(runs, "huff", runs.packed)
    outcome = runs.run(program, data)
    if (file := outcome.written(name)) is None:
        if not outcome.launch.succeeded:
            return bad_ending(outcome, program)
        return CheckVerdict("fail", f"{program} left no plain file named {one_line(name)}", program)
    if declared.same_as:
        return _beside_solution(name, file, data, runs)
    compressed = outcome.output if program == "huff" else data
    if compressed is None and declared.needs_stored_code:
        return no_output(runs, "huff", outcome)
    problem = _wrong(file, declared, side_files.Facts(runs.sample, runs.layout, compressed or b""), name)
    return CheckVerdict("fail", one_line(f"in {program}'s {name}, {problem}"), program) if problem else PASS


def _wrong(file: bytes, declared: SideOutput, facts: side_files.Facts, name: str) -> str | None:
    stored = declared.code == "stored"
    if declared.counts:
        return side_files.wrong_counts(file, facts, declared.counts)
    if declared.tree:
        marks = {"leaf": declared.leaf, "inner": declared.inner, "end": declared.end}
        return side_files.wrong_tree(file, facts, order=declared.tree, stored=stored, **marks)
    if declared.table:
        return side_files.wrong_table(
            file,
            facts,
            row=declared.table,
            stored=stored,
            sorted_by=declared.sorted_by,
            among_other_lines=name in STREAMS,
        )
    return side_files.wrong_numbers(file, facts, declared.numbers or ())


def _beside_solution(name: str, file: bytes, data: bytes, runs: CaseRuns) -> CheckVerdict:
    """The solution's is not quoted: a student's file can make it say anything that it holds."""
    program = runs.case.side_outputs[name].of
    assert program
    if program not in runs.spec.solution_programs:
        return CheckVerdict("skipped", "only the course's solution can judge it")
    expected = runs.run_solution(program, data).written(name)
    if expected is None:
        if program == "unhuff" and data != runs.right_file:
            return CheckVerdict("fail", "given huff's file, the course's solution writes none", "huff")
        return CheckVerdict("error", one_line(f"the course's solution wrote no {name}"))
    if file == expected:
        return PASS
    at = first_difference(file, expected)
    return CheckVerdict(
        "fail", one_line(f"{program}'s {name} differs from the solution's at byte {at:,}"), program
    )
