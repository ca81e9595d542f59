"""Scoring a class from what is stored. It runs nothing, and needs no download and no sandbox."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NoReturn

from .._errors import UsageError
from .._grading import SolutionTrial, cases_due, code_key, harness_error, run_info_for, spec_option
from .._judge import Case
from .._plan import Assignment, cache_key, diagnosis_key, load_assignment
from .._records import ClassEntry, RunInfo, StoredClass, StoredResult, Submission
from .._report import KeptPages, Summary, publish
from .._run import Policy
from .._score import Mark, is_worth_trying, measure, score
from .._spec import built_in_names
from .._store import CLASS_KEY, PreviousRun, Store, open_store, stream_results
from .._text import listed, one_line
from .reading import choice_key, find_marks, marks_and_late_notices

_NO_FINDINGS = "There are no findings, as diagnosis has not run on this set of cases. `grade` adds them."


def rescore_class(out: Path, spec: str | os.PathLike[str] | None, marks_file: Path | None) -> Summary:
    """Under this spec, or else that of the last run. Raises UsageError if anything would have to run."""
    stream_results(out)  # So that a wrong folder is refused before it is marked as ours.
    with open_store(out) as store:
        if not (stored := store.load(CLASS_KEY, StoredClass)):
            raise UsageError(
                f"the last `huffgrade grade` into {out} was stopped, or is too old; run it again"
            )
        if not (spec or stored.spec in built_in_names() or os.path.exists(stored.spec)):
            raise UsageError(f"the spec of the last run, {stored.spec}, is gone; say where with --spec")
        assignment = load_assignment(spec or stored.spec)
        assignment = SolutionTrial(Policy(), store, stored.machine, call=_refuse_to_run).with_files(
            assignment
        )
        marks, notices = marks_and_late_notices(
            assignment.spec,
            [entry.who for entry in stored.entries],
            find_marks(marks_file, out),
            marks_late=stored.marks_late,
        )
        scores = ClassScores(
            store, stored.model_copy(update={"spec": spec_place(assignment)}), assignment, marks
        )
        scores.require_results()
        return scores.publish(run_info_for(assignment, store, may_run=False), notices, marks_file)


def spec_place(assignment: Assignment) -> str:
    """By which it is found again from any folder."""
    return assignment.name if assignment.name in built_in_names() else os.path.abspath(assignment.name)


def cases_to_run(stored: StoredResult, assignment: Assignment) -> list[Case]:
    """On the files that are graded, or on a rival."""
    cases = [case for case in cases_due(assignment, stored.status) if case.key not in stored.cases]
    for rival in (one for one in stored.rivals if is_worth_trying(one, assignment, stored)):
        cases += cases_to_run(rival.result, assignment) if rival.result else assignment.cases
    return cases


def _refuse_to_run(*_: object) -> NoReturn:
    raise _must_grade("the course's solution has not been run on these cases")


def _must_grade(reason: str) -> UsageError:
    cure = "repeat your `huffgrade grade` command, with this --spec and these --marks"
    return UsageError(one_line(f"{reason}, so nothing was changed; {cure}"))


class ClassScores:
    def __init__(
        self, store: Store, stored: StoredClass, assignment: Assignment, marks: Mapping[str, Mark]
    ) -> None:
        self.store, self.stored, self.assignment, self.marks = store, stored, assignment, marks
        self.previous = store.previous_run()
        self._has_findings = stored.diagnosis_key == diagnosis_key(assignment)
        self._key_of = cache(partial(cache_key, assignment, stored.machine))

    def require_results(self) -> None:
        for entry in self.stored.entries:
            if entry.chosen_by != choice_key(self.assignment.spec, self.marks.get(entry.who.id, Mark())):
                raise _must_grade(f"{entry.who.label} now has other files, another owner or another deadline")
            if not (result := entry.error or self.store.load_result(self._key_of(entry.files))):
                raise _must_grade(f"{entry.who.label} has not been built and run as this spec asks")
            if not self.store.has_files_of(result):
                raise _must_grade(f"the stored files of {entry.who.label} are damaged")
            if new := cases_to_run(result, self.assignment):
                raise _must_grade(f"{entry.who.label} has no result for {listed(case.id for case in new)}")

    def publish(
        self, run_info: RunInfo, late_notices: Sequence[str], marks_file: Path | None, *, fresh: bool = False
    ) -> Summary:
        """`marks_file` is the one that was named now."""
        stored, store, previous = self.stored, self.store, self.previous
        notes = stored.notes if self._has_findings else (*stored.notes, _NO_FINDINGS)
        about = {"platform": stored.platform, "notices": (*stored.notices, *late_notices), "notes": notes}
        run_info = run_info.model_copy(update=about)
        store.save(CLASS_KEY, stored)
        kept = KeptPages(store, run_info, code_key(), fresh=fresh)
        summary = publish(store.folder, run_info, self._submissions(), kept=kept)
        # A harness error has no score, so the next run is compared with the last one that had.
        scores = previous.scores | {row.id: row.score for row in summary.rows if row.score is not None}
        named = str(marks_file.resolve()) if marks_file else previous.marks
        store.save_run(PreviousRun(marks=named, scores=scores))
        return summary

    def _submissions(self) -> Iterator[Submission]:
        assignment, entries = self.assignment, self.stored.entries
        ranked = any(contest.by == "rank" for contest in assignment.spec.rubric.contests.values())
        peers = [measure(assignment, self._result(entry)) for entry in entries] if ranked else []
        option, owners = spec_option(assignment, for_students=True), defaultdict(list)
        for entry in entries:
            owners[entry.files].append(entry.who.id)
        for entry in entries:
            who, result = entry.who, self._result(entry)
            scored = score(
                assignment,
                who,
                result,
                intake=entry.intake,
                peers=peers,
                mark=self.marks.get(who.id),
                spec_option=option,
                diagnosis=self._has_findings and result.diagnosis_key in ("", self.stored.diagnosis_key),
            )
            before = self.previous.scores.get(who.id, scored.score)
            twins = [other for other in owners[entry.files][:9] if other != who.id and result.build]
            scored = scored.model_copy(update={"same_files_as": tuple(twins)})
            if before != scored.score:
                scored = scored.model_copy(update={"changed": True, "previous_score": before})
            yield scored

    def _result(self, entry: ClassEntry) -> StoredResult:
        found = entry.error or self.store.load_result(self._key_of(entry.files))
        return found or harness_error("its stored result has gone")
