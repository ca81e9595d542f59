"""Which line a failure belongs to. A report counts only if the same program lacks it on an input that passes."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace
from typing import NamedTuple

from ..._errors import HarnessFault
from ..._judge.case import Case, CaseRuns
from ..._programs.built import BuiltCandidate, Language
from ..._programs.candidate import REPORT, Call, Outcome
from ..._spec.commands import Program
from . import sanitizers, tracebacks, valgrind
from .own_code import OwnCode
from .reports import ErrorReport, Located

Rebuild = Callable[[Sequence[str]], AbstractContextManager[BuiltCandidate]]
"""Builds the submission again in its own way, with these flags added to each compile."""
Made = tuple[Call, Outcome]

_SLOWER, _LEAST_CPU, _MOST_CPU, _MEMORY = 8, 5, 30, 2_000_000_000


class _Seen(NamedTuple):
    report: ErrorReport
    located: Located

    @property
    def identity(self) -> tuple[str, str, int]:
        return self.report.kind, self.located.file, self.located.line


class Locator(ExitStack):
    """Each further build is made when it is first needed. If one fails, there is just no line."""

    def __init__(
        self,
        candidate: BuiltCandidate,
        language: Language,
        own: OwnCode,
        rebuild: Rebuild,
        seconds: float = math.inf,
    ) -> None:
        super().__init__()
        self._candidate, self._language, self._own, self._rebuild = candidate, language, own, rebuild
        self._end = time.monotonic() + seconds
        self._builds: dict[Sequence[str], BuiltCandidate | None] = {}
        self._replays: dict[tuple[Call, Sequence[str]], list[_Seen]] = {}

    def line_of(self, failing: Made, passing: Sequence[Made], *, thorough: bool = False) -> Located | None:
        """Valgrind takes a third build, so it is tried only after a crash, or if `thorough`."""
        call, outcome = failing
        if self._language != "c":
            known = {seen.identity for _, other in passing for seen in self._in_traceback(other)}
            return next(
                (seen.located for seen in self._in_traceback(outcome) if seen.identity not in known), None
            )
        crashed = outcome.launch.ending == "signalled"
        for replay in (self._sanitized, self._under_valgrind) if crashed or thorough else (self._sanitized,):
            found = replay(call)
            known = {seen.identity for other, _ in passing if found for seen in replay(other)}
            new = [seen for seen in found if seen.identity not in known and "Leak" not in seen.report.kind]
            if chosen := _cause_among(new, crashed=crashed, has_control=bool(passing)):
                return chosen.located
        return None

    def line_of_stray_contents(self, call: Call) -> Located | None:
        """Such an error is made on every input, and shows only by chance. So no passing input lacks it."""
        if self._language != "c":
            return None
        call = replace(call, poison=False)
        return next(
            (seen.located for seen in self._under_valgrind(call) if seen.report.is_about_contents), None
        )

    def line_in_report(self, outcome: Outcome) -> Located | None:
        """For a run that was already made under valgrind."""
        reports = valgrind.read_reports(outcome.outputs.get(REPORT, b""))
        return next((seen.located for seen in self._own_reports(reports, self._candidate)), None)

    def memory_error_in(self, case: Case) -> tuple[Program, Located] | None:
        if self._language != "c":
            return None
        runs = CaseRuns(self._candidate, self._candidate.spec, case)
        for program in self._candidate.build.programs:
            if (data := runs.input_of(program)) is None:
                continue
            call = Call(program, data, case.limits, len(case.sample), case.file_name)
            for seen in self._sanitized(call):
                # A larger stack frame or a slower run is the sanitizers' own doing.
                if seen.report.is_about_memory and not seen.report.is_fatal:
                    return program, seen.located
        return None

    def _in_traceback(self, outcome: Outcome) -> list[_Seen]:
        return self._own_reports(tracebacks.read_reports(outcome.launch.stderr), self._candidate)

    def _sanitized(self, call: Call) -> list[_Seen]:
        call = replace(call, poison=False, variables=sanitizers.VARIABLES, side_outputs=("stderr",))
        return self._replay(
            call, sanitizers.FLAGS, lambda outcome: sanitizers.read_reports(outcome.launch.stderr)
        )

    def _under_valgrind(self, call: Call) -> list[_Seen]:
        instrument = valgrind.WithOrigins()
        if call.original_size > instrument.max_input_bytes or not self._candidate.sandbox.which(
            instrument.tool
        ):
            return []
        return self._replay(
            replace(call, instrument=instrument),
            valgrind.FLAGS,
            lambda outcome: valgrind.read_reports(outcome.outputs.get(REPORT, b"")),
        )

    def _replay(
        self, call: Call, flags: Sequence[str], read: Callable[[Outcome], Iterable[ErrorReport]]
    ) -> list[_Seen]:
        if (call, flags) not in self._replays:
            self._replays[call, flags] = []
            if time.monotonic() < self._end and (built := self._built_with(flags)):
                cpu = min(_MOST_CPU, max(_LEAST_CPU, _SLOWER * call.limits.cpu))
                roomier = {"cpu": cpu, "wall": None, "memory": call.limits.memory + _MEMORY}
                outcome = built.run(replace(call, limits=call.limits.model_copy(update=roomier)))
                self._replays[call, flags] = self._own_reports(read(outcome), built)
        return self._replays[call, flags]

    def _built_with(self, flags: Sequence[str]) -> BuiltCandidate | None:
        if flags not in self._builds:
            self._builds[flags] = None
            with suppress(HarnessFault):
                built = self.enter_context(self._rebuild(flags))
                built.sandbox.adapted = self._candidate.sandbox.adapted
                self._builds[flags] = built if built.build.programs else None
        return self._builds[flags]

    def _own_reports(self, reports: Iterable[ErrorReport], built: BuiltCandidate) -> list[_Seen]:
        homes = (built.home, built.sandbox.inside(built.workspace.run))
        return [_Seen(report, located) for report in reports if (located := self._own.located(report, homes))]


def _cause_among(new: Sequence[_Seen], *, crashed: bool, has_control: bool) -> _Seen | None:
    """With no input that passes, nothing tells a harmless error from the cause, so only a crash is placed."""
    serious = [seen for seen in new if seen.report.is_about_memory]
    if has_control:
        return next(iter(serious if crashed and serious else new), None)
    fatal = [seen for seen in new if seen.report.is_fatal]
    return next(iter(fatal or serious), None) if crashed else None
