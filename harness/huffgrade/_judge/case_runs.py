"""One case against one candidate. Each run is made when a check first needs it, and only once."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from huffref import Layout

from .._spec.model import Program, Spec
from .candidate import Call, Candidate, Outcome
from .case import Case
from .conformance import Conformance, conformance


class CaseRuns:
    def __init__(self, candidate: Candidate, spec: Spec, case: Case, layout: Layout | None) -> None:
        self.candidate, self.spec, self.case, self.layout = candidate, spec, case, layout
        self.sample = case.sample
        self.runs: list[tuple[Call, Outcome]] = []

    def run(self, program: Program, data: bytes | None, **options: Any) -> Outcome:
        case = self.case
        plain = len(self.sample.counts) >= 4 and not case.reject
        call = Call(
            program, data, case.limits, len(self.sample), case.file_name, poison=case.poison, plain=plain
        )
        call = replace(call, **options)
        for earlier, outcome in self.runs:
            if earlier == call:
                return outcome
        self.runs.append((call, self.candidate.run(call)))
        return self.runs[-1][1]

    @property
    def format_undefined(self) -> bool:
        """Whether the format leaves this input's file open."""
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
        return conformance(self.sample, self.packed.output, self.layout)

    def valid_encodings(self) -> dict[bytes, str]:
        assert self.layout
        return self.sample.valid_encodings(self.layout)
