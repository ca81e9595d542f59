"""One case against one candidate. Each run is made when a check first needs it, and only once."""

from functools import cached_property

from huffref.analysis.conformance import Conformance

from .._spec.model import Program, Spec
from .candidate import Call, Candidate, Outcome
from .case import Case
from .instruments.base import Instrument

_SYMBOLS_IN_A_PLAIN_INPUT = 4


class CaseRuns:
    def __init__(self, candidate: Candidate, spec: Spec, case: Case) -> None:
        self.candidate, self.spec, self.case = candidate, spec, case
        self.sample, self.layout = case.sample, spec.layout
        self.made: list[tuple[Call, Outcome]] = []
        """In the order that they were made."""

    def run(
        self,
        program: Program,
        data: bytes | None,
        *,
        no_arguments: bool = False,
        instrument: Instrument | None = None,
    ) -> Outcome:
        case = self.case
        call = Call(
            program,
            data,
            limits=instrument.limits(self.spec) if instrument else case.limits,
            original_size=len(self.sample),
            file_name=case.file_name,
            no_arguments=no_arguments,
            poison=case.poison and not instrument,
            instrument=instrument,
            plain=case.kind.compresses and len(self.sample.counts) >= _SYMBOLS_IN_A_PLAIN_INPUT,
        )
        for earlier, outcome in self.made:
            if earlier == call:
                return outcome
        outcome = self.candidate.run(call)
        self.made.append((call, outcome))
        return outcome

    @property
    def timed_out(self) -> bool:
        return any(outcome.launch.timed_out for _, outcome in self.made)

    @property
    def format_undefined(self) -> bool:
        """Whether there is a format, and it does not say what this input's file is."""
        return self.layout is not None and not self.layout.defines(self.sample.counts)

    @cached_property
    def packed(self) -> Outcome:
        return self.run("huff", self.sample.data)

    @cached_property
    def restored(self) -> Outcome | None:
        """`unhuff` on the file that `huff` wrote, if it wrote one."""
        return None if self.packed.output is None else self.run("unhuff", self.packed.output)

    @cached_property
    def conformance(self) -> Conformance | None:
        """Of the file that `huff` wrote, if there is one and a format to hold it to."""
        if self.layout is None or self.format_undefined or self.packed.output is None:
            return None
        return self.sample.conformance(self.packed.output, self.layout)

    @property
    def reference(self) -> bytes:
        assert self.layout
        return self.sample.reference(self.layout)
