"""What an edit must achieve for one finding, and what it must leave as it was."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

from ..._judge import BadArguments, Case, CaseRuns, check_of, judge_runs, plan_case
from ..._programs import Candidate
from ..._records import CaseResult, CheckResult, codes
from ..._spec import PROGRAMS, Program, english
from ..inputs import fresh_text
from ..knowledge import DraftFinding, Knowledge
from ..prober import PROBE, Prober, prober_of
from ..search import shown_by

SMALL_BYTES = 3000
_FRESH_TEXTS = 3
_MOST_GUARDS = 6
"""For programs that start slowly, and for a refusal, whose cure seldom touches the work itself."""


@dataclass(frozen=True)
class Demand:
    case: Case
    own: tuple[str, ...]
    """The failed checks that must come to pass."""
    kept: tuple[str, ...]
    """Those that passed, and must still."""
    probe: Callable[[Candidate, Knowledge, bytes], bool] | None = None
    """Where the checks do not show the fault, or show another with it."""
    only_takes_time: bool = False
    """Whether the case goes over a limit by another fault, and so would again."""

    @property
    def may_hide_a_fault(self) -> bool:
        """A fresh text is plain. A case may well have something that a second fault stumbles on."""
        return bool(self.own) and self.case.id != PROBE

    @property
    def case_with_its_checks(self) -> Case:
        return replace(
            self.case, checks=tuple(name for name in self.case.checks if name in (*self.own, *self.kept))
        )

    def is_met(self, candidate: Candidate, known: Knowledge) -> bool:
        runs = CaseRuns(candidate, known.spec, self.case)
        if _fails(runs, self.own) or (self.probe and self.probe(candidate, known, self.case.sample.data)):
            return False
        return not _fails(runs, self.kept)

    def keeps_what_passed(self, candidate: Candidate, known: Knowledge) -> bool:
        return not _fails(CaseRuns(candidate, known.spec, self.case), self.kept)


def _fails(runs: CaseRuns, checks: Sequence[str]) -> bool:
    return any(check_of(runs.case, name).verdict(runs).failed for name in checks)


@dataclass(frozen=True)
class Part:
    """A finding can take several edits: one for each program, or for each kind of bad input."""

    witness: Demand
    program: Program | None = None
    """If the other is to be left out."""


class Goal:
    def __init__(self, draft: DraftFinding, known: Knowledge, original: Candidate) -> None:
        assert draft.symptom
        self.draft, self.known, self._original = draft, known, original
        self._others = [found for found in known.findings if found is not draft]
        self._case = draft.symptom.runs.case
        self.is_a_refusal = self._case.kind.passes_by_failing
        self.blamed = draft.symptom.programs
        self.complaints = "".join(outcome.launch.stderr for _, outcome in draft.symptom.runs.made)
        self.is_quick = not known.setting.starts_slowly
        self._prober = prober_of(original, known, 0)
        self._guards: dict[Program | None, list[Demand]] = {}

    @cached_property
    def cases(self) -> list[Demand]:
        """For each visible case that calls the programs."""
        return [self.of_case(case, result) for case, result in self.known.results]

    @cached_property
    def parts(self) -> list[Part]:
        if self.is_a_refusal:
            return list(self._refusals())
        case = self._case if self._case.id != PROBE else self._with_checks(self._case)
        whole = self._witness(case)
        alone = [
            Part(self._witness(self._of_one(case, program)), program) for program in self._programs_alone()
        ]
        if len(alone) == len(PROGRAMS) and all(part.witness.own for part in alone):
            return alone
        # An instrument has named the line already, and each try under it would take a second.
        is_watched = any(check_of(case, name).instrument for name in whole.own)
        return [Part(whole)] if (whole.own or whole.probe) and not is_watched else []

    def of_case(self, case: Case, result: CaseResult) -> Demand:
        own = [check for check in result.failures if self.draft.explains(case, check)]
        return self._demand(case, result, [check for check in own if not self._is_another_fault(case, check)])

    def guards(self, program: Program | None) -> list[Demand]:
        """Small inputs, on which an edit that only suits the witness fails. The likeliest to tell come first."""
        if program not in self._guards:
            self._guards[program] = list(self._new_guards(program))
        return self._guards[program]

    def holds_on_fresh_inputs(self, candidate: Candidate) -> bool:
        """Whether the test that the finding's claim had to fail is now passed."""
        is_still_shown = self.draft.evidence and self.draft.evidence.is_still_shown
        return not is_still_shown or not is_still_shown(candidate, self.known)

    def _new_guards(self, program: Program | None) -> Iterator[Demand]:
        random, known = Random(self.draft.code.name), self.known
        texts = [fresh_text(random), english(known.spec.input_domain, 400, seed=31)]
        texts += self.draft.evidence.more_inputs if self.draft.evidence else ()
        texts += [fresh_text(random) for _ in range(_FRESH_TEXTS)]
        small = [one for one in self.cases if _is_quick(one.case) and (one.own or one.kept)]
        small.sort(key=lambda one: not one.own)
        if not self.is_quick or self.is_a_refusal:
            texts, small = texts[:_FRESH_TEXTS], small[:: 1 + len(small) // _MOST_GUARDS]
        for case in (self._with_checks(self._prober.runs_on(text).case) for text in texts):
            case = self._of_one(case, program) if program else case
            result = self._judged(case)
            if self.draft.code == codes.UNEXPLAINED:
                yield self._demand(case, result, self._unclaimed(case, result))
            else:
                yield self.of_case(case, result)
        for demand in small:
            case = self.hurried(demand.case)
            if self.is_a_refusal:  # Its own cases are its parts.
                yield replace(demand, case=case, own=())
            elif not program:
                yield replace(demand, case=case)
            elif case.is_usual:
                case = self._of_one(case, program)
                yield self.of_case(case, self._judged(case))

    def _refusals(self) -> Iterator[Part]:
        for whole in (one.case for one in self.cases if one.own):
            programs = (
                whole.own_spec(self.known.spec).programs if isinstance(whole.kind, BadArguments) else ()
            )
            for case in [self._of_one(whole, program) for program in programs] or [whole]:
                if (witness := self._witness(case)).own:
                    yield Part(witness)

    def hurried(self, case: Case) -> Case:
        """With a probe's limit on time, as many edits hang."""
        cpu = self._prober.runs_on(case.sample.data).case.limits.cpu
        return replace(case, limits=case.limits.model_copy(update={"cpu": min(cpu, case.limits.cpu)}))

    def _programs_alone(self) -> Sequence[Program]:
        spec = self.known.spec
        can_be_split = (
            (spec.layout or spec.solution_sets_format) and not spec.in_one_run and self._case.is_usual
        )
        return spec.programs if can_be_split and len(set(self.blamed)) == len(PROGRAMS) else ()

    def _witness(self, case: Case) -> Demand:
        result = self._judged(case := self.hurried(case))
        own = self._unclaimed(case, result)
        probe = None
        if not own or len(own) < len(result.failures):
            probe = self.draft.probe or (
                shown_by(Prober.symptom) if self.draft.trigger(case.sample) else None
            )
        return replace(self._demand(case, result, own if own or probe else result.failures), probe=probe)

    def _demand(self, case: Case, result: CaseResult, own: Sequence[CheckResult]) -> Demand:
        passed = [check.name for check in result.checks if check.verdict == "pass"]
        # With no byte right, the other checks may pass by chance. But to refuse a plain text too is no cure.
        is_by_chance = result.failures and not any(check_of(case, name).on_content for name in passed)
        if is_by_chance and not (self.is_a_refusal and case.id == PROBE):
            passed = []
        if case.kind.passes_by_failing and not self._ends_well:
            passed = []
        # One that runs a single program is the cheaper way to fail.
        by_cost = sorted((check.name for check in own), key=lambda name: len(check_of(case, name).needs) != 1)
        is_slow = any(check.verdict in ("timeout", "memory", "output-limit") for check in result.failures)
        return Demand(case, tuple(by_cost), tuple(passed), only_takes_time=is_slow and not own)

    @cached_property
    def _ends_well(self) -> bool:
        """A program that ends badly on every input also passes for refusing a bad one."""
        never_works = any(found.code == codes.ALWAYS_FAILS for found in self.known.findings)
        return not never_works and not self.known.traits.bad_exits

    def _unclaimed(self, case: Case, result: CaseResult) -> list[CheckResult]:
        return [check for check in result.failures if not self._is_another_fault(case, check)]

    def _is_another_fault(self, case: Case, check: CheckResult) -> bool:
        return any(found.explains(case, check) for found in self._others)

    def _with_checks(self, probe: Case) -> Case:
        planned = plan_case(self.known.spec, probe)
        quick = [name for name in planned.checks if not check_of(probe, name).instrument]
        return replace(probe, checks=tuple(dict.fromkeys([*probe.checks, *quick])))

    def _of_one(self, case: Case, program: Program) -> Case:
        return plan_case(self.known.spec, case.for_only(program), case.checks)

    def _judged(self, case: Case) -> CaseResult:
        return judge_runs(CaseRuns(self._original, self.known.spec, case))


def _is_quick(case: Case) -> bool:
    is_watched = any(check_of(case, name).instrument for name in case.checks)
    return (
        len(case.sample) <= SMALL_BYTES
        and not is_watched
        and (case.kind.compresses or case.kind.passes_by_failing)
    )
