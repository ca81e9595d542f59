"""Running a submission with one edit or another, within a budget that is counted in tries."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from ..._edits import (
    NO_EDIT,
    TRACE,
    Edit,
    Source,
    Switchable,
    Switched,
    edited_files,
    sites_reached,
    variables_for,
)
from ..._files import File
from ..._languages import OwnCode
from ..._programs import Call, Candidate, EditableBuild, Outcome, Pool, RunBy
from ..._spec import Program

Test = Callable[[Candidate], bool]
Trace = tuple[Program, frozenset[int]]
"""The sites that one run of a program reaches."""

_BYTES_PER_TRY = 50_000
_TRIES_PER_TIMEOUT = _TRIES_UNDER_AN_INSTRUMENT = 100
_BYTES_PER_STEPS, _MOST_STEPS = 300, 2_000_000_000
_ROUNDS_OF_ERRORS = 4
_PLACE_OF_ERROR = re.compile(r"^(.+?):(\d+):(?:\d+:)? (?:fatal )?(?:error|note)", re.MULTILINE)


class Tries(ExitStack):
    def __init__(self, build: EditableBuild, sources: Sequence[Source], *, adapted: bool) -> None:
        super().__init__()
        self._build, self._adapted = build, adapted
        self.effort = max(
            (one.dialect.effort for one in sources), key=lambda effort: effort.tries_per_compile
        )
        self.left = self.effort.tries
        self.files: dict[str, Switchable] = {}
        self._sites = 0
        for source in sources:
            self.files[source.path] = Switchable(source, self._sites + 1)
            self._sites += len(self.files[source.path].sites)
        self._counted: dict[str, bytes] = {}
        self._numbers: dict[Edit, int] = {}
        self._own_code = OwnCode({path: File(b"") for path in build.files})
        self._remembered: dict[Call, Outcome] = {}
        self.patience = 1
        """By how much the steps that a run may take are multiplied."""

    def open(self) -> None:
        self._pool: Pool = self.enter_context(self._build).open()
        self._counted = {
            path: one.switched({}, self._sites).content for path, one in self.files.items() if one.sites
        }
        # A file whose macros hide its form from the parser may not compile with a counter. Its edits are then built alone.
        for _ in range(2):
            if (errors := self._rebuild(self._counted, quick=True)) is None:
                return
            self._counted = {
                path: text for path, text in self._counted.items() if path not in self._lines_in(errors)
            }
        self._counted = {}

    def is_switchable(self, edit: Edit) -> bool:
        return edit.change.path in self._counted and self.files[edit.change.path].site_for(edit) is not None

    def traces(self, test: Test) -> tuple[bool, list[Trace]]:
        """Whether the programs pass this test with no edit, and where its runs go."""
        if not self._numbers:
            self._rebuild(self._counted, quick=True)
        traces: list[Trace] = []

        def run(call: Call) -> Outcome:
            if not call.by_solution:
                traced = self._run(TRACE, [], replace(call, side_outputs=(*call.side_outputs, "stderr")))
                traces.append((call.program, sites_reached(traced.outputs.get("stderr", b""))))
            return self._run(NO_EDIT, costs, call)

        costs: list[int] = []
        passes = test(RunBy(run))
        self.left -= 2 * sum(costs)
        return passes, traces

    def switch_in(self, edits: Sequence[Edit]) -> list[Edit]:
        """Builds them all into the programs, and gives those that compile."""
        chosen = dict(enumerate(edits, 1))
        for _ in range(_ROUNDS_OF_ERRORS):
            by_file: dict[str, dict[int, Edit]] = defaultdict(dict)
            for number, edit in chosen.items():
                by_file[edit.change.path][number] = edit
            switched = {path: self.files[path].switched(own, self._sites) for path, own in by_file.items()}
            errors = self._rebuild(
                self._counted | {path: one.content for path, one in switched.items()}, quick=True
            )
            if errors is None:
                self._numbers = {edit: number for number, edit in chosen.items()}
                return list(self._numbers)
            if not (wrong := self._blamed(switched, errors)):
                break
            chosen = {number: edit for number, edit in chosen.items() if number not in wrong}
        return []

    def passing(self, edits: Sequence[Edit], test: Test) -> list[Edit]:
        """Of those that are switched in."""

        def attempt(edit: Edit) -> tuple[bool, int]:
            costs: list[int] = []
            return test(RunBy(partial(self._run, self._numbers[edit], costs))), sum(costs)

        outcomes = self._pool.each(attempt, edits)
        self.left -= sum(cost for _, cost in outcomes)
        return [edit for edit, (passes, _) in zip(edits, outcomes, strict=True) if passes]

    def passes_when_built(self, edits: Sequence[Edit], test: Test) -> bool:
        """With the flags of the student's build, and nothing of ours in the programs."""
        if self._rebuild(edited_files(self._build.files, edits), quick=False) is not None:
            return False
        costs: list[int] = []
        passes = test(RunBy(partial(self._run, NO_EDIT, costs)))
        self.left -= sum(costs)
        return passes

    def _rebuild(self, edited: Mapping[str, bytes], *, quick: bool) -> str | None:
        self._numbers = {}
        errors, compiles = self._build.rebuild(edited, quick=quick)
        self.left -= compiles * self.effort.tries_per_compile
        return errors

    def _run(self, edit: int, costs: list[int], call: Call) -> Outcome:
        if call.by_solution:
            return self._pool.run(call)
        steps = self.patience * self.effort.steps * (1 + call.original_size // _BYTES_PER_STEPS)
        variables = (*call.variables, *variables_for(edit, min(steps, _MOST_STEPS)))
        outcome = self._pool.run(replace(call, variables=variables, adapted=self._adapted or call.adapted))
        slowness = _TRIES_PER_TIMEOUT * outcome.launch.timed_out + _TRIES_UNDER_AN_INSTRUMENT * bool(
            call.instrument
        )
        costs.append(1 + call.original_size // _BYTES_PER_TRY + slowness)
        return outcome

    def _lines_in(self, errors: str) -> dict[str, set[int]]:
        lines: dict[str, set[int]] = defaultdict(set)
        for name, line in _PLACE_OF_ERROR.findall(errors):
            if path := self._own_code.file_named(name.replace("\\", "/")):
                lines[path].add(int(line))
        return lines

    def _blamed(self, switched: Mapping[str, Switched], errors: str) -> set[int]:
        lines = self._lines_in(errors)
        blamed = (self.files[path].blamed_for(one, lines.get(path, ())) for path, one in switched.items())
        return set[int]().union(*blamed)
