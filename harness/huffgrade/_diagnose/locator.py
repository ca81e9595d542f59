"""Which line a failure belongs to: from a traceback, or from a second build under sanitizers or valgrind.

A report counts only if the same program lacks it on an input that passes.
"""

import math
import posixpath
import re
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import NamedTuple

from .._errors import HarnessFault
from .._file_kinds import in_utf8
from .._judge import Case, CaseRuns, Conditions
from .._languages import ErrorReport, Frame, language_of
from .._programs import (
    FLAGS_FOR_LINES,
    REPORT,
    BuiltCandidate,
    Call,
    Outcome,
    Pool,
    ValgrindWithOrigins,
    errors_with_lines,
    open_candidate,
)
from .._source_paths import is_absolute
from .._sources import Sources
from .._spec import Limits, Program
from .._text import visible

_LINES_AROUND, _LONGEST_LINE = 3, 160
Made = tuple[Call, Outcome]

_SLOWER, _LEAST_CPU, _MOST_CPU, _MEMORY = 8, 5, 30, 2_000_000_000
_TO_START = 2


class Located(NamedTuple):
    file: str
    """By its path from the folder that is built."""
    line: int
    what: str
    lines_around: tuple[tuple[int, str], ...]


def lines_around(content: bytes, line: int) -> tuple[tuple[int, str], ...]:
    lines = re.split(r"\r\n|\r|\n", content.decode(errors="replace").removesuffix("\n"))
    numbers = range(max(1, line - _LINES_AROUND), min(len(lines), line + _LINES_AROUND) + 1)
    return tuple((n, visible(lines[n - 1].expandtabs(4).rstrip()[:_LONGEST_LINE])) for n in numbers)


class OwnCode:
    """Tells the student's own files from the course's and the system's."""

    def __init__(self, sources: Sources) -> None:
        files = sources.from_folder()
        self._files = {path: file.content for path, file in files.items() if path not in sources.course_files}

    def located(self, report: ErrorReport, homes: Iterable[str]) -> Located | None:
        """At its innermost frame in the student's code. `homes` are the paths by which a run saw the folder."""
        homes = list(homes)
        if not (frame := self._innermost(report.frames, homes)):
            return None
        around = lines_around(in_utf8(frame.path, self._files[frame.path]), frame.line)
        if frame.line not in dict(around):  # The file was changed by its own build.
            return None
        what = report.what
        if origin := self._innermost(report.origin, homes):
            what += f". The memory is from {origin.path}:{origin.line}"
        return Located(frame.path, frame.line, f"{what}.", around)

    def _innermost(self, frames: Iterable[Frame], homes: list[str]) -> Frame | None:
        own = (Frame(path, frame.line) for frame in frames if (path := self._own_path(frame.path, homes)))
        return next(own, None)

    def _own_path(self, path: str, homes: list[str]) -> str | None:
        if is_absolute(path):
            paths = [posixpath.relpath(path, home) for home in homes]
        else:
            paths = language_of(path).sources_of_frame(path, self._files)
        return next((own for own in paths if own in self._files), None)


class _Seen(NamedTuple):
    report: ErrorReport
    located: Located

    @property
    def identity(self) -> tuple[str, str, int]:
        return self.report.kind, self.located.file, self.located.line


class Locator(ExitStack):
    """Each further build is made when it is first needed. If one fails, there is just no line."""

    def __init__(self, pool: Pool, *, adapted: bool = False, deadline: float = math.inf) -> None:
        super().__init__()
        self._pool, self._candidate, self._adapted = pool, pool.built, adapted
        self._language, self._own = pool.built.language, OwnCode(pool.built.sources)
        self._deadline = deadline
        self._builds: dict[tuple[str, ...], BuiltCandidate | None] = {}
        self._replays: dict[tuple[Call, tuple[str, ...]], list[_Seen]] = {}

    def line_of(self, failing: Made, passing: Sequence[Made]) -> Located | None:
        """Valgrind takes a third build, so it is tried only after a crash."""
        call, outcome = failing
        if not self._language.sanitizer:
            known = {seen.identity for _, other in passing for seen in self._in_traceback(other)}
            return next(
                (seen.located for seen in self._in_traceback(outcome) if seen.identity not in known), None
            )
        crashed = outcome.launch.ending == "signalled"
        for replay in (self._sanitized, self._under_valgrind) if crashed else (self._sanitized,):
            found = replay(call)
            controls = [seen for other, _ in passing if found for seen in replay(other)]
            # This build dies even where the student's passes, so its reports are of some other fault.
            if any(seen.report.is_fatal for seen in controls):
                continue
            known = {seen.identity for seen in controls}
            new = [seen for seen in found if seen.identity not in known and "Leak" not in seen.report.kind]
            if chosen := _cause_among(new, crashed=crashed, has_control=bool(passing)):
                return chosen.located
        return None

    def line_of_stray_contents(self, call: Call) -> Located | None:
        """Such an error is made on every input, and shows only by chance. So no passing input lacks it."""
        if not self._language.sanitizer:
            return None
        call = replace(call, poison=False)
        return next(
            (seen.located for seen in self._under_valgrind(call) if seen.report.is_about_contents), None
        )

    def line_in_report(self, outcome: Outcome) -> Located | None:
        """For a run that was already made under valgrind."""
        reports = errors_with_lines(outcome.outputs.get(REPORT, b""))
        return next((seen.located for seen in self._own_reports(reports, self._candidate)), None)

    def memory_error_in(self, case: Case) -> tuple[Program, Located] | None:
        if not self._language.sanitizer:
            return None
        runs = CaseRuns(self._pool, self._candidate.spec, case, Conditions(adapted=self._adapted))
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
        return self._own_reports(self._language.read_crashes(outcome.launch.stderr), self._candidate)

    def _sanitized(self, call: Call) -> list[_Seen]:
        sanitizer = self._language.sanitizer
        assert sanitizer
        call = replace(call, poison=False, variables=sanitizer.variables, side_outputs=("stderr",))
        return self._replay(
            call, sanitizer.flags, lambda outcome: self._language.read_crashes(outcome.launch.stderr)
        )

    def _under_valgrind(self, call: Call) -> list[_Seen]:
        instrument = ValgrindWithOrigins()
        if call.original_size > instrument.max_input_bytes or not self._candidate.runner.which(
            instrument.tool
        ):
            return []
        return self._replay(
            replace(call, instrument=instrument),
            FLAGS_FOR_LINES,
            lambda outcome: errors_with_lines(outcome.outputs.get(REPORT, b"")),
        )

    def _replay(
        self, call: Call, flags: tuple[str, ...], read: Callable[[Outcome], Iterable[ErrorReport]]
    ) -> list[_Seen]:
        if (call, flags) not in self._replays:
            self._replays[call, flags] = []
            if time.monotonic() < self._deadline and (built := self._built_with(flags)):
                cpu = min(_MOST_CPU, max(_LEAST_CPU, _SLOWER * call.limits.cpu))
                roomier = {"cpu": cpu, "wall": None, "memory": call.limits.memory + _MEMORY}
                outcome = built.run(
                    replace(call, adapted=self._adapted, limits=call.limits.model_copy(update=roomier))
                )
                self._replays[call, flags] = self._own_reports(read(outcome), built)
        return self._replays[call, flags]

    def _built_with(self, flags: tuple[str, ...]) -> BuiltCandidate | None:
        if flags not in self._builds:
            self._builds[flags] = None
            with suppress(HarnessFault):
                first, recipe = self._candidate, replace(self._candidate.recipe, added_flags=flags)
                built = self.enter_context(
                    open_candidate(first.sources, first.spec, first.runner.isolation, recipe)
                )
                self._builds[flags] = built if built.build.programs and self._starts(built) else None
        return self._builds[flags]

    def _starts(self, built: BuiltCandidate) -> bool:
        """On some versions of macOS, a program with AddressSanitizer hangs before `main`."""
        call = Call(built.build.programs[0], None, Limits(cpu=_TO_START, wall=_TO_START, memory=_MEMORY), 0)
        return not built.run(call).launch.timed_out or self._candidate.run(call).launch.timed_out

    def _own_reports(self, reports: Iterable[ErrorReport], built: BuiltCandidate) -> list[_Seen]:
        homes = (built.home, built.runner.inside(built.workspace.run))
        return [_Seen(report, located) for report in reports if (located := self._own.located(report, homes))]


def _cause_among(new: Sequence[_Seen], *, crashed: bool, has_control: bool) -> _Seen | None:
    """With no input that passes, nothing tells a harmless error from the cause, so only a crash is placed."""
    serious = [seen for seen in new if seen.report.is_about_memory]
    if has_control:
        return next(iter(serious if crashed and serious else new), None)
    fatal = [seen for seen in new if seen.report.is_fatal]
    return next(iter(fatal or serious), None) if crashed else None
