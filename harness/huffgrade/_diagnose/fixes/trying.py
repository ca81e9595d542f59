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

BYTES_PER_TRY = 100_000
_BYTES_PER_STEPS, _MOST_STEPS = 1000, 2_000_000_000
_ROUNDS_OF_ERRORS = 6
_PLACE_OF_ERROR = re.compile(r"^(.+?):(\d+):(?:\d+:)? (?:fatal )?(?:error|note)", re.MULTILINE)


class Tries(ExitStack):
    def __init__(self, build: EditableBuild, sources: Sequence[Source], *, adapted: bool) -> None:
        super().__init__()
        self._build, self._adapted = build, adapted
        self.effort = max(
            (one.dialect.effort for one in sources), key=lambda effort: effort.tries_per_compile
        )
        self.files: dict[str, Switchable] = {}
        self._sites = 0
        for source in sources:
            self.files[source.path] = Switchable(source, self._sites + 1)
            self._sites += len(self.files[source.path].sites)
        self._counted: dict[str, bytes] = {}
        self._numbers: dict[Edit, int] = {}
        self._own_code = OwnCode({path: File(b"") for path in build.files})
        self._counts_steps = False
        """Whether what is built has the counter, and no edit but those that can be switched off."""
        self._costs: list[int] = []
        """Several threads add to it."""

    @property
    def spent(self) -> int:
        return sum(self._costs)

    def open(self) -> None:
        self._pool: Pool = self.enter_context(self._build).open()
        self._counted = {
            path: one.switched({}, self._sites).content for path, one in self.files.items() if one.sites
        }
        # Where macros hide its form, a file may not compile with a counter. Its edits are then built singly.
        for _ in range(2):
            if (errors := self._rebuild(self._counted, quick=True)) is None:
                self._counts_steps = True
                return
            failed = self._lines_in(errors)
            self._counted = {path: text for path, text in self._counted.items() if path not in failed}
        self._counted = {}

    def is_switchable(self, edit: Edit) -> bool:
        return edit.change.path in self._counted and self.files[edit.change.path].site_for(edit) is not None

    def traces(self, test: Test, patience: int) -> tuple[bool, list[Trace]]:
        """Whether the programs pass this test with no edit, and where its runs go."""
        if not self._counts_steps:
            self._rebuild(self._counted, quick=True)
            self._counts_steps = True
        traces: list[Trace] = []
        tracing, plain = self._candidate(TRACE, patience), self._candidate(NO_EDIT, patience)

        def run(call: Call) -> Outcome:
            if not call.by_solution:
                traced = tracing.run(replace(call, side_outputs=(*call.side_outputs, "stderr")))
                traces.append((call.program, sites_reached(traced.outputs.get("stderr", b""))))
            return plain.run(call)

        return test(RunBy(run)), traces

    def switch_in(self, edits: Sequence[Edit]) -> list[Edit]:
        """Builds them all into the programs, and gives those that compile."""
        sources = ((self.files[edit.change.path].source, edit) for edit in edits)
        chosen = dict(
            enumerate((edit for one, edit in sources if not one.dialect.spoils_a_build(one, edit)), 1)
        )
        for round in range(_ROUNDS_OF_ERRORS):
            by_file: dict[str, dict[int, Edit]] = defaultdict(dict)
            for number, edit in chosen.items():
                by_file[edit.change.path][number] = edit
            switched = {path: self.files[path].switched(own, self._sites) for path, own in by_file.items()}
            errors = self._rebuild(
                self._counted | {path: one.content for path, one in switched.items()}, quick=True
            )
            if errors is None:
                self._numbers = {edit: number for number, edit in chosen.items()}
                self._counts_steps = True
                return list(self._numbers)
            # The linker names no line.
            wrong = self._blamed(switched, errors) or {
                number for number, edit in chosen.items() if edit.mistake == "name"
            }
            if not wrong:
                break
            # Some errors are told only once, so in the end the like of each wrong edit goes too.
            alike = {
                (chosen[number].place, chosen[number].mistake)
                for number in wrong
                if round >= _ROUNDS_OF_ERRORS - 2
            }
            chosen = {
                number: edit
                for number, edit in chosen.items()
                if number not in wrong and (edit.place, edit.mistake) not in alike
            }
        return []

    def switched_to(self, edit: Edit, patience: int) -> Candidate:
        return self._candidate(self._numbers[edit], patience)

    def passing(self, edits: Sequence[Edit], test: Test, patience: int) -> list[Edit]:
        """Of those that are switched in."""
        outcomes = self._pool.each(lambda edit: test(self.switched_to(edit, patience)), edits)
        return [edit for edit, passes in zip(edits, outcomes, strict=True) if passes]

    def build_with(self, edits: Sequence[Edit], *, counts_steps: bool) -> bool:
        """Without the counter, it has the flags of the student's build too."""
        edited = edited_files(self._build.files, edits)
        if counts_steps:
            edited = self._counted | {path: self._with_counter(path, text) for path, text in edited.items()}
        return self._rebuild(edited, quick=counts_steps) is None

    def build_with_most(self, edits: Sequence[Edit]) -> list[Edit]:
        """Gives those that compile together. None of them may add a line."""
        for _ in range(2):
            if (errors := self._rebuild(edited_files(self._build.files, edits), quick=False)) is None:
                return list(edits)
            lines = self._lines_in(errors)
            edits = [edit for edit in edits if edit.line not in lines.get(edit.change.path, ())]
        return []

    def as_built(self, patience: int) -> Candidate:
        return self._candidate(NO_EDIT, patience)

    def _with_counter(self, path: str, content: bytes) -> bytes:
        if path not in self._counted:
            return content
        source = self.files[path].source
        edited = Switchable(Source(path, content, source.grammar, source.dialect), 1)
        return edited.switched({}, self._sites + len(edited.sites)).content

    def _rebuild(self, edited: Mapping[str, bytes], *, quick: bool) -> str | None:
        self._numbers, self._counts_steps = {}, False
        errors, compiles = self._build.rebuild(edited, quick=quick)
        self._costs.append(compiles * self.effort.tries_per_compile)
        return errors

    def _candidate(self, edit: int, patience: int) -> Candidate:
        """`patience` multiplies the steps that a run may take."""
        return RunBy(partial(self._run, edit, patience))

    def _run(self, edit: int, patience: int, call: Call) -> Outcome:
        if call.by_solution:
            return self._pool.run(call)
        steps = patience * self.effort.steps * (1 + call.original_size // _BYTES_PER_STEPS)
        variables = (*call.variables, *variables_for(edit, min(steps, _MOST_STEPS)))
        outcome = self._pool.run(replace(call, variables=variables, adapted=self._adapted or call.adapted))
        is_slow = outcome.launch.timed_out or call.instrument
        self._costs.append(
            1 + call.original_size // BYTES_PER_TRY + (self.effort.tries_per_slow_run if is_slow else 0)
        )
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
