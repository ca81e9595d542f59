"""Where rules probe a candidate. It knows the visible cases' results, and nothing of a hidden case."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from huffref import Layout
from huffref._encoder import plan_file

from .._judge.candidate import Candidate
from .._judge.case import Case, CaseResult, CheckResult
from .._judge.case_runs import CaseRuns
from .._judge.checks import CHECKS
from .._judge.conformance import conformance
from .._judge.sample import Sample
from .._judge.verdicts import wrong_file
from .._spec.generators import InputDomain, english, payload_bits
from .._spec.model import Program, Spec
from .claim import Claim, Dialect, Symptom
from .meter import Metered
from .recognise import Pair, recognise, telling_inputs

Failure = tuple[Case, CheckResult]

_MARGIN = 5
_SMALL_BYTES = 10_000
_CPU_PER_BYTE, _MOST_CPU_PER_BYTE = 3e-6, 5e-5


class Lab:
    def __init__(
        self, candidate: Candidate, spec: Spec, seen: Sequence[tuple[Case, CaseResult]], *, blind: bool
    ) -> None:
        self.meter, self.spec, self.seen = Metered(candidate), spec, seen
        self.blind = blind
        """Whether to look for faults that no visible case has shown."""
        self.claims: list[Claim] = []
        self.dialects: dict[Program, Dialect] = (
            dict.fromkeys(spec.programs, Dialect(spec.layout)) if spec.layout else {}
        )
        self.bad_exits: set[Program] = set()
        self.needs_lucky_length = False
        # A probe that hangs is cut short, but never one that is merely as slow as the program has been seen to be.
        ended = [
            (len(case.sample), run.cpu_seconds)
            for case, result in seen
            for run in result.runs
            if run.ran_to_its_end
        ]
        start_up = _MARGIN * max((cpu for size, cpu in ended if size < _SMALL_BYTES), default=spec.limits.cpu)
        self._probe_cpu = min(spec.limits.cpu, max(spec.limits.cpu / 8, start_up))
        rates = [_MARGIN * cpu / size for size, cpu in ended if size >= _SMALL_BYTES]
        self._probe_cpu_per_byte = min(max([_CPU_PER_BYTE, *rates]), _MOST_CPU_PER_BYTE)

    @property
    def failures(self) -> list[Failure]:
        return [(case, check) for case, result in self.seen for check in result.failures]

    @property
    def unaccounted(self) -> list[Failure]:
        found = [
            failure
            for failure in self.failures
            if not any(claim.accounts_for(*failure) for claim in self.claims)
        ]
        return sorted(found, key=lambda failure: len(failure[0].sample))

    def excused(self, data: bytes) -> bool:
        """Whether a fault that is already known would show on this input, or the format cannot hold it."""
        sample = Sample(data)
        unfit = self.spec.layout is not None and not sample.fits(self.spec.layout)
        return unfit or any(claim.trigger(sample) for claim in self.claims)

    def trial(self, data: bytes, **options: Any) -> CaseRuns:
        limits = self.spec.limits.model_copy(
            update={
                "cpu": self._probe_cpu + len(data) * self._probe_cpu_per_byte,
                "wall": None,
                "memory": self.spec.limits.memory + 40 * len(data),
            }
        )
        return CaseRuns(
            self.meter, self.spec, Case("probe", Sample(data), limits, **options), self.spec.layout
        )

    def plain_inputs(self) -> Iterator[bytes]:
        """Inputs that every program should manage: two kinds, each ending at every bit of a byte."""
        input_domain = InputDomain(ascii_only=True, layout=None)
        for base in (payload_bits(input_domain, 0), b"e" * 64 + english(input_domain, 40, seed=2) + b"\n"):
            yield from (base[:1] * extra + base for extra in range(8))

    def works(self, test: Program | str) -> bytes | None:
        """A plain input that passes this test: `huff` or `unhuff` against the format, or `round-trip`."""
        timeouts = 0
        for data in self.plain_inputs() if self._possible(test) else ():
            trial = self.trial(data)
            if not self._test(test, trial):
                return data
            timeouts += any(outcome.launch.timed_out for _, outcome in trial.runs)
            if timeouts == 3:
                break
        return None

    @cached_property
    def tests(self) -> dict[str, bytes]:
        """The tests that can tell one input from another, as they pass on a plain one. Set once dialects are."""
        passing = {test: data for test in ("huff", "unhuff", "round-trip") if (data := self.works(test))}
        # A decoder of another dialect may lean on more of its encoder's habits than a rule has found.
        if (
            "unhuff" in passing
            and "round-trip" in passing
            and self.dialects["unhuff"].layout != self.spec.layout
        ):
            del passing["unhuff"]
        return passing

    @property
    def plain(self) -> bytes:
        return next(iter(self.tests.values()))

    def symptom(self, data: bytes, **options: Any) -> Symptom | None:
        """What goes wrong on this input, leaving aside faults that show on every input."""
        first = self.symptom_as_is(data, **options)
        return (
            None if first and self.needs_lucky_length and self._only_unlucky(first.trial, options) else first
        )

    def _only_unlucky(self, trial: CaseRuns, options: dict[str, Any]) -> bool:
        """Whether the input fails only through where its codes end."""
        sample, layout = trial.sample, self.spec.layout or self.recognised
        if (
            layout
            and "huff" in self.spec.programs
            and len(sample.counts) < 2
            and trial.packed.launch.succeeded
        ):
            # These may have no code to add, so the evidence is a file that lacks just its last byte.
            plan = plan_file(sample.counts, layout)
            if plan.bit_length % 8 and len(trial.packed.output or b"") == plan.size - 1:
                return True
        if not sample.data:
            return False
        # Once a byte outweighs the rest its code is one bit, and seven more of it reach every place.
        byte, count = max(sample.counts.items(), key=lambda item: item[1])
        least = max(0, len(sample) - 2 * count + 4)
        return not all(
            self.symptom_as_is(bytes([byte]) * (least + more) + sample.data, **options) for more in range(8)
        )

    def symptom_as_is(self, data: bytes, **options: Any) -> Symptom | None:
        trial = self.trial(data, **options)
        found = [
            symptom for test in self.tests if test != "round-trip" and (symptom := self._test(test, trial))
        ]
        if not found and "round-trip" in self.tests:
            found = list(filter(None, [self._test("round-trip", trial)]))
        if found:
            return Symptom(
                tuple(program for symptom in found for program in symptom.programs), found[0].message, trial
            )
        for call, outcome in trial.runs:
            if not outcome.launch.succeeded and call.program not in self.bad_exits:
                after = " after writing the right bytes" if data else ""
                return Symptom((call.program,), f"{call.program} {outcome.launch.story()}{after}", trial)
        return None

    def written_pairs(self) -> list[Pair]:
        """Some inputs with the files that `huff` writes for them. Empty unless it writes them all."""
        trials = [self.trial(data) for data in telling_inputs()] if "huff" in self.spec.programs else []
        pairs = []
        for trial in trials:
            if not trial.packed.output:
                return []
            pairs.append((trial.sample, trial.packed.output))
        return pairs

    @cached_property
    def recognised(self) -> Layout | None:
        pairs = self.written_pairs()
        return recognise(pairs) if pairs else None

    @property
    def reading(self) -> Dialect | None:
        """How to read `huff`'s files: as the spec says, as a rule found, or as recognised."""
        if self.spec.layout:
            return self.dialects["huff"] if "huff" in self.tests else None
        return Dialect(self.recognised) if self.recognised else None

    def _possible(self, test: str) -> bool:
        return len(self.spec.programs) == 2 if test == "round-trip" else test in self.dialects

    def _test(self, test: str, trial: CaseRuns) -> Symptom | None:
        if test == "round-trip":
            return self._round_trip(trial)
        program: Program = "huff" if test == "huff" else "unhuff"
        dialect = self.dialects[program]
        if not dialect.layout.defines(trial.sample.counts) or not trial.sample.fits(dialect.layout):
            return None
        message = (
            self.huff_problem(trial, dialect) if program == "huff" else self.unhuff_problem(trial, dialect)
        )
        return Symptom((program,), message, trial) if message else None

    def huff_problem(self, trial: CaseRuns, dialect: Dialect) -> str | None:
        """Whether the file holds the input. Whether its tree is optimal is another matter."""
        if trial.packed.output is None:
            return CHECKS["header"].rule(trial).message
        found = conformance(trial.sample, dialect.adapt(trial.packed.output, trial.sample), dialect.layout)
        flaw = found.header or found.payload
        return wrong_file(trial, flaw).message or None

    def unhuff_problem(self, trial: CaseRuns, dialect: Dialect) -> str | None:
        if dialect == Dialect(self.spec.layout or dialect.layout):
            return CHECKS["decode"].rule(trial).message or None
        outcome = trial.run("unhuff", dialect.adapt(trial.sample.reference(dialect.layout), trial.sample))
        return (
            None if outcome.output == trial.sample.data else "unhuff did not restore a file in its own layout"
        )

    def _round_trip(self, trial: CaseRuns) -> Symptom | None:
        _, message, program = CHECKS["round-trip"].rule(trial)
        if not message:
            return None
        if trial.restored and trial.packed.launch.ending == "exited":
            # The check blames by the spec's format, which may not be the one in use.
            reading = (
                self.dialects.get("huff")
                if self.spec.layout
                else Dialect(self.recognised)
                if self.recognised
                else None
            )
            program = None
            if (
                reading
                and reading.layout.defines(trial.sample.counts)
                and (not self.spec.layout or self.works("huff"))
            ):
                problem = self.huff_problem(trial, reading)
                program, message = ("huff", problem) if problem else ("unhuff", message)
        return Symptom((program,) if program else (), message, trial)
