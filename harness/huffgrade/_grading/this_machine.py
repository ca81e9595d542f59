"""What a student's own machine cannot check is left out of the score, and listed. A class is never graded so."""

from dataclasses import replace

from .._errors import HarnessFault
from .._plan import Assignment
from .._programs import INSTRUMENTS
from .._records import StoredResult
from .._run import Isolation, disk_ignores_case
from .._text import listed, one_line


def for_this_machine(assignment: Assignment) -> Assignment:
    """Without the checks whose instrument is not installed, as valgrind never is on a Mac."""
    for instrument in INSTRUMENTS:
        is_needed = any(instrument.check_name in case.checks for case in assignment.cases)
        if is_needed and not Isolation("none").which(instrument.tool):
            assignment = _without_check(assignment, instrument.check_name, instrument.tool)
    spec, unseen = assignment.spec, "the letter case of file names, as this disk ignores it"
    is_charged = "letter-case" in (*(spec.build.forbid if spec.build else ()), *spec.rubric.rescues)
    if is_charged and unseen not in assignment.left_out and disk_ignores_case():
        return replace(assignment, left_out=(*assignment.left_out, unseen))
    return assignment


def _without_check(assignment: Assignment, check_name: str, tool: str) -> Assignment:
    cases = []
    for case in assignment.cases:
        if checks := tuple(name for name in case.checks if name != check_name):
            cases.append(replace(case, checks=checks))
    if not cases:
        raise HarnessFault(f"every case chosen needs {tool}, which is not installed")
    left_out = (*assignment.left_out, f"{check_name}, as {tool} is not installed")
    return replace(assignment, cases=tuple(cases), left_out=left_out)


def without_untried(assignment: Assignment, stored: StoredResult) -> Assignment:
    """Without the cases that turned out to need something more."""
    by_need: dict[str, list[str]] = {}
    for case in assignment.cases:
        if (result := stored.cases.get(case.key)) and result.lacking:
            # The name of a tool comes from what was printed, which may be hidden content.
            by_need.setdefault("a tool" if case.hidden else result.lacking, []).append(case.id)
    untried = {name for names in by_need.values() for name in names}
    told = (one_line(f"{listed(names, 50)}, as this machine lacks {what}") for what, names in by_need.items())
    cases = tuple(case for case in assignment.cases if case.id not in untried)
    return replace(assignment, cases=cases, left_out=(*assignment.left_out, *told))
