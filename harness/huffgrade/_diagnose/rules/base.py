"""What a rule is: a function from what is known, and a prober, to what it learns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..._judge import Case, CaseRuns
from ..._programs import Outcome
from ..._records import CheckResult
from ..._spec import Program
from ..knowledge import Knowledge, Learned
from ..prober import Prober

Apply = Callable[[Knowledge, Prober], Iterable[Learned]]


@dataclass(frozen=True)
class Rule:
    apply: Apply
    """What it yields is kept even if its budget then runs out."""
    always: bool = False
    """Whether it also runs on programs that compress and restore every visible case."""
    compares_inputs: bool = True
    """If so, it needs programs that get a plain input right."""
    could_explain: Callable[[Case], bool] | None = None
    """For programs that start slowly, it is then run only if such a case fails."""

    def applies(self, known: Knowledge) -> bool:
        if self.compares_inputs and not known.traits.working_tests:
            return False
        failed = [case for case, _ in known.failures if case.kind.compresses]
        if self.could_explain and known.setting.starts_slowly and not known.look_further:
            return any(self.could_explain(case) and not known.has_known_fault(case.sample) for case in failed)
        return self.always or known.look_further or bool(failed)


def rule(
    *, always: bool = False, compares_inputs: bool = True, could_explain: Callable[[Case], bool] | None = None
) -> Callable[[Apply], Rule]:
    return lambda apply: Rule(apply, always, compares_inputs, could_explain)


def has_several_symbols(case: Case) -> bool:
    return len(case.sample.counts) > 1


def outcome_of(program: Program, runs: CaseRuns) -> Outcome | None:
    """On the best file that there is for it. None if `unhuff` can be given none."""
    if program == "huff":
        return runs.packed
    if runs.right_file is not None:
        return runs.run("unhuff", runs.right_file)
    if "huff" not in runs.spec.programs:
        return None
    return runs.restored if runs.packed.launch.ending == "exited" else None


def failures_of(program: Program, *, even_with_no_file: bool = False) -> Callable[[Case, CheckResult], bool]:
    def covers(case: Case, check: CheckResult) -> bool:
        return check.program in (program, None) and (even_with_no_file or case.kind.gives_a_file)

    return covers
