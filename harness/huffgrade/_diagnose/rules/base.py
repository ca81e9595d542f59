"""What a rule is: a function from what is known, and a prober, to what it learns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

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

    def applies(self, known: Knowledge) -> bool:
        if self.compares_inputs and not known.traits.working_tests:
            return False
        return self.always or known.look_further or any(case.kind.compresses for case, _ in known.failures)


def rule(*, always: bool = False, compares_inputs: bool = True) -> Callable[[Apply], Rule]:
    return lambda apply: Rule(apply, always, compares_inputs)
