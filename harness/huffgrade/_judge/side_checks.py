"""The check that each side output gives. It has the file's name."""

from functools import partial

from huffref.analysis import side_files
from huffref.analysis.conformance import first_difference

from .._spec import STREAMS, SideOutput
from .._text import one_line
from .case import PASS, CaseRuns, Check, CheckVerdict
from .verdicts import bad_ending, no_output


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
