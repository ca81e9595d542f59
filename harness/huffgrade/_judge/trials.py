"""What a submission does on a few fixed inputs.

Some decisions about a case need to know more than that case shows. They ask these trials, and never another case,
so that no result depends on which other cases there are.
"""

import threading
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from .._programs import Call, Candidate, Outcome
from .._records import CaseResult, Launch
from .._run import bounds_for
from .._spec import InputDomain, Program, Spec, english
from .case import Case, CaseRuns, Conditions, plan_case
from .judging import judge_runs
from .kinds import check_named
from .kinds.compression import Compression
from .sample import LARGE_BYTES, Sample

_ORDINARY = (b"abb", english(InputDomain(ascii_only=True, layout=None), 2000, seed=24))
_LONG = (_ORDINARY[1] * 33)[:65_536]
"""For a program that hangs until a buffer is full."""
_TRIVIAL = (b"aaa", b"")
_ANY_HEADER_HOLDS = 24
_SHARE_OF_LIMIT = 1 / 20
_TIMES_ITS_START = 10
_MOST_PATIENCE = 5
"""A case with a larger limit than the spec's asks for a trial under up to this many times that."""


class _Hang(NamedTuple):
    """Of a program that finishes no ordinary input."""

    endings: Collection[str]
    """The limits that it goes over."""
    start_up: float
    """What it takes on a trivial input, if it finishes one."""


class Trials:
    def __init__(self, candidate: Candidate, spec: Spec) -> None:
        self.candidate, self.spec = candidate, spec
        self._outcomes: dict[Call, Outcome] = {}
        self._hangs: dict[object, _Hang | None] = {}
        self._lock = threading.RLock()

    def run(self, call: Call) -> Outcome:
        """Each is made once."""
        with self._lock:
            if call not in self._outcomes:
                self._outcomes[call] = self.candidate.run(call)
            return self._outcomes[call]

    def refused_when_passing(self, case: Case) -> Collection[str]:
        """That is no cause of a failure."""
        results = (self._judged(case, data) for data in (*_ORDINARY, *_TRIVIAL) if data)
        return next((result.refused for result in results if result.verdict == "pass"), ())

    def passes_only_adapted(self, case: Case) -> bool:
        passing = next((data for data in _ORDINARY if self._judged(case, data).verdict == "pass"), None)
        return passing is not None and bool(self._judged(case, passing, adapted=False).failures)

    def run_without_hanging(self, case: Case, call: Call) -> Outcome:
        """Under the case's own limits, unless the program goes over the limit on every ordinary trial too."""
        # No trial tells how long it takes to refuse a bad input.
        if call.by_solution or case.kind.passes_by_failing:
            return self.candidate.run(call)
        usual, own = bounds_for(self.spec.limits, 0), bounds_for(call.limits, 0)
        patience = min(_MOST_PATIENCE, max(1, own.cpu / usual.cpu, own.wall / usual.wall))
        key = call.program, patience, repr(case.changes)
        if key not in self._hangs:  # Most programs are so quick that no trial is needed.
            brief = _shortened(call, _Hang(("cpu", "wall"), 0))
            is_large = call.original_size > LARGE_BYTES  # Then it would cost much to stop and start again.
            first = self.candidate.run(call if is_large else brief)
            if _ended_within(brief, first.launch):
                return first
            self._hangs[key] = self._hang(case, call.program, patience)
            if is_large and not self._hangs[key]:
                return first
        hang = self._hangs[key]
        shortened = _shortened(call, hang) if hang else call
        outcome = self.candidate.run(shortened)
        launch = outcome.launch
        given = bounds_for(shortened.limits, 0)
        if not {"cpu": given.cpu < own.cpu, "wall": given.wall < own.wall}.get(launch.ending):
            return outcome
        detail = f"{launch.detail} (shortened, as it does not finish even a short text within the full limit)"
        return replace(outcome, launch=launch.model_copy(update={"detail": detail}), hurried=True)

    def _hang(self, case: Case, program: Program, patience: float) -> _Hang | None:
        endings = set()
        for data, factor in (*((data, 1.0) for data in _ORDINARY), (_ORDINARY[0], patience), (_LONG, 1.0)):
            launches = self._launches(self._trial(case, data, factor), program)
            if not launches or not all(launch.timed_out for launch in launches):
                return None
            endings |= {launch.ending for launch in launches}
        trivial = (one for data in _TRIVIAL for one in self._launches(self._trial(case, data), program))
        return _Hang(endings, max((one.wall_seconds for one in trivial if not one.timed_out), default=0))

    def _launches(self, trial: Case, program: Program) -> list[Launch]:
        """`unhuff` may hang on a right file and not on `huff`'s own, so it gets each that there is."""
        runs = CaseRuns(self, self.spec, trial, Conditions(adapted=True))
        files = [
            runs.input_of(program),
            runs.packed.output if program == "unhuff" and "huff" in runs.spec.programs else None,
        ]
        return [runs.run(program, file).launch for file in files if file is not None]

    def _judged(self, like: Case, data: bytes, *, adapted: bool = True) -> CaseResult:
        """By that case's checks, as far as they suit another input."""
        asked = (
            [name for name in like.checks if not check_named(name).instrument]
            if like.kind.compresses
            else None
        )
        trial = plan_case(self.spec, replace(self._trial(like, data), side_outputs=like.side_outputs), asked)
        return judge_runs(CaseRuns(self, self.spec, trial, Conditions(adapted=adapted)))

    def _trial(self, like: Case, data: bytes, patience: float = 1) -> Case:
        """The programs are called by the same commands as in that case."""
        usual = bounds_for(self.spec.limits, 0)
        limits = self.spec.limits.model_copy(
            update={"cpu": patience * usual.cpu, "wall": patience * usual.wall}
        )
        layout, data = like.own_spec(self.spec).layout, self.spec.input_domain.fitted(data)
        data = data if not layout or Sample(data).fits(layout) else data[:_ANY_HEADER_HOLDS]
        return Case("trial", Compression(), Sample(data), limits, changes=like.changes)


def _ended_within(call: Call, launch: Launch) -> bool:
    bounds = bounds_for(call.limits, 0)
    return not launch.timed_out and launch.cpu_seconds <= bounds.cpu and launch.wall_seconds <= bounds.wall


def _shortened(call: Call, hang: _Hang) -> Call:
    full, least = bounds_for(call.limits, 0), _TIMES_ITS_START * hang.start_up
    limits = {"cpu": full.cpu, "wall": full.wall}
    limits |= {name: min(limits[name], max(least, _SHARE_OF_LIMIT * limits[name])) for name in hang.endings}
    return replace(call, limits=call.limits.model_copy(update=limits))
