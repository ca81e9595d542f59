"""Judging by the course's solution, or by its files alone.

Nothing that the solution prints or restores is quoted: a student's file can make it say anything that it holds.
"""

from huffref.analysis.conformance import first_difference

from .._text import number_text
from .candidate import Outcome
from .case_runs import CaseRuns
from .verdicts import PASS, CheckVerdict, bad_ending, no_output, on_restored_file

NO_COURSE_FILE = CheckVerdict("skipped", "the course's solution cannot handle this input")
_NO_SOLUTION = CheckVerdict(
    "skipped", "it is not the course's very file, and only the solution can judge another"
)
# A wrong file can make a decoder loop for ever. A right one takes about as long as the solution's own.
_TIMES_ITS_OWN, _EXTRA_SECONDS = 10, 0.5


def solution_restores(runs: CaseRuns) -> CheckVerdict:
    """Whether the solution's decoder restores the input from `huff`'s file."""
    written, data = runs.packed.output, runs.sample.data
    if written is None:
        return no_output(runs, "huff", runs.packed)
    if runs.course_file is None:
        return NO_COURSE_FILE
    if written == runs.course_file:
        return PASS
    if "unhuff" not in runs.spec.solution_programs:
        return _NO_SOLUTION
    own = runs.run_solution("unhuff", runs.course_file)
    if own.output != data:
        return CheckVerdict(
            "error", f"the course's solution fails on its own file here: it {own.launch.story()}"
        )
    outcome = runs.run_solution(
        "unhuff", written, cpu=_EXTRA_SECONDS + _TIMES_ITS_OWN * own.launch.cpu_seconds
    )
    # It may check the file only after writing. Some solutions end badly on their own files too.
    ends_as_usual = not own.launch.succeeded and outcome.launch.ending == own.launch.ending
    if outcome.output == data and (outcome.launch.succeeded or ends_as_usual):
        return PASS
    if runs.packed.launch.ending != "exited":
        return bad_ending(runs.packed, "huff")
    return CheckVerdict("fail", f"given huff's file, the course's solution {_failure(outcome, data)}", "huff")


def _failure(outcome: Outcome, data: bytes) -> str:
    if outcome.launch.timed_out:
        return "does not finish"
    if outcome.output is None or not outcome.launch.succeeded:
        return "restores nothing" if outcome.launch.succeeded else outcome.launch.story()
    return f"restores something else, from byte {first_difference(outcome.output, data):,} on"


def restores_course_file(runs: CaseRuns) -> CheckVerdict:
    if runs.course_file is None:
        return NO_COURSE_FILE
    return on_restored_file(runs, runs.run("unhuff", runs.course_file), "the course's file")


def as_small_as_course_file(runs: CaseRuns, size: int, most: float) -> CheckVerdict:
    if runs.course_file is None:
        return NO_COURSE_FILE
    if size <= most * len(runs.course_file):
        return PASS
    sizes = f"huff's file has {size:,} bytes, and the course's {len(runs.course_file):,}"
    return CheckVerdict("fail", f"{sizes}; at most {number_text(100 * most)}% of that is allowed", "huff")
