"""One case against one candidate. Each run is made when a check first needs it, and only once."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from functools import cached_property
from typing import Any, TypeVar

from huffref.analysis.conformance import Conformance

from .._spec.commands import Program
from .._spec.expect import STREAMS
from .._spec.model import Spec
from .candidate import Call, Candidate, Outcome
from .case import Case
from .instruments.base import Instrument

_SYMBOLS_IN_A_PLAIN_INPUT = 4
_SOLUTION_MARGIN = 2


_Value = TypeVar("_Value")


class _made_once(cached_property[_Value]):
    """A `cached_property` with no lock. Before Python 3.12 all instances share one, so cores would take turns."""

    def __init__(self, make: Callable[[Any], _Value]) -> None:
        super().__init__(make)
        self.lock = nullcontext()


class CaseRuns:
    def __init__(self, candidate: Candidate, spec: Spec, case: Case) -> None:
        self.candidate, self.spec, self.case = candidate, case.own_spec(spec), case
        self.sample, self.layout = case.sample, self.spec.layout
        self.memory: dict[str, Any] = {}
        """For what the checks of one kind of case share."""
        self.noted: dict[str, Any] = {}
        """What its checks have for the result, beside their verdicts."""
        self.made: list[tuple[Call, Outcome]] = []
        """In the order that they were made. The solution's are not among them."""
        self._by_solution: dict[Call, Outcome] = {}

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
            command=self._own_command(program),
            side_outputs=self._side_outputs_of(program),
        )
        for earlier, outcome in self.made:
            if earlier == call:
                return outcome
        outcome = self.candidate.run(call)
        self.made.append((call, outcome))
        return outcome

    def run_solution(self, program: Program, data: bytes, *, cpu: float = math.inf) -> Outcome:
        """It passed the case within the limits, so a margin keeps noise from failing a student."""
        limits = self.case.limits
        generous = {
            "cpu": min(cpu, _SOLUTION_MARGIN * max(limits.cpu, self.spec.limits.cpu)),
            "wall": limits.wall and _SOLUTION_MARGIN * limits.wall,
            "memory": _SOLUTION_MARGIN * limits.memory,
        }
        call = Call(
            program,
            data,
            limits.model_copy(update=generous),
            len(self.sample),
            self.case.file_name,
            by_solution=True,
            command=self._own_command(program),
            side_outputs=self._side_outputs_of(program),
        )
        if call not in self._by_solution:
            self._by_solution[call] = self.candidate.run(call)
        return self._by_solution[call]

    def _own_command(self, program: Program) -> str | None:
        return getattr(self.spec.commands, program) if "commands" in self.case.changes else None

    def _side_outputs_of(self, program: Program) -> tuple[str, ...]:
        names = [name for name, declared in self.case.side_outputs.items() if declared.of == program]
        return (*names, *(STREAMS if self.case.expect else ()))

    def input_of(self, program: Program) -> bytes | None:
        """For a check that looks at one run of each program. None if `unhuff` can be given no file."""
        if program == "huff":
            return self.sample.data
        if self.right_file is None and "huff" in self.spec.programs:
            return self.packed.output
        return self.right_file

    @_made_once
    def course_file(self) -> bytes | None:
        """The case's own; for a probe, what the solution writes, if it also restores that."""
        if self.case.course_file is not None or "huff" not in self.spec.solution_programs:
            return self.case.course_file
        file = self.run_solution("huff", self.sample.data).output
        if file is None or "unhuff" not in self.spec.solution_programs:
            return file
        return file if self.run_solution("unhuff", file).output == self.sample.data else None

    @property
    def right_file(self) -> bytes | None:
        """One that `unhuff` must restore, if there is any but `huff`'s own."""
        if self.layout and self.case.course_file is None:
            return self.reference
        is_free = self.spec.solution and not self.layout and not self.spec.solution_sets_format
        return None if is_free else self.course_file

    @property
    def timed_out(self) -> bool:
        return any(outcome.launch.timed_out for _, outcome in self.made)

    @property
    def format_undefined(self) -> bool:
        """Whether there is a format, and it does not say what this input's file is."""
        return self.layout is not None and not self.layout.defines(self.sample.counts)

    @_made_once
    def packed(self) -> Outcome:
        return self.run("huff", self.sample.data)

    @_made_once
    def restored(self) -> Outcome | None:
        """`unhuff` on the file that `huff` wrote, if it wrote one."""
        return None if self.packed.output is None else self.run("unhuff", self.packed.output)

    @_made_once
    def conformance(self) -> Conformance | None:
        """Of the file that `huff` wrote, if there is one and a format to hold it to."""
        if self.layout is None or self.format_undefined or self.packed.output is None:
            return None
        return self.sample.conformance(self.packed.output, self.layout)

    @property
    def reference(self) -> bytes:
        assert self.layout
        return self.sample.reference(self.layout)
