"""A submission with edits, built and judged as any other is; and the record of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ..._build import Recipe
from ..._edits import Edit, Source, edited_files, may_reach_outside
from ..._files import digest
from ..._judge import Case, CaseRuns, Judge, Judged, judge_runs
from ..._programs import Candidate, Pool, Shell, always_adapted, open_candidate
from ..._records import MISTAKES, CaseResult, EditedFile, Fix, LineToChange, SourceLine
from ..._sources import relative_path
from ..._text import diff_of, visible
from ..locator import lines_around
from .demands import SMALL_BYTES, Demand, Goal


class Original(NamedTuple):
    """The submission as it was handed in."""

    pool: Pool
    visible: Judged
    """Every visible case, whether or not it calls the programs."""
    scored_on: Sequence[Case]
    """All the cases, if a fix is to be scored."""
    adapted: bool = False

    def as_called(self, pool: Pool) -> Candidate:
        return always_adapted(pool) if self.adapted else pool


def is_safe_to_edit(pool: Pool, sources: Iterable[Source]) -> bool:
    return pool.built.runner.isolation.isolated or not any(map(may_reach_outside, sources))


class Proof(ExitStack):
    def __init__(
        self,
        original: Original,
        files: Mapping[str, bytes],
        edits: Sequence[Edit],
        hurried: Callable[[Case], Case] = lambda case: case,
    ) -> None:
        """`files` are those that the edits were made for."""
        super().__init__()
        self._original, self._files, self._edits = original, files, edits
        self._edited, self._hurried = edited_files(files, edits), hurried
        self._results: dict[str, CaseResult] = {}

    def builds(self) -> bool:
        """Whether it gives every program that there was, and any at all. This comes first."""
        first, folder = self._original.pool.built, self._original.pool.built.sources.folder
        files = {
            path: file._replace(content=self._edited.get(relative_path(path, folder), file.content))
            for path, file in first.sources.files.items()
        }
        sources, recipe = replace(first.sources, files=files), Recipe(added_flags=first.recipe.added_flags)
        built = self.enter_context(open_candidate(sources, first.spec, first.runner.isolation, recipe))
        shell, pool = (
            self.enter_context(Shell(built)),
            self.enter_context(self._original.pool.of_other(built)),
        )
        self.build, self._pool, self._judge = built.build, pool, Judge(pool, shell, first.spec)
        self._candidate = self._original.as_called(pool)
        return bool(self.build.programs) and set(first.build.programs) <= set(self.build.programs)

    def cures(self, goal: Goal, *, wholly: bool = False) -> bool:
        """If not `wholly`, half of its cases may go on failing, as one fault can hide another."""
        witnesses = (part.witness.is_met(self._candidate, goal.known) for part in goal.parts)
        if not (any if goal.is_a_refusal and not wholly else all)(witnesses):
            return False
        own = [demand for demand in goal.cases if demand.own]
        met = sum(not failed.intersection(demand.own) for demand, failed in self._failed_checks(own))
        return met >= len(own) / (1 if wholly else 2) and goal.holds_on_fresh_inputs(self._candidate)

    def breaks_nothing(self, goal: Goal) -> bool:
        demands = (goal.of_case(case, result) for case, result in self._original.visible)
        judged = self._failed_checks([demand for demand in demands if demand.kept])
        return not any(failed.intersection(demand.kept) for demand, failed in judged)

    def results(self, cases: Iterable[Case]) -> Iterator[tuple[Case, CaseResult]]:
        """Each is judged once, the small ones first, so that the caller can stop early."""
        by_size = sorted(cases, key=lambda case: len(case.sample))
        for _, group in groupby(by_size, lambda case: len(case.sample) > SMALL_BYTES):
            alike = list(group)
            new = list({case.key: case for case in alike if case.key not in self._results}.values())
            of_programs = [case for case in new[::-1] if case.kind.calls_programs]
            judged = zip(of_programs, self._pool.each(self._judged, of_programs), strict=True)
            others = self._judge.results([case for case in new if not case.kind.calls_programs])
            self._results |= {case.key: result for case, result in (*judged, *others)}
            yield from ((case, self._results[case.key]) for case in alike)

    def _judged(self, case: Case) -> CaseResult:
        """With no second chances, and little time for a small input: an edit may lay bare a loop that never ends."""
        case = self._hurried(case) if len(case.sample) <= SMALL_BYTES else case
        return judge_runs(CaseRuns(self._candidate, self._pool.built.spec, case))

    def as_fix(self, cured: Sequence[Goal] = ()) -> Fix:
        """Hidden cases are run only now, for the score, when nothing that a student is told can change."""
        original = self._original
        cases = {
            case.key: result
            for case, result in (original.visible if original.scored_on and cured else ())
            if all(goal.of_case(case, result).only_takes_time for goal in cured)
        }
        rest = (case for case in original.scored_on if case.key not in cases)
        cases |= {case.key: result for case, result in self.results(rest)}
        handed_in = original.pool.built.sources.from_folder()
        files = [
            EditedFile(
                file=path,
                replaces=digest(handed_in[path].content),
                content=content,
                diff=_diff(self._files[path], content),
            )
            for path, content in sorted(self._edited.items())
        ]
        lines: dict[tuple[str, int], LineToChange] = {}
        for edit in self._edits:
            lines.setdefault(edit.place, self._line_of(edit))
        build = self.build.model_copy(update={"log": ""})
        return Fix(finding=None, lines=tuple(lines.values()), files=tuple(files), build=build, cases=cases)

    def _failed_checks(self, demands: Sequence[Demand]) -> Iterator[tuple[Demand, set[str]]]:
        """A case is judged by all its checks only if the score will need that."""
        cases = [
            one.case if self._original.scored_on and not one.only_takes_time else one.case_with_its_checks
            for one in demands
        ]
        for case, result in self.results(cases):
            for demand in (one for one, own in zip(demands, cases, strict=True) if own.key == case.key):
                yield demand, {check.name for check in result.failures}

    def _line_of(self, edit: Edit) -> LineToChange:
        path, line = edit.place
        source = (
            SourceLine(number=number, text=text) for number, text in lines_around(self._files[path], line)
        )
        return LineToChange(file=path, line=line, mistake=MISTAKES[edit.mistake], source=tuple(source))


def _diff(old: bytes, new: bytes) -> str:
    before, after = (visible(content.replace(b"\r\n", b"\n")).splitlines() for content in (old, new))
    return diff_of(before, after, 1)
