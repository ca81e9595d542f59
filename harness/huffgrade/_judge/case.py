"""A case, its runs, its checks and its kind. Each is defined by the others, so they share this file."""

import math
import shlex
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeVar

from huffref.analysis.conformance import Conformance, Flaw

from .._files import Files, digest
from .._programs import OUTPUT, Call, Candidate, Instrument, Outcome, Shell, as_one_text
from .._records import CaseResult, CheckResult, Verdict
from .._spec import DEFAULT_FILE_NAME, STREAMS, Amount, CaseSpec, Expect, Limits, Program, SideOutput, Spec
from .sample import Sample

_SOLUTION_MARGIN = 2
_LARGEST_BATCH = 16
_Item = TypeVar("_Item")
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Case:
    id: str
    kind: "CaseKind"
    sample: Sample
    limits: Limits
    checks: tuple[str, ...] = ()
    repeats: int = 1
    timed: bool = False
    max_ratio: float | None = None
    solution_ratio: float | None = None
    course_file: bytes | None = field(default=None, repr=False)
    """The input as the course compresses it: the spec's `compressed`, or what the solution wrote."""
    file_name: str = DEFAULT_FILE_NAME
    poison: bool = False
    hidden: bool = False
    points: float = 0
    group: str = ""
    penalty: Amount | None = None
    extra: bool = False
    hint: str = ""
    test_points: Mapping[str, float] = field(default_factory=dict)
    expect: Expect | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    """To the spec, for this case alone: other programs, commands or format."""
    side_outputs: Mapping[str, SideOutput] = field(default_factory=dict)
    files: Files = field(default_factory=dict, repr=False)
    """The course's, for the case's command."""

    @property
    def regular_points(self) -> float:
        """What it adds to the full score."""
        return 0 if self.extra else self.points

    @property
    def must_pass(self) -> bool:
        """Whether failing it leaves a score short of full."""
        return bool(self.regular_points or self.penalty)

    @property
    def is_usual(self) -> bool:
        """Whether another input could be put in its place, and be run in the spec's own way."""
        return self.kind.compresses and not self.changes and self.expect is None

    def for_only(self, program: Program) -> "Case":
        """With the other program left out."""
        return replace(self, changes={**self.changes, "programs": (program,)})

    def own_spec(self, spec: Spec) -> Spec:
        return spec.model_copy(update=self.changes) if self.changes else spec

    @cached_property
    def key(self) -> str:
        """Of all that can change its verdicts. Its id, points and secrecy cannot."""
        settings = (
            self.limits,
            self.repeats,
            self.max_ratio,
            self.solution_ratio,
            self.file_name,
            self.poison,
            self.expect,
            self.changes,
            self.side_outputs,
        )
        files = (part for path, file in sorted(self.files.items()) for part in (path, *file))
        return digest(self.kind, self.sample.key, self.course_file, self.checks, *settings, *files)


Judged = Sequence[tuple[Case, CaseResult]]


def is_left_open(spec: Spec, sample: Sample) -> bool:
    """Whether there is a format, and it does not say what this input's file is."""
    if spec.codes:
        return len(sample.counts) < 2
    return spec.layout is not None and not spec.layout.defines(sample.counts)


def unrun(case: Case, verdict: Verdict, message: str) -> CaseResult:
    return CaseResult(
        id=case.id,
        checks=tuple(CheckResult(name=name, verdict=verdict, message=message) for name in case.checks),
    )


def untried(case: Case, lacking: str) -> CaseResult:
    message = f"the case {case.id} needs {lacking}, which this machine lacks; install it"
    return unrun(case, "error", message).model_copy(update={"lacking": lacking})


def plan_case(spec: Spec, case: Case, asked: Sequence[str] | None = None) -> Case:
    """The case with those of the checks asked for that apply to it."""
    checks = case.kind.checks_for(case.own_spec(spec), case, asked)
    sides = {name: declared for name, declared in case.side_outputs.items() if name in checks}
    return replace(case, checks=checks, side_outputs=sides)


class _made_once(cached_property[_Value]):
    """A `cached_property` with no lock. Before Python 3.12 all instances share one, so cores would take turns."""

    def __init__(self, make: Callable[[Any], _Value]) -> None:
        super().__init__(make)
        self.lock = nullcontext()


class CheckVerdict(NamedTuple):
    verdict: Verdict = "pass"
    message: str = ""
    program: Program | None = None
    flaw: Flaw | None = None
    """In `huff`'s file, if that is what the message tells of."""

    @property
    def failed(self) -> bool:
        return self.verdict not in ("pass", "skipped")


PASS = CheckVerdict()


Each = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]
"""It gives the result of a function for each item, in order, and may make them side by side."""


def in_turn(work: Callable[[_Item], _Value], items: Sequence[_Item]) -> list[_Value]:
    return list(map(work, items))


def as_needed(each: Each, work: Callable[[_Item], _Value], items: Sequence[_Item]) -> Iterator[_Value]:
    """For a caller that may stop early. The batches grow, whatever the number of cores, so little work is wasted."""
    start = 0
    while batch := items[start : start + min(_LARGEST_BATCH, 1 + start // 2)]:
        yield from each(work, batch)
        start += len(batch)


class Conditions(NamedTuple):
    """Under which a case is run. A retry changes one of them."""

    shell: Shell | None = None
    """For the cases that do not call the programs."""
    each: Each = in_turn
    adapted: bool = False
    drops_werror: bool = False
    silences_stand_ins: bool = False


class CaseRuns:
    """One case against one candidate. Each run is made when a check first needs it, and only once."""

    def __init__(
        self, candidate: Candidate, spec: Spec, case: Case, conditions: Conditions | None = None
    ) -> None:
        self.candidate, self.spec, self.case = candidate, case.own_spec(spec), case
        self.conditions = conditions or Conditions()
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
            self.sample.data if self.spec.in_one_run else data,
            limits=instrument.limits(self.spec) if instrument else case.limits,
            original_size=len(self.sample),
            file_name=case.file_name,
            no_arguments=no_arguments,
            poison=case.poison and not instrument,
            instrument=instrument,
            adapted=self.conditions.adapted,
            command=self._own_command(program),
            side_outputs=self._side_outputs_of(program),
        )
        for earlier, outcome in self.made:
            if earlier == call:
                return outcome
        outcome = self._outcome_of(call)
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
            self.sample.data if self.spec.in_one_run else data,
            limits.model_copy(update=generous),
            len(self.sample),
            self.case.file_name,
            by_solution=True,
            command=self._own_command(program),
            side_outputs=self._side_outputs_of(program),
        )
        if call not in self._by_solution:
            self._by_solution[call] = self._outcome_of(call)
        return self._by_solution[call]

    def _outcome_of(self, call: Call) -> Outcome:
        outcome, data = self.candidate.run(call), self.sample.data
        may_add_newline = self.spec.final_newline and call.program == "unhuff"
        if may_add_newline and outcome.output in (data + b"\n", data + b"\r\n"):
            return replace(outcome, outputs={**outcome.outputs, OUTPUT: data})
        return outcome

    def _own_command(self, program: Program) -> str | None:
        is_own = "commands" in self.case.changes and program in self.spec.commands.model_fields_set
        return shlex.join(self.spec.words(program)) if is_own else None

    def _side_outputs_of(self, program: Program) -> tuple[str, ...]:
        names = [name for name, declared in self.case.side_outputs.items() if declared.of == program]
        return (*names, *(STREAMS if self.case.expect else ()))

    def input_of(self, program: Program) -> bytes | None:
        """For a check that looks at one run of each program. None if `unhuff` can be given no file."""
        if program == "huff" or self.spec.in_one_run:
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
        if self.spec.in_one_run:
            return None
        if self.layout and self.case.course_file is None:
            return self.reference
        is_free = self.spec.solution and not self.layout and not self.spec.solution_sets_format
        return None if is_free else self.course_file

    @property
    def shell(self) -> Shell:
        assert self.conditions.shell
        return self.conditions.shell

    @property
    def timed_out(self) -> bool:
        return any(outcome.launch.timed_out for _, outcome in self.made)

    @property
    def format_undefined(self) -> bool:
        return is_left_open(self.spec, self.sample)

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
        if not (self.layout or self.spec.codes) or self.format_undefined or self.packed.output is None:
            return None
        if self.layout:
            return self.sample.conformance(self.packed.output, self.layout)
        assert self.spec.codes
        return self.spec.codes.verify(self.sample, as_one_text(self.packed.output, self.spec))

    @property
    def reference(self) -> bytes:
        assert self.layout
        return self.sample.reference(self.layout)


@dataclass(frozen=True)
class Check:
    name: str
    rule: Callable[[CaseRuns], CheckVerdict]
    weight: float
    needs: tuple[Program, ...] = ()
    needs_format: bool = False
    course_file_will_do: bool = False
    """Whether the solution, or the case's `compressed`, can stand in for the format."""
    on_content: bool = True
    """False for a check that a program could pass by doing nothing. It earns only beside one on content."""
    by_default: bool = True
    when: Callable[[Spec, Case], bool] | None = None
    instrument: Instrument | None = None

    def applies(self, spec: Spec, case: Case) -> bool:
        has_course_file = spec.solution or case.course_file is not None
        is_readable = spec.layout or (spec.codes and self.name in spec.codes.checks)
        if self.needs_format and not is_readable and not (self.course_file_will_do and has_course_file):
            return False
        return set(self.needs) <= set(spec.programs) and (not self.when or self.when(spec, case))

    def verdict(self, runs: CaseRuns) -> CheckVerdict:
        if self.needs_format and runs.format_undefined:
            return CheckVerdict("skipped", "the format does not define this input's file")
        return self.rule(runs)

    def judge(self, runs: CaseRuns) -> CheckResult:
        found = self.verdict(runs)
        return CheckResult(
            name=self.name, verdict=found.verdict, message=found.message, program=found.program
        )


class Abilities(NamedTuple):
    """What a submission has been seen to do, over all its cases with an input that is not empty."""

    works: bool
    """It gets some bytes right."""
    encodes: bool
    decodes: bool


@dataclass(frozen=True)
class CaseKind(ABC):
    """Later stages ask it these questions, and never which kind it is.

    Its fields are part of the case's key, so they must hold all that can change a verdict.
    """

    checks: ClassVar[tuple[Check, ...]]
    compresses: ClassVar[bool] = False
    """Whether the input is to be compressed and restored. Only such a case is measured, and its input shrunk."""
    gives_a_file: ClassVar[bool] = True
    """Whether the programs get a file to read."""
    calls_programs: ClassVar[bool] = True
    """If not, it is judged even where they did not build."""
    passes_by_failing: ClassVar[bool] = False
    """Whether an error exit passes it, as one that the sandbox caused would."""

    @classmethod
    @abstractmethod
    def declared_by(cls, declared: CaseSpec) -> "CaseKind | None":
        """None if the case is of another kind."""

    @abstractmethod
    def can_earn(self, abilities: Abilities) -> bool:
        """Whether passing it is worth anything for a submission with these abilities."""

    def checks_for(self, spec: Spec, case: Case, asked: Sequence[str] | None) -> tuple[str, ...]:
        """`asked` is what the case's own `checks` key names."""
        return tuple(check.name for check in self.checks if check.applies(spec, case))

    def can_be_judged(self, spec: Spec, case: Case) -> bool:
        """If not, the case is left out."""
        return bool(case.checks)

    def parts(self, spec: Spec, case: Case) -> list[Case]:
        """An ordinary case for each input, where it has many. A result's `failed_text` counts from 1 in these."""
        return []

    @property
    def tools(self) -> list[str]:
        """Those that the machine must have for it."""
        return []

    def depends_on_input(self, failure: CheckResult) -> bool:
        """Whether a fault that shows on the case's input would explain this failure."""
        return self.compresses


@dataclass(frozen=True)
class WithoutPrograms(CaseKind):
    """A case about the submission's files or its build, and not about what its programs write."""

    gives_a_file = False
    calls_programs = False
