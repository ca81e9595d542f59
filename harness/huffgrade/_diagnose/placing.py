"""Choosing which runs of a finding are searched for its line, and which passing runs they are compared with."""

from .._judge import LARGE_BYTES, CaseRuns, judge_runs
from .._languages import shows_uncaught_exception
from .._programs import Call
from .._records import Launch, codes
from .._spec import Program
from .inputs import GOPHERS
from .knowledge import DraftFinding
from .locator import Located, Locator, Made
from .prober import Prober
from .rules.base import has_several_symbols, outcome_of

_BY_STRAY_CONTENTS = (codes.UNINITIALISED, codes.NONDETERMINISTIC)
_ON_EVERY_INPUT = (codes.ALWAYS_FAILS, codes.NOT_COMPRESSED)
"""No input passes, so nothing can be compared. A value that was never set is then the one lead."""


def line_for(draft: DraftFinding, prober: Prober, locator: Locator) -> Located | None:
    if draft.located or not draft.symptom or draft.code == codes.OVER_LIMIT:
        return draft.located
    return _on_smallest_input(draft, prober, locator) or _in_a_case(draft, prober, locator)


def _in_a_case(draft: DraftFinding, prober: Prober, locator: Locator) -> Located | None:
    """The smallest input may only give wrong bytes, where one of the finding's cases crashes."""
    known = prober.known
    theirs = {case.id for case, check in known.failures if draft.explains(case, check)}
    others = [found for found in known.findings if found is not draft]
    crashing = [
        case
        for case, result in known.results
        if case.id in theirs
        and case.kind.compresses
        and any(map(_has_crashed, result.runs))
        and not any(found.trigger(case.sample) for found in others)
    ]
    # Where a format leaves a file open, as for a single symbol, nothing tells whose fault a crash is.
    case = min(crashing, key=lambda case: (not has_several_symbols(case), len(case.sample)), default=None)
    if case is None or len(case.sample) > LARGE_BYTES:
        return None
    runs = prober.runs_of(case)
    judge_runs(runs)
    blamed = draft.symptom.programs if draft.symptom else ()
    for call, outcome in _likeliest_of_each([made for made in runs.made if _has_crashed(made[1].launch)]):
        is_misled = _is_on_a_wrong_file(call, runs)
        if blamed and call.program not in blamed and not is_misled:  # That crash is another fault.
            continue
        if found := locator.line_of((call, outcome), _passing_runs(call.program, draft, prober)):
            why = ", on a file that huff got wrong, so fix huff first" if is_misled else ""
            return found._replace(what=f"{found.what} That is {call.program} in the case {case.id}{why}.")
    return None


def _is_on_a_wrong_file(call: Call, runs: CaseRuns) -> bool:
    is_on_huffs_file = (
        call.program == "unhuff" and "huff" in runs.spec.programs and call.data == runs.packed.output
    )
    return bool(is_on_huffs_file and runs.conformance and runs.conformance.unreadable)


def _has_crashed(launch: Launch) -> bool:
    return launch.ending == "signalled" or shows_uncaught_exception(launch.stderr)


def _on_smallest_input(draft: DraftFinding, prober: Prober, locator: Locator) -> Located | None:
    assert draft.symptom
    runs, blamed = draft.symptom.runs, draft.symptom.programs
    if not runs.made and len(runs.sample) <= LARGE_BYTES:  # The rule had only the case's result.
        runs = prober.runs_of(runs.case)
        judge_runs(runs)
    made = [(call, outcome) for call, outcome in runs.made if not blamed or call.program in blamed]
    if draft.code == codes.MEMORY_ERROR:
        return next(filter(None, (locator.line_in_report(outcome) for _, outcome in made)), None)

    if draft.code == codes.UNEXPLAINED:  # Nothing ties a report to a wrong answer whose cause is not known.
        made = [(call, outcome) for call, outcome in made if _has_crashed(outcome.launch)]
    for call, outcome in _likeliest_of_each(made):
        found = None
        if draft.code in _BY_STRAY_CONTENTS:
            found = locator.line_of_stray_contents(call)
        if not found:
            passing = _passing_runs(call.program, draft, prober)
            found = locator.line_of((call, outcome), passing)
        if not found and draft.code in _ON_EVERY_INPUT:
            found = locator.line_of_stray_contents(call)
        if found:
            return found
    return None


def _likeliest_of_each(made: list[Made]) -> list[Made]:
    """For each program, a run that ended badly, or else its last. A run that hung would only hang again."""
    finished = [
        (call, outcome) for call, outcome in made if outcome.launch.ran_to_its_end and not call.instrument
    ]
    chosen: dict[Program, Made] = {}
    for call, outcome in sorted(finished, key=lambda one: not one[1].launch.succeeded):
        chosen[call.program] = call, outcome
    return sorted(chosen.values(), key=lambda one: (one[1].launch.succeeded, one[0].program))


def _passing_runs(program: Program, draft: DraftFinding, prober: Prober) -> list[Made]:
    known = prober.known
    inputs = [known.plain_input if known.traits.working_tests else GOPHERS]
    if draft.evidence and draft.evidence.twin is not None:
        inputs.append(draft.evidence.twin)
    passing = []
    for runs in map(prober.runs_on, inputs):
        outcome = outcome_of(program, runs)
        # Some programs end with status 1 on every input, and are right all the same.
        if outcome and outcome.output and not outcome.gave_up:
            passing += [made for made in runs.made if made[1] is outcome]
    return passing
